// Judging where a climb has got to, apart from the method that climbs.
#ifndef MORTREND_CORE_VERDICT_H_
#define MORTREND_CORE_VERDICT_H_

#include <vector>

#include "core/system.h"

namespace mortrend {

// Curvature of this size, relative to the diagonal, is lost in rounding.
constexpr double kLeastDamping = 1e-13;

// The gain that an undamped Newton step expects, or infinity if the likelihood
// curves upwards in some direction. `next` is where that step leads.
double remaining_gain(System& system, const Point& point, Point& next);

// The spread within ages of the largest term, over that of the whole
// predictor. On a ridge, terms grow without bound and cancel each other.
double cancellation(const Objective& objective);

// Follows a climb, and recognises one that slides along a ridge.
class RidgeWatch {
 public:
  RidgeWatch(const Design& design, bool impatient);

  // Call after each step, with the objective at the new point.
  bool sliding(const Objective& objective, double value);

 private:
  bool possible_;
  bool impatient_;
  std::vector<double> cancellation_;
  std::vector<double> value_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_VERDICT_H_
