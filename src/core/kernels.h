// The few loops that dominate a fit, each with a portable version and an AVX2
// one that is chosen at run time.
#ifndef MORTREND_CORE_KERNELS_H_
#define MORTREND_CORE_KERNELS_H_

#include <cstddef>

namespace mortrend {

// out[i] = exp(x[i]). The arrays may be the same.
void exp_array(const double* x, double* out, std::size_t n);

}  // namespace mortrend

#endif  // MORTREND_CORE_KERNELS_H_
