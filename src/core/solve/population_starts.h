// Starts for a model of several populations. Its optima differ in which
// movements go to the shared terms and which to the populations' own.
#ifndef MORTREND_CORE_SOLVE_POPULATION_STARTS_H_
#define MORTREND_CORE_SOLVE_POPULATION_STARTS_H_

#include "core/solve/moves.h"

namespace mortrend {

// As Moves::start().
Point population_start(const Design& design, LeastSquares& fit, int number,
                       const Point& base, const Point& best);

}  // namespace mortrend

#endif  // MORTREND_CORE_SOLVE_POPULATION_STARTS_H_
