#include "core/lives/lifetimes.h"

namespace mortrend {
namespace {

constexpr std::uint64_t kLowBits = 0xffffffffULL;

}  // namespace

// One outcome for a death in each year, and one for outliving the contract.
void LifetimeSampler::prepare(const Contract& contract,
                              const Schedule& schedule, const double* q) {
  slots_.resize(contract.length + 1);
  share_.resize(contract.length + 1);
  auto alive = static_cast<double>(slots_.size());
  double paid = 0;
  for (std::size_t year = 0; year < contract.length; ++year) {
    const double dying = q[contract.offset + year];
    const double whole = schedule.survive[year];
    double part = schedule.die[year];
    if (!schedule.instalments.empty() && dying > 0) {
      part = whole + (schedule.expected(year, dying) - whole) / dying;
    }
    const double value = paid + contract.amount(year) * part;
    slots_[year] = {{value, value}, 0};
    share_[year] = alive * dying;
    alive *= 1 - dying;
    paid += contract.amount(year) * whole;
  }
  slots_.back() = {{paid, paid}, 0};
  share_.back() = alive;
  pair_slots();
}

void LifetimeSampler::pair_slots() {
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
        static_cast<std::uint64_t>(share_[small] * 0x1p32);
    slots_[small].value[1] = slots_[large].value[0];
    share_[large] -= 1 - share_[small];
    if (share_[large] < 1) {
      heavy_.pop_back();
      light_.push_back(large);
    }
  }
}

inline double LifetimeSampler::pick(std::uint64_t bits) const {
  const std::uint64_t scaled = bits * slots_.size();
  const Slot& slot = slots_[scaled >> 32U];
  return slot.value[(scaled & kLowBits) < slot.threshold ? 0 : 1];
}

double LifetimeSampler::draw(const double* amounts, std::size_t n,
                             Stream& stream) const {
  double even = 0;
  double odd = 0;
  for (std::size_t i = 0; i + 1 < n; i += 2) {
    const std::uint64_t bits = stream();
    even += amounts[i] * pick(bits >> 32U);
    odd += amounts[i + 1] * pick(bits & kLowBits);
  }
  if (n % 2 == 1) even += amounts[n - 1] * pick(stream() >> 32U);
  return even + odd;
}

}  // namespace mortrend
