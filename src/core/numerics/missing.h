#ifndef MORTREND_CORE_MISSING_H_
#define MORTREND_CORE_MISSING_H_

#include <limits>

namespace mortrend {

// The value of a cell that is not known.
constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

}  // namespace mortrend

#endif  // MORTREND_CORE_MISSING_H_
