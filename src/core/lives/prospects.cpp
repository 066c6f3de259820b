#include "core/lives/prospects.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/lives/schedule.h"
#include "core/lives/survival.h"

namespace mortrend {
namespace {

// The table is cut into this many pieces whatever the number of threads, so
// that sums are taken in one order.
constexpr std::size_t kProspectPieces = 16;

// What is known today of a contract at a later point. The first five are
// present values of the payments from then on, for 1 of a benefit, each times
// the chance of its case. Together they are the whole value of those payments.
enum Prospect : std::uint8_t {
  // The member is then alive.
  kOwnPension,
  kReversion,
  kDeathCover,
  // The member is then dead.
  kGuaranteeLeft,
  kWidowsPension,
  // The chances that each is alive.
  kMemberAlive,
  kSpouseAlive
};
constexpr std::size_t kProspects = 7;

using Amounts = std::array<double, kBenefits>;
using Point = std::array<double, kProspects>;

// The curves of SurvivalCurves::lives() on one set of rates, and the chance of
// going on from each of their points to the next.
struct Survival {
  std::vector<double> alive, stays;

  void set(const SurvivalCurves& curves, const double* q) {
    alive.assign(curves.lives_size(), 0);
    stays.assign(alive.size(), 0);
    curves.lives(q, alive.data());
    for (std::size_t i = 0; i < alive.size(); ++i) {
      if ((i + 1) % curves.points() > 0 && alive[i] > 0) {
        stays[i] = alive[i + 1] / alive[i];
      }
    }
  }
};

Due due_in(const std::vector<Due>& dues, std::size_t step) {
  return step < dues.size() ? dues[step] : Due{};
}

// Works backwards from the end of a contract, since its value in each state at
// one point follows from those at the next.
class Prospector {
 public:
  Prospector(const Calendar& calendar, const double* q, const double* stressed)
      : calendar_(calendar),
        q_(q),
        stressed_q_(stressed),
        curves_(calendar),
        schedule_(calendar) {}

  void set(const Contract& contract) {
    if (curves_.points() == 0 || !curves_.serves(contract.lives)) {
      curves_.set_lives(contract.lives);
      benefits_.resize(curves_.benefits_size());
      curves_.benefits(q_, benefits_.data());
      central_.set(curves_, q_);
      if (stressed_q_ != nullptr) stressed_.set(curves_, stressed_q_);
    }
    contract_ = contract;
    schedule_.set(contract, curves_.points());
  }

  // The prospects at every point. The last point has nothing
  // left to pay. Lives reach each point on the central rates, whichever they
  // have from then on.
  void find(bool stressed, std::vector<Point>& points) const {
    const Survival& later = stressed ? stressed_ : central_;
    points.assign(std::max(curves_.points(), schedule_.certain().size() + 1),
                  Point{});
    for (std::size_t a = 0; a < curves_.member_parts(); ++a) {
      add_member(a, later, points);
      add_guarantee(a, later, points);
      for (std::size_t b = 0; b < curves_.spouse_parts(); ++b) {
        add_spouse(a, b, later, points);
      }
    }
  }

  [[nodiscard]] bool runs_past(double time) const {
    return contract_.terms.end > time;
  }

  // Rises come at anniversaries. Between two, a pension has its share of one.
  [[nodiscard]] double level(double time) const {
    const auto year = static_cast<std::size_t>(time);
    const double before = schedule_.level(year);
    const Terms& terms = contract_.terms;
    return before * (terms.step_at <= time ? terms.step : 1) *
           std::pow(schedule_.level(year + 1) / before,
                    time - static_cast<double>(year));
  }

 private:
  void add_member(std::size_t a, const Survival& later,
                  std::vector<Point>& points) const {
    const std::size_t n = curves_.points();
    const double share = curves_.share(contract_.lives.member, a);
    const std::vector<double>& discount = calendar_.discount;
    double pension = 0;
    double cover = 0;
    for (std::size_t i = n - 1; i-- > 0;) {
      const double stays = later.stays[a * n + i];
      const Due due = due_in(schedule_.pension(), i);
      pension = due.early * discount[i] +
                stays * (due.late * discount[i + 1] + pension);
      if (i < schedule_.claims().size()) {
        cover = stays * cover + (1 - stays) * schedule_.claims()[i] *
                                    calendar_.claim_discount[i];
      }
      const double alive = share * central_.alive[a * n + i];
      points[i][kOwnPension] += alive * pension;
      points[i][kDeathCover] += alive * cover;
      points[i][kMemberAlive] += alive;
    }
  }

  // A guarantee is lost by a death before the start, and is certain after it.
  void add_guarantee(std::size_t a, const Survival& later,
                     std::vector<Point>& points) const {
    const std::size_t n = curves_.points();
    const double share = curves_.share(contract_.lives.member, a);
    const double* central = central_.alive.data() + a * n;
    const double* onward = later.alive.data() + a * n;
    const double start =
        contract_.terms.start * static_cast<double>(calendar_.steps_a_year);
    double certain = 0;
    for (std::size_t i = schedule_.certain().size(); i-- > 0;) {
      const Due& due = schedule_.certain()[i];
      certain += share * (due.early * calendar_.discount[i] +
                          due.late * calendar_.discount[i + 1]);
      const double alive = i < n ? central[i] : 0;
      if (static_cast<double>(i) > start) {
        points[i][kOwnPension] += alive * certain;
        points[i][kGuaranteeLeft] +=
            (schedule_.reaches_start(central) - alive) * certain;
      } else if (onward[i] > 0) {
        points[i][kOwnPension] +=
            alive * certain * schedule_.reaches_start(onward) / onward[i];
      }
    }
  }

  void add_spouse(std::size_t a, std::size_t b, const Survival& later,
                  std::vector<Point>& points) const {
    const std::size_t n = curves_.points();
    const Lives& lives = contract_.lives;
    const double share =
        curves_.share(lives.member, a) * curves_.share(lives.spouse, b);
    const std::size_t spouse = (curves_.member_parts() + b) * n;
    const std::size_t alone =
        spouse + (lives.widowed.exists() ? curves_.spouse_parts() * n : 0);
    const std::size_t pair = spouse + a * curves_.spouse_parts() * n;
    const double from = curves_.cover_from(a);
    double widow = 0;
    double couple = 0;
    for (std::size_t i = n - 1; i-- > 0;) {
      const Due due = due_in(schedule_.second(), i);
      const double next = due.late * calendar_.discount[i + 1] + widow;
      const double stays = later.stays[a * n + i];
      const double covered =
          std::clamp(static_cast<double>(i + 1) - from, 0.0, 1.0);
      couple = later.stays[spouse + i] *
               (stays * couple + covered * (1 - stays) * next);
      widow = due.early * calendar_.discount[i] + later.stays[alone + i] * next;
      const double alive = share * central_.alive[spouse + i];
      points[i][kReversion] += alive * central_.alive[a * n + i] * couple;
      points[i][kWidowsPension] += share * benefits_[pair + i] * widow;
      points[i][kSpouseAlive] += alive;
    }
  }

  const Calendar& calendar_;
  const double* q_;
  const double* stressed_q_;
  SurvivalCurves curves_;
  Schedule schedule_;
  Contract contract_{};
  Survival central_, stressed_;
  std::vector<double> benefits_;
};

// Calls visit(piece, row, prospector) for each row, with the prospector set.
template <class Visit>
void for_each_row(const ContractTable& table, const Prospector& blank,
                  int threads, const Monitor& monitor, Visit visit) {
  parallel_for(kProspectPieces, threads, monitor,
               [&](std::size_t piece, int, const Checkpoint& checkpoint) {
                 Prospector prospector = blank;
                 for (std::size_t row = table.size * piece / kProspectPieces;
                      row < table.size * (piece + 1) / kProspectPieces; ++row) {
                   checkpoint();
                   prospector.set(table.row(row));
                   visit(piece, row, prospector);
                 }
               });
}

// The policy of a living member, and that of a widow, each counts if it rises.
// The rest of a guarantee is certain, and does not change.
double loss_of(const Amounts& amounts, const Point& central,
               const Point& stressed) {
  const auto rise = [&](Prospect what) {
    return stressed[what] - central[what];
  };
  return std::max(amounts[kPension] * rise(kOwnPension) +
                      amounts[kSecond] * rise(kReversion) +
                      amounts[kLumpSum] * rise(kDeathCover),
                  0.0) +
         std::max(amounts[kSecond] * rise(kWidowsPension), 0.0);
}

double ratio_or_zero(double x, double y) { return y > 0 ? x / y : 0; }

// The prospects at any time. Within a step, the earlier instalments of a
// pension are worth more than the later, being nearer and surer.
Point point_at(const std::vector<Point>& points, const Calendar& calendar,
               double time) {
  const double steps = time * static_cast<double>(calendar.steps_a_year);
  if (steps >= static_cast<double>(points.size() - 1)) return {};
  const auto step = static_cast<std::size_t>(steps);
  const double part = steps - static_cast<double>(step);
  const Point& early = points[step];
  const Point& late = points[step + 1];
  const double fall =
      1 - ratio_or_zero(late[kMemberAlive] * calendar.discount[step + 1],
                        early[kMemberAlive] * calendar.discount[step]);
  Point point{};
  for (std::size_t j = 0; j < kProspects; ++j) {
    const bool pension = j == kOwnPension || j == kGuaranteeLeft;
    const double gone = pension ? part * (1 + (1 - part) * fall / 2) : part;
    point[j] = (1 - gone) * early[j] + gone * late[j];
  }
  return point;
}

double value_of(const Point& point, const Amounts& amounts) {
  return amounts[kPension] * (point[kOwnPension] + point[kGuaranteeLeft]) +
         amounts[kSecond] * (point[kReversion] + point[kWidowsPension]) +
         amounts[kLumpSum] * point[kDeathCover];
}

// All but `paid`, `level` and `running`.
Outlook outlook_of(const Point& today, const Point& then,
                   const Amounts& amounts) {
  Outlook outlook;
  outlook.value = value_of(today, amounts);
  outlook.later = value_of(then, amounts);
  const double alive = outlook.alive = then[kMemberAlive];
  outlook.spouse_alive = then[kSpouseAlive];
  outlook.pension = ratio_or_zero(amounts[kPension] * then[kOwnPension], alive);
  outlook.reversion = ratio_or_zero(amounts[kSecond] * then[kReversion], alive);
  outlook.cover = ratio_or_zero(amounts[kLumpSum] * then[kDeathCover], alive);
  outlook.bequest = ratio_or_zero(amounts[kPension] * then[kGuaranteeLeft] +
                                      amounts[kSecond] * then[kWidowsPension],
                                  1 - alive);
  return outlook;
}

}  // namespace

std::vector<Outlook> outlooks_at(const ContractTable& table,
                                 const Calendar& calendar,
                                 const Policies& policies, const double* q,
                                 double time, int threads,
                                 const Monitor& monitor) {
  std::vector<Outlook> outlooks(policies.first.back());
  std::vector<std::vector<Point>> scratch(kProspectPieces);
  // Calls record(policy, today, then, prospector) for each policy.
  const auto look = [&](const Calendar& on, auto record) {
    for_each_row(
        table, Prospector(on, q, nullptr), threads, monitor,
        [&](std::size_t piece, std::size_t row, const Prospector& prospector) {
          prospector.find(false, scratch[piece]);
          const Point then = point_at(scratch[piece], on, time);
          for (std::size_t policy = policies.first[row];
               policy < policies.first[row + 1]; ++policy) {
            record(policy, scratch[piece][0], then, prospector);
          }
        });
  };
  look(calendar, [&](std::size_t policy, const Point& today, const Point& then,
                     const Prospector& prospector) {
    outlooks[policy] = outlook_of(today, then, policies.amounts(policy));
    outlooks[policy].level = prospector.level(time);
    outlooks[policy].running = prospector.runs_past(time);
  });
  if (time == 0) return outlooks;
  Calendar undiscounted = calendar;
  std::fill(undiscounted.discount.begin(), undiscounted.discount.end(), 1);
  undiscounted.claim_discount.assign(calendar.steps(), 1);
  look(undiscounted, [&](std::size_t policy, const Point& today,
                         const Point& then, const Prospector&) {
    const Amounts amounts = policies.amounts(policy);
    outlooks[policy].paid = value_of(today, amounts) - value_of(then, amounts);
  });
  return outlooks;
}

std::vector<double> stress_losses(const ContractTable& table,
                                  const Calendar& calendar,
                                  const Policies& policies, const double* q,
                                  const double* stressed, int threads,
                                  const Monitor& monitor) {
  struct Piece {
    std::vector<Point> central, stressed;
    std::vector<double> losses;
  };
  const std::size_t a_year = calendar.steps_a_year;
  std::vector<double> total(calendar.steps() / a_year + 1);
  std::vector<Piece> pieces(kProspectPieces, Piece{{}, {}, total});
  for_each_row(
      table, Prospector(calendar, q, stressed), threads, monitor,
      [&](std::size_t piece, std::size_t row, const Prospector& prospector) {
        Piece& own = pieces[piece];
        prospector.find(false, own.central);
        prospector.find(true, own.stressed);
        for (std::size_t policy = policies.first[row];
             policy < policies.first[row + 1]; ++policy) {
          const auto amounts = policies.amounts(policy);
          for (std::size_t year = 0; year * a_year < own.central.size();
               ++year) {
            own.losses[year] += loss_of(amounts, own.central[year * a_year],
                                        own.stressed[year * a_year]);
          }
        }
      });
  for (const Piece& piece : pieces) {
    for (std::size_t year = 0; year < total.size(); ++year) {
      total[year] += piece.losses[year];
    }
  }
  return total;
}

void add_line_deaths(const std::vector<Line>& lines, const PathRates& rates,
                     double* reached, double* died) {
  for (std::size_t path = 0; path < rates.paths; ++path) {
    const double* q = rates.path(path);
    for (const Line& line : lines) {
      double alive = 1;
      for (std::size_t i = line.offset; i < line.offset + line.length; ++i) {
        reached[i] += alive;
        died[i] += alive * q[i];
        alive *= 1 - q[i];
      }
    }
  }
}

}  // namespace mortrend
