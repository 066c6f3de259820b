#include "core/lives/valuation.h"

#include <Eigen/Core>
#include <algorithm>

#include "core/lives/ledger.h"
#include "core/lives/schedule.h"
#include "core/lives/survival.h"

namespace mortrend {
namespace {

using View = Eigen::Map<Eigen::VectorXd>;
using ConstView = Eigen::Map<const Eigen::VectorXd>;

// The table is cut into this many pieces whatever the number of threads, so
// that sums are taken in one order.
constexpr std::size_t kPieces = 16;

View view(double* x, std::size_t n) {
  return {x, static_cast<Eigen::Index>(n)};
}

ConstView view(const double* x, std::size_t n) {
  return {x, static_cast<Eigen::Index>(n)};
}

// Calls visit(second, share, offset) for each curve of benefits(): whether it
// is the second benefit's, its share of the contract, and where it lies.
template <class Visit>
void for_each_curve(const SurvivalCurves& curves, const Lives& lives,
                    Visit visit) {
  std::size_t pair = curves.member_parts();
  for (std::size_t a = 0; a < curves.member_parts(); ++a) {
    const double share = curves.share(lives.member, a);
    visit(false, share, a * curves.points());
    for (std::size_t b = 0; b < curves.spouse_parts(); ++b) {
      visit(true, share * curves.share(lives.spouse, b),
            pair++ * curves.points());
    }
  }
}

// Adds the contract's weights to those of the curves of benefits().
void add_weights(const Contract& contract, const Schedule& schedule,
                 const SurvivalCurves& curves, double* weights) {
  const std::size_t n = curves.points();
  const auto of = [&](Benefit benefit, double share) {
    return (share * contract.amounts[benefit]) *
           view(schedule.weights(benefit).data(), n);
  };
  for_each_curve(
      curves, contract.lives, [&](bool second, double share, std::size_t at) {
        if (second) {
          view(weights + at, n) += of(kSecond, share);
        } else {
          view(weights + at, n) += of(kPension, share) + of(kLumpSum, share);
        }
      });
}

struct Mortality {
  PathRates rates;
  Eigen::ArrayXXd survivors;
};

// Values a run of rows. Rows on the same lives are gathered: their curves are
// made once for each path, and meet the sum of the rows' weights.
class Valuer {
 public:
  Valuer(const ContractTable& table, const Calendar& calendar,
         const Mortality& central, const Mortality& shocked, double* units)
      : table_(table),
        calendar_(calendar),
        central_(central),
        shocked_(shocked),
        units_(units),
        curves_(calendar),
        schedule_(calendar),
        ledger_(central.survivors) {
    value_.totals.assign(central.rates.paths, 0);
    value_.flows.assign(kFlowColumns * calendar.steps(), 0);
  }

  TableValue run(std::size_t begin, std::size_t end,
                 const Checkpoint& checkpoint) {
    for (std::size_t i = begin; i < end; ++i) {
      const Contract contract = table_.row(i);
      if (i == begin || !curves_.serves(contract.lives)) {
        if (i > begin) close_lives();
        checkpoint();
        open_lives(contract.lives);
      }
      schedule_.set(contract, curves_.points());
      add_weights(contract, schedule_, curves_, weights_.data());
      record(contract, i);
    }
    if (begin < end) close_lives();
    view(value_.totals.data(), value_.totals.size()).array() +=
        ledger_.totals(central_.survivors);
    value_.shocked += ledger_.totals(shocked_.survivors).sum();
    return value_;
  }

 private:
  void open_lives(const Lives& lives) {
    lives_ = lives;
    curves_.set_lives(lives);
    const std::size_t size = curves_.benefits_size();
    summed_.assign(size, 0);
    weights_.assign(size, 0);
    if (Ledger::takes(lives, calendar_)) {
      ledger_.sum_curves(lives, curves_, summed_.data());
      return;
    }
    by_path_.resize(size * central_.rates.paths);
    for (std::size_t path = 0; path < central_.rates.paths; ++path) {
      double* own = by_path_.data() + path * size;
      curves_.benefits(central_.rates.path(path), own);
      view(summed_.data(), size) += view(own, size);
    }
  }

  void close_lives() {
    if (Ledger::takes(lives_, calendar_)) {
      ledger_.enter(lives_, curves_, weights_.data());
      return;
    }
    const std::size_t size = weights_.size();
    const View weights = view(weights_.data(), size);
    for (std::size_t path = 0; path < central_.rates.paths; ++path) {
      value_.totals[path] +=
          weights.dot(view(by_path_.data() + path * size, size));
    }
    for (std::size_t path = 0; path < shocked_.rates.paths; ++path) {
      curves_.benefits(shocked_.rates.path(path), summed_.data());
      value_.shocked += weights.dot(view(summed_.data(), size));
    }
  }

  // The present values of the first year and of the later ones.
  using Split = std::array<double, 2>;

  // Counts `dues` with the chance that each point's are paid.
  template <class Chance>
  void count(const std::vector<Due>& dues, Chance chance, double amount,
             Benefit benefit, Split& split) {
    double* early = value_.flows.data() + 2 * benefit * calendar_.steps();
    double* late = early + calendar_.steps();
    const double* discount = calendar_.discount.data();
    const auto between = [&](std::size_t begin, std::size_t end) {
      double present = 0;
      for (std::size_t i = begin; i < end; ++i) {
        const double first = dues[i].early * chance(i);
        const double last = dues[i].late * chance(i + 1);
        early[i] += amount * first;
        late[i] += amount * last;
        present += first * discount[i] + last * discount[i + 1];
      }
      return present;
    };
    const std::size_t year = std::min(calendar_.steps_a_year, dues.size());
    split[0] += between(0, year);
    split[1] += between(year, dues.size());
  }

  Split count_claims(const double* alive, double amount) {
    double* flows = value_.flows.data() + 2 * kLumpSum * calendar_.steps();
    Split split{};
    for (std::size_t i = 0; i < schedule_.claims().size(); ++i) {
      const double claim = schedule_.claims()[i] * (alive[i] - alive[i + 1]);
      flows[i] += amount * claim;
      split[i < calendar_.steps_a_year ? 0 : 1] +=
          claim * calendar_.claim_discount[i];
    }
    return split;
  }

  void record(const Contract& contract, std::size_t row) {
    const std::size_t n = curves_.points();
    mixed_.assign(2 * n, 0);
    for_each_curve(curves_, contract.lives,
                   [&](bool second, double share, std::size_t at) {
                     view(mixed_.data() + (second ? n : 0), n) +=
                         share * view(summed_.data() + at, n);
                   });
    const double* alive = mixed_.data();
    const auto& amounts = contract.amounts;
    const double reached = schedule_.reaches_start(alive);
    const auto member = [alive](std::size_t i) { return alive[i]; };
    const auto second = [alive, n](std::size_t i) { return alive[n + i]; };
    const auto started = [reached](std::size_t) { return reached; };
    std::array<Split, kBenefits> splits{};
    count(schedule_.pension(), member, amounts[kPension], kPension,
          splits[kPension]);
    count(schedule_.certain(), started, amounts[kPension], kPension,
          splits[kPension]);
    count(schedule_.second(), second, amounts[kSecond], kSecond,
          splits[kSecond]);
    splits[kLumpSum] = count_claims(alive, amounts[kLumpSum]);
    double* unit = units_ + row;
    for (const Split& split : splits) {
      unit[0] = split[0];
      unit[table_.size] = split[1];
      unit += 2 * table_.size;
    }
    *unit = alive[0] - alive[calendar_.steps_a_year];
  }

  const ContractTable& table_;
  const Calendar& calendar_;
  const Mortality& central_;
  const Mortality& shocked_;
  double* units_;
  SurvivalCurves curves_;
  Schedule schedule_;
  Ledger ledger_;
  Lives lives_;
  std::vector<double> by_path_, summed_, weights_, mixed_;
  TableValue value_;
};

}  // namespace

void value_each(const ContractTable& table, const Calendar& calendar,
                const PathRates& rates, double* values) {
  SurvivalCurves curves(calendar);
  Schedule schedule(calendar);
  std::vector<double> weights, chances;
  for (std::size_t i = 0; i < table.size; ++i) {
    const Contract contract = table.row(i);
    curves.set_lives(contract.lives);
    schedule.set(contract, curves.points());
    const std::size_t size = curves.benefits_size();
    weights.assign(size, 0);
    chances.resize(size);
    add_weights(contract, schedule, curves, weights.data());
    for (std::size_t path = 0; path < rates.paths; ++path) {
      curves.benefits(rates.path(path), chances.data());
      values[path * table.size + i] =
          view(weights.data(), size).dot(view(chances.data(), size));
    }
  }
}

TableValue value_table(const ContractTable& table, const Calendar& calendar,
                       const PathRates& rates, const PathRates& shocked,
                       double* units, int threads, const Monitor& monitor) {
  const Mortality central{rates, line_survivors(table.lines, rates)};
  const Mortality lighter{shocked, line_survivors(table.lines, shocked)};
  std::vector<TableValue> pieces(kPieces);
  parallel_for(kPieces, threads, monitor,
               [&](std::size_t piece, int, const Checkpoint& checkpoint) {
                 pieces[piece] =
                     Valuer(table, calendar, central, lighter, units)
                         .run(table.size * piece / kPieces,
                              table.size * (piece + 1) / kPieces, checkpoint);
               });
  TableValue sum = pieces[0];
  for (std::size_t i = 1; i < kPieces; ++i) {
    view(sum.totals.data(), rates.paths) +=
        view(pieces[i].totals.data(), rates.paths);
    view(sum.flows.data(), sum.flows.size()) +=
        view(pieces[i].flows.data(), sum.flows.size());
    sum.shocked += pieces[i].shocked;
  }
  return sum;
}

}  // namespace mortrend
