// The covariance of the factors' values, under the rules that identify them.
#ifndef MORTREND_CORE_SOLVE_COVARIANCE_H_
#define MORTREND_CORE_SOLVE_COVARIANCE_H_

#include <vector>

#include "core/design/design.h"
#include "core/design/identify.h"

namespace mortrend {

// Rows count the values of every factor, and then phi.
struct CovarianceRequest {
  Derivatives information = Derivatives::kObserved;
  std::vector<Rule> rules;
  std::vector<int> rows;  // kNone gives a row of zeros
  bool root = false;      // give R, where R R' is the covariance of `rows`
};

struct Covariance {
  Vector variance;  // of every row
  Matrix matrix;    // of those requested
};

// The information is singular. Holding its worst-conditioned coefficients fixed
// is one way to identify the model, and the exact derivative of the rules leads
// from that to theirs.
Covariance value_covariance(const Design& design, const Family& family,
                            const Point& point,
                            const CovarianceRequest& request);

}  // namespace mortrend

#endif  // MORTREND_CORE_SOLVE_COVARIANCE_H_
