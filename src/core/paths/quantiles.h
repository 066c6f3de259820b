// Quantiles over paths, and of mixtures of normal laws.
#ifndef MORTREND_CORE_PATHS_QUANTILES_H_
#define MORTREND_CORE_PATHS_QUANTILES_H_

#include "core/paths/paths.h"

namespace mortrend {

// The type 7 quantiles of each row, as a matrix of row by probability. They
// are NaN for a row with a NaN, unless those are skipped.
void row_quantiles(const Columns& values, const Values& probabilities,
                   bool skip_missing, int threads, const Monitor& monitor,
                   double* out);

// A mixture for each row, with a column and a weight for each component.
// Components without a finite mean and deviation are left out of a row.
struct Mixtures {
  Columns mean;
  Columns sd;
  Values weights;
};

// The quantiles that a standard normal has at `scores`, as a matrix of row by
// score.
void mixture_quantiles(const Mixtures& mixtures, const Values& scores,
                       int threads, const Monitor& monitor, double* out);

}  // namespace mortrend

#endif  // MORTREND_CORE_PATHS_QUANTILES_H_
