// Climbing from one start.
#ifndef MORTREND_CORE_SOLVER_H_
#define MORTREND_CORE_SOLVER_H_

#include <limits>
#include <memory>

#include "core/design/design.h"
#include "core/numerics/parallel.h"

namespace mortrend {

constexpr double kNoValue = -std::numeric_limits<double>::infinity();

enum class Outcome {
  kMaximum,     // a small Newton decrement, and no upward curvature
  kRidge,       // still climbing while parameters run off to infinity
  kOutpaced,    // given up, as too slow to catch a known maximum
  kUnfinished,  // out of iterations
  kStuck        // no step helps, yet it is not a maximum
};

struct Control {
  double tolerance = 1e-9;  // on the gain that a Newton step expects
  int iterations = 200;
  bool warm = false;        // the start is close to a maximum
  bool impatient = false;   // abandon a ridge as soon as it is recognised
  double rival = kNoValue;  // the best maximum known
};

struct Run {
  Point point;
  double value = kNoValue;  // as Objective's
  Outcome outcome = Outcome::kStuck;
  int iterations = 0;
  double decrement = std::numeric_limits<double>::quiet_NaN();
  Index rank = kNone;  // of the model, if the last factorisation showed it
};

// Holds the scratch memory of one thread, for any number of climbs.
class Solver {
 public:
  virtual ~Solver() = default;
  virtual Run climb(const Family& family, Point start, const Control& control,
                    const Checkpoint& checkpoint) = 0;
};

// Damped Newton steps in the outer parameters, with the inner ones re-solved
// before each step is judged. `family_size` is that of the families to come.
std::unique_ptr<Solver> make_newton(const Design& design, int family_size);

// Goodman's (1979) cycle: a Newton step in one factor at a time.
std::unique_ptr<Solver> make_goodman(const Design& design, int family_size);

}  // namespace mortrend

#endif  // MORTREND_CORE_SOLVER_H_
