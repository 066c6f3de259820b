#include "core/lives/lifetimes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/lives/schedule.h"
#include "core/lives/survival.h"
#include "core/numerics/random.h"

namespace mortrend {
namespace {

constexpr std::uint64_t kLowBits = 0xffffffffULL;
// Replicates that share the work of setting out each contract.
constexpr std::size_t kMostInBatch = 64;
constexpr std::size_t kDrawsBetweenChecks = std::size_t{1} << 16U;

// The year of death by Walker's alias method, so that a life costs 32 random
// bits and one look-up. Payments within that year stay at their expectation.
class YearSampler {
 public:
  // One outcome for a death in each year, and one for outliving them all.
  void prepare(const double* alive, const double* weights, std::size_t years,
               std::size_t steps) {
    slots_.resize(years + 1);
    share_.resize(years + 1);
    const auto count = static_cast<double>(slots_.size());
    double paid = weights[0];
    for (std::size_t year = 0; year < years; ++year) {
      const double dying = alive[0] - alive[steps];
      double value = paid;
      for (std::size_t j = 1; j <= steps; ++j) {
        if (dying > 0) value += weights[j] * (alive[j] - alive[steps]) / dying;
        paid += weights[j];
      }
      slots_[year] = {{value, value}, 0};
      share_[year] = count * dying;
      alive += steps;
      weights += steps;
    }
    slots_.back() = {{paid, paid}, 0};
    share_.back() = count * alive[0];
    pair_slots();
  }

  // The present value of what is paid to `n` lives with these yearly amounts.
  double draw(const double* amounts, std::size_t n, Stream& shared) const {
    Stream stream = shared;
    double even = 0;
    double odd = 0;
    for (std::size_t i = 0; i + 1 < n; i += 2) {
      const std::uint64_t bits = stream();
      even += amounts[i] * pick(bits >> 32U);
      odd += amounts[i + 1] * pick(bits & kLowBits);
    }
    if (n % 2 == 1) even += amounts[n - 1] * pick(stream() >> 32U);
    shared = stream;
    return even + odd;
  }

 private:
  struct Slot {
    std::array<double, 2> value;  // below the threshold, and from it on
    std::uint64_t threshold;
  };

  void pair_slots() {
    light_.clear();
    heavy_.clear();
    for (std::size_t i = 0; i < share_.size(); ++i) {
      (share_[i] < 1 ? light_ : heavy_).push_back(i);
    }
    while (!light_.empty() && !heavy_.empty()) {
      const std::size_t small = light_.back();
      const std::size_t large = heavy_.back();
      light_.pop_back();
      slots_[small].threshold =
          static_cast<std::uint64_t>(std::max(share_[small], 0.0) * 0x1p32);
      slots_[small].value[1] = slots_[large].value[0];
      share_[large] -= 1 - share_[small];
      if (share_[large] < 1) {
        heavy_.pop_back();
        light_.push_back(large);
      }
    }
  }

  [[nodiscard]] double pick(std::uint64_t bits) const {
    const std::uint64_t scaled = bits * slots_.size();
    const Slot& slot = slots_[scaled >> 32U];
    return slot.value[(scaled & kLowBits) < slot.threshold ? 0 : 1];
  }

  std::vector<Slot> slots_;
  std::vector<double> share_;
  std::vector<std::size_t> light_, heavy_;
};

// Draws a batch of replicates, a contract at a time.
class Batch {
 public:
  Batch(const Calendar& calendar, const Holders& holders,
        const Checkpoint& checkpoint)
      : calendar_(calendar),
        holders_(holders),
        checkpoint_(checkpoint),
        curves_(calendar),
        schedule_(calendar) {}

  void run(const ContractTable& table, const PathRates& rates,
           const LifetimeDraws& draws, std::size_t begin, std::size_t end,
           double* totals) {
    for (std::size_t i = 0; i < table.size; ++i) {
      if (i == 0 || draws.purposes[i] != draws.purposes[i - 1]) {
        streams_.clear();
        for (std::size_t r = begin; r < end; ++r) {
          streams_.emplace_back(draws.seed, draws.replicates[r],
                                draws.purposes[i]);
        }
      }
      const Contract contract = table.row(i);
      if (i == 0 || !curves_.serves(contract.lives)) {
        checkpoint_();
        open_lives(contract.lives, rates, begin);
      }
      schedule_.set(contract, curves_.points());
      if (holders_.plain_pensions != nullptr) {
        draw_years(contract, i, totals + begin);
      } else {
        draw_holders(contract.lives, i, totals + begin);
      }
    }
  }

 private:
  void open_lives(const Lives& lives, const PathRates& rates,
                  std::size_t begin) {
    curves_.set_lives(lives);
    const bool fixed = rates.paths == 1;
    const std::size_t paths = fixed ? 1 : streams_.size();
    stride_ = fixed ? 0 : curves_.lives_size();
    alive_.resize(paths * curves_.lives_size());
    for (std::size_t r = 0; r < paths; ++r) {
      curves_.lives(rates.path(fixed ? 0 : begin + r),
                    alive_.data() + r * stride_);
    }
  }

  void draw_years(const Contract& contract, std::size_t row, double* totals) {
    const std::size_t steps = calendar_.steps_a_year;
    const auto held =
        static_cast<double>(contract.lives.member.lines[0].length);
    const auto years =
        static_cast<std::size_t>(std::min(std::ceil(contract.terms.end), held));
    const std::size_t first = holders_.first[row];
    for (std::size_t r = 0; r < streams_.size(); ++r) {
      if (r == 0 || stride_ > 0) {
        sampler_.prepare(alive_.data() + r * stride_,
                         schedule_.weights(kPension).data(), years, steps);
      }
      totals[r] += sampler_.draw(holders_.plain_pensions + first,
                                 holders_.first[row + 1] - first, streams_[r]);
    }
  }

  // A part of a member left over by the count is drawn as a smaller pension.
  void draw_holders(const Lives& lives, std::size_t row, double* totals) {
    for (const Benefit benefit : {kPension, kSecond, kLumpSum}) {
      const std::vector<double>& weights = schedule_.weights(benefit);
      paid_[benefit].resize(weights.size());
      std::partial_sum(weights.begin(), weights.end(), paid_[benefit].begin());
    }
    for (std::size_t h = holders_.first[row]; h < holders_.first[row + 1];
         ++h) {
      const Holder holder = holders_.row(h);
      const auto members = static_cast<std::size_t>(std::ceil(holder.count));
      for (std::size_t member = 0; member < members; ++member) {
        if (++drawn_ % kDrawsBetweenChecks == 0) checkpoint_();
        const double size =
            std::min(holder.count - static_cast<double>(member), 1.0);
        for (std::size_t r = 0; r < streams_.size(); ++r) {
          totals[r] +=
              size *
              draw_one(lives, holder, alive_.data() + r * stride_, streams_[r]);
        }
      }
    }
  }

  // The last point at which a curve is above `level`, or else the first.
  [[nodiscard]] std::size_t last_alive(const double* curve,
                                       double level) const {
    std::size_t at = 0;
    for (std::size_t left = curves_.points(); left > 1; left -= left / 2) {
      at += curve[at + left / 2] > level ? left / 2 : 0;
    }
    return at;
  }

  static std::size_t draw_part(std::size_t parts, const Life& life,
                               Stream& stream) {
    return parts > 1 && stream.uniform() < life.fraction ? 1 : 0;
  }

  double draw_one(const Lives& lives, const Holder& holder, const double* alive,
                  Stream& stream) const {
    const std::size_t n = curves_.points();
    const std::size_t part =
        draw_part(curves_.member_parts(), lives.member, stream);
    const std::size_t last = last_alive(alive + part * n, stream.uniform());
    const double own = holder.pension * paid_[kPension][last] +
                       holder.lump_sum * paid_[kLumpSum][last];
    const std::size_t parts = curves_.spouse_parts();
    // The share of the step of death that lies before the spouse's cover.
    const double early = curves_.cover_from(part) - static_cast<double>(last);
    if (parts == 0 || early >= 1 || (early > 0 && stream.uniform() < early) ||
        stream.uniform() >= holder.married) {
      return own;
    }
    const double* spouse =
        alive +
        (curves_.member_parts() + draw_part(parts, lives.spouse, stream)) * n;
    std::size_t until = last_alive(spouse, stream.uniform());
    if (until <= last) return own;
    if (lives.widowed.exists()) {
      const double* widowed = spouse + parts * n;
      const double level = widowed[last + 1] * stream.uniform();
      until = std::max(last_alive(widowed, level), last + 1);
    }
    return own + holder.spouse_pension *
                     (paid_[kSecond][until] - paid_[kSecond][last]);
  }

  const Calendar& calendar_;
  const Holders& holders_;
  const Checkpoint& checkpoint_;
  SurvivalCurves curves_;
  Schedule schedule_;
  YearSampler sampler_;
  std::vector<Stream> streams_;
  std::vector<double> alive_;  // the curves of each replicate, `stride_` apart
  std::size_t stride_ = 0, drawn_ = 0;
  // What each benefit is worth if its curve is 1 up to a point, and then 0.
  std::array<std::vector<double>, kBenefits> paid_;
};

}  // namespace

std::vector<double> draw_lifetimes(const ContractTable& table,
                                   const Calendar& calendar,
                                   const PathRates& rates,
                                   const Holders& holders,
                                   const LifetimeDraws& draws, int threads,
                                   const Monitor& monitor) {
  const std::size_t count = draws.replicates.size();
  const auto team = static_cast<std::size_t>(threads);
  const std::size_t batches =
      std::min(count, team * (count / (team * kMostInBatch) + 1));
  std::vector<double> totals(count);
  parallel_for(batches, threads, monitor,
               [&](std::size_t batch, int, const Checkpoint& checkpoint) {
                 Batch(calendar, holders, checkpoint)
                     .run(table, rates, draws, count * batch / batches,
                          count * (batch + 1) / batches, totals.data());
               });
  return totals;
}

}  // namespace mortrend
