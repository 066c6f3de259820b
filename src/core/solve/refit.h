// Fits to many tables of deaths that are close to one already fitted.
#ifndef MORTREND_CORE_SOLVE_REFIT_H_
#define MORTREND_CORE_SOLVE_REFIT_H_

#include <memory>

#include "core/solve/solver.h"
#include "core/solve/system.h"

namespace mortrend {

// Their information is nearly that of the first fit, so it is factorised once
// and only the gradient is computed at each step (the chord method). Steps that
// shrink fast show that the curvature is still close to the first fit's, and so
// that they end at a maximum. Otherwise Newton's method starts afresh.
class Refitter {
 public:
  Refitter(const Design& design, const Family& fitted, const Point& optimum);

  Run climb(const Family& family, const Control& control,
            const Checkpoint& checkpoint);

 private:
  bool follow_chords(double tolerance, Run& run);

  const Point& optimum_;
  Objective objective_;
  System system_;
  bool factorised_ = false;
  Point next_;
  std::unique_ptr<Solver> newton_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_SOLVE_REFIT_H_
