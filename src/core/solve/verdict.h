// Judging where a climb has got to, apart from the method that climbs.
#ifndef MORTREND_CORE_VERDICT_H_
#define MORTREND_CORE_VERDICT_H_

#include <vector>

#include "core/solve/solver.h"
#include "core/solve/system.h"

namespace mortrend {

// Curvature of this size, relative to the diagonal, is lost in rounding.
constexpr double kLeastDamping = 1e-13;

// The gain that an undamped Newton step expects, or infinity if the likelihood
// curves upwards in some direction. `next` is where that step leads.
double remaining_gain(System& system, const Family& family, const Point& point,
                      Point& next);

// For a point with no gain left: a maximum, unless it lies so far out on a
// ridge that the slope there is lost in rounding.
Outcome stationary_outcome(const Design& design, const Point& point);

// For a point from which no step helps: a ridge if it is far out, else stuck.
Outcome stalled_outcome(const Design& design, const Point& point);

// The spread within ages of the largest term, over that of the whole
// predictor. On one kind of ridge, terms grow without bound and cancel.
double cancellation(const Objective& objective);

// Follows a climb, and says when it is not worth going on.
class Watch {
 public:
  explicit Watch(const Control& control) : control_(control) {}

  // Call after each step, with the objective at the run's point. Gives
  // kUnfinished to go on.
  Outcome review(const Objective& objective, const Run& run);

 private:
  const Control& control_;
  int strikes_ = 0;
  std::vector<double> values_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_VERDICT_H_
