#include "core/kernels.h"

#include <cmath>

namespace mortrend {

void exp_array(const double* x, double* out, std::size_t n) {
  for (std::size_t i = 0; i < n; ++i) out[i] = std::exp(x[i]);
}

}  // namespace mortrend
