// Climbing from one start.
#ifndef MORTREND_CORE_SOLVER_H_
#define MORTREND_CORE_SOLVER_H_

#include <limits>

#include "core/design.h"
#include "core/parallel.h"

namespace mortrend {

enum class Outcome {
  kMaximum,     // a small Newton decrement, and no upward curvature
  kRidge,       // still climbing while parameters run off to infinity
  kUnfinished,  // out of iterations
  kStuck        // no step helps, yet it is not a maximum
};

enum class Method { kNewton, kGoodman };

struct Control {
  Method method = Method::kNewton;
  double tolerance = 1e-9;  // on the gain that a Newton step expects
  int iterations = 200;
  bool warm = false;       // the start is close to a maximum
  bool impatient = false;  // abandon a ridge as soon as it is recognised
};

struct Run {
  Point point;
  double value = -std::numeric_limits<double>::infinity();  // as Objective's
  Outcome outcome = Outcome::kStuck;
  int iterations = 0;
  double decrement = std::numeric_limits<double>::quiet_NaN();
};

// Damped Newton steps in the outer parameters, with the inner ones re-solved
// before each step is judged.
Run newton(const Design& design, const Family& family, Point start,
           const Control& control, const Checkpoint& checkpoint);

// Goodman's (1979) cycle: a Newton step in one factor at a time.
Run goodman(const Design& design, const Family& family, Point start,
            const Control& control, const Checkpoint& checkpoint);

}  // namespace mortrend

#endif  // MORTREND_CORE_SOLVER_H_
