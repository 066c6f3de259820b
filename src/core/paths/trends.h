// The linear algebra and the filters of the trends of an index.
#ifndef MORTREND_CORE_PATHS_TRENDS_H_
#define MORTREND_CORE_PATHS_TRENDS_H_

#include <Eigen/Core>
#include <vector>

namespace mortrend::trends {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// A series is `design` times unknown coefficients plus a process with the given
// covariance, and is seen at the positions `seen` with errors of covariance
// `noise`, which is empty if there are none. The first `levels` columns of
// `design` only fix the starting point; the others are the drift.
struct Process {
  MatrixXd covariance;
  MatrixXd design;
  std::vector<Index> seen;
  MatrixXd noise;
  Index levels = 0;
};

// The law of the series given what was seen, by universal kriging.
struct Kriging {
  MatrixXd gain;         // The mean is this times the values seen
  MatrixXd drift;        // Loadings of the error in the drift
  MatrixXd innovations;  // Loadings of the rest
};
Kriging krige(const Process& process);

// Generalised least squares of `values` on `design`, and the restricted
// likelihood. The residuals are one-step errors.
struct RestrictedFit {
  VectorXd line;
  VectorXd residuals;
  VectorXd weighted;  // The inverse covariance times the errors about the line
  double loglik = 0;
};
RestrictedFit restricted_fit(const VectorXd& values, const MatrixXd& covariance,
                             const MatrixXd& design);

// The same likelihood, in linear time, for a random walk seen at `times` with
// independent errors. `slope` is the design's change in a step; 0 for no drift.
double walk_loglik(const VectorXd& values, const VectorXd& times,
                   const VectorXd& noise, double variance, double slope);

// A square root of a covariance matrix that may be singular. It is the
// symmetric root of the correlations, which is unique on every platform.
MatrixXd covariance_root(const MatrixXd& covariance);

// Loadings for the `open` rows of `spread`, the others being certain. They are
// a Cholesky factor where there is one, so that a path's early years do not
// depend on the horizon. `size` is that of the variances that rounding touched.
MatrixXd time_ordered_root(const MatrixXd& spread,
                           const std::vector<Index>& open, double size);

// The covariance of `count` values of an ARMA process with unit innovations.
MatrixXd arma_covariance(const VectorXd& ar, const VectorXd& ma, Index count);

// The filter of kalman_filter(), on the level, which is seen exactly, and the
// drift. Missing values are NaN, in `values` and in the result.
struct DriftFilter {
  VectorXd drift;
  VectorXd variance;
  VectorXd gain;
  VectorXd error;
  VectorXd spread;
  double loglik = 0;
};
DriftFilter filter_drift(const VectorXd& values, double q,
                         const VectorXd& noise);

// Joins the values of each row that are not NaN by straight lines, and holds
// them level beyond the ends. `known` rises, and has the time of each column.
MatrixXd interpolate_rows(const MatrixXd& x, const VectorXd& known,
                          const VectorXd& wanted);

}  // namespace mortrend::trends

#endif  // MORTREND_CORE_PATHS_TRENDS_H_
