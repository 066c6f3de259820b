// Deaths for the residual bootstrap.
#ifndef MORTREND_CORE_RESAMPLE_H_
#define MORTREND_CORE_RESAMPLE_H_

#include <cstddef>

#include "core/paths/paths.h"

namespace mortrend {

// Each column of `out` has `cells` draws from `pool`, with replacement.
void resample(const Values& pool, std::size_t cells, const Draws& draws,
              double* out);

// The deaths whose deviance residual about `mean` is `residual`, or the end of
// their range if no such deaths exist. They are binomial out of `size`, and
// Poisson if that is infinite.
double invert_deviance(double residual, double mean, double size);

}  // namespace mortrend

#endif  // MORTREND_CORE_RESAMPLE_H_
