// Directions in which the parameters can move without changing any rate.
#ifndef MORTREND_CORE_GAUGE_H_
#define MORTREND_CORE_GAUGE_H_

#include "core/design/derivatives.h"

namespace mortrend {

// Two terms p q and r s on the same two axes are unchanged by q += e s,
// r -= e p. With p q = r s that is the scale of a term, and with s = 1 the
// origin of an index. These orbits are curved, and mislead Newton's method
// unless the information is made stiff along them; straight ones, such as the
// linear trend of an age-period-cohort model, need only the damping.
//
// Gives their outer parts as the columns of a matrix G, such that adding G G'
// to the information adds unit curvature in the metric `scale`. A population
// gets the directions that move only its own factors. Any other direction
// moves a shared factor, and stiffening that part of it is enough.
Matrix gauge_stiffness(const Design& design, int population,
                       const Layout& layout, const Point& point,
                       const Vector& scale);

// Shares a step between a term's loading and its index so that the loading
// keeps its size. To first order that changes nothing. But a trend that passes
// between this term and a linear one then follows a straight line, where with
// an index of fixed size it follows a hyperbola, in many short steps.
void hold_loadings(const Design& design, const Point& from, Point& to);

// Where a step changes a cohort's loadings greatly, gives that cohort the index
// at which its cells take the values that the step meant for them. A loading
// can then change sign at the only ages where a thin cohort is seen, which
// would otherwise send its index to infinity.
void follow_loadings(const Design& design, const Point& from, Point& to);

}  // namespace mortrend

#endif  // MORTREND_CORE_GAUGE_H_
