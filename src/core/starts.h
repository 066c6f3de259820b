// Starting points, from weighted least squares on the cells' crude links.
#ifndef MORTREND_CORE_STARTS_H_
#define MORTREND_CORE_STARTS_H_

#include "core/design.h"

namespace mortrend {

// Fills in the factors that `given` leaves empty, term by term, and phi.
Point complete_start(const Design& design, const Family& family, Point given);

// Whether the likelihood may have several maxima that are worth a search: the
// model has a bilinear term and a cohort index.
bool has_basins(const Design& design);

// The start of this number in a fixed sequence. Start 0 is `base` itself.
Point spread_start(const Design& design, const Point& base, int number);

}  // namespace mortrend

#endif  // MORTREND_CORE_STARTS_H_
