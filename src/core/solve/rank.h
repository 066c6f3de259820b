// How many parameters a model has.
#ifndef MORTREND_CORE_RANK_H_
#define MORTREND_CORE_RANK_H_

#include "core/design/design.h"

namespace mortrend {

// The rank of the predictor's Jacobian, with the penalties' rows beneath it.
// It is taken with equal weights at a point in general position, where the gap
// between zero and small singular values is wide; at an optimum near a ridge
// it is not.
int structural_rank(const Design& design);

// What the penalties take away from that rank at `point`.
double penalty_shrinkage(const Design& design, const Family& family,
                         const Point& point);

}  // namespace mortrend

#endif  // MORTREND_CORE_RANK_H_
