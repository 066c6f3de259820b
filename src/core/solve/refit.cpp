#include "core/solve/refit.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/solve/tuning.h"
#include "core/solve/verdict.h"

namespace mortrend {

Refitter::Refitter(const Design& design, const Family& fitted,
                   const Point& optimum)
    : optimum_(optimum),
      objective_(design, fitted),
      system_(design, fitted.size()) {
  // A family's own parameters have bounds, which Newton's method looks after.
  if (fitted.size() > 0 ||
      !std::isfinite(objective_.evaluate(optimum, Derivatives::kObserved))) {
    return;
  }
  Blocks blocks(design);
  blocks.factor_all(objective_);
  system_.reduce(objective_, blocks, optimum, true);
  system_.stiffen(optimum);
  factorised_ = blocks.concave() && system_.factor(100 * kLeastDamping);
}

Run Refitter::climb(const Family& family, const Control& control,
                    const Checkpoint& checkpoint) {
  objective_.family = &family;
  Run run{optimum_};
  if (factorised_ && follow_chords(control.tolerance, run)) return run;
  if (!newton_) newton_ = make_newton(objective_.design, family.size());
  return newton_->climb(family, optimum_, control, checkpoint);
}

bool Refitter::follow_chords(double tolerance, Run& run) {
  double before = std::numeric_limits<double>::infinity();
  while (++run.iterations <= kMostChords) {
    run.value = objective_.evaluate(run.point, Derivatives::kPredictor);
    system_.replace_gradient(objective_, run.point);
    const double gain =
        system_.propose(*objective_.family, run.point, 1, next_).gain;
    const double ratio = std::min(gain / before, 1.0);
    if (!std::isfinite(run.value + gain)) return false;
    std::swap(run.point, next_);
    if (gain < tolerance && gain * ratio < kChordRemainder) {
      run.value += gain;
      run.decrement = gain;
      run.outcome = stationary_outcome(objective_.design, run.point);
      return true;
    }
    if (ratio > kSlowestChord) return false;
    before = gain;
  }
  return false;
}

}  // namespace mortrend
