// Draws the year of death of every holder of a contract.
#ifndef MORTREND_CORE_LIFE_LIFETIMES_H_
#define MORTREND_CORE_LIFE_LIFETIMES_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/lives/annuity.h"
#include "core/numerics/random.h"

namespace mortrend {

// Walker's alias method, so that a life costs 32 random bits and one look-up.
class LifetimeSampler {
 public:
  void prepare(const Contract& contract, const Schedule& schedule,
               const double* q);

  // The present value of what is paid to `n` lives with these yearly amounts.
  double draw(const double* amounts, std::size_t n, Stream& stream) const;

 private:
  struct Slot {
    std::array<double, 2> value;  // below the threshold, and from it on
    std::uint64_t threshold;
  };

  void pair_slots();
  [[nodiscard]] double pick(std::uint64_t bits) const;

  std::vector<Slot> slots_;
  std::vector<double> share_;
  std::vector<std::size_t> light_, heavy_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_LIFE_LIFETIMES_H_
