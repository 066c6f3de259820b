// Random streams that depend on a seed and a replicate's number alone, so
// results do not depend on the number of threads or machines.
#ifndef MORTREND_CORE_RANDOM_H_
#define MORTREND_CORE_RANDOM_H_

#include <cstdint>
#include <limits>

namespace mortrend {

// SplitMix64 (Steele, Lea and Flood, 2014). Use it with Boost's distributions:
// the standard library's differ by compiler.
class Stream {
 public:
  using result_type = std::uint64_t;

  // `purpose` keeps apart the streams of one replicate.
  Stream(std::uint64_t seed, std::uint64_t replicate, std::uint64_t purpose = 0)
      : state_(mix(mix(mix(seed + kStep) + replicate) + purpose)) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() {
    return std::numeric_limits<result_type>::max();
  }
  result_type operator()() { return mix(state_ += kStep); }

  // Strictly between 0 and 1.
  double uniform() {
    return (static_cast<double>((*this)() >> 12U) + 0.5) * 0x1p-52;
  }

 private:
  static constexpr std::uint64_t kStep = 0x9e3779b97f4a7c15ULL;

  static constexpr std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31U);
  }

  std::uint64_t state_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_RANDOM_H_
