// How a point shares the trend in time between period and cohort.
#ifndef MORTREND_CORE_TREND_SPLIT_H_
#define MORTREND_CORE_TREND_SPLIT_H_

#include "core/design/design.h"

namespace mortrend {

// The slope in time, within ages, of the period terms and of the cohort terms.
Values trend_split(const Design& design, const Point& point);

}  // namespace mortrend

#endif  // MORTREND_CORE_TREND_SPLIT_H_
