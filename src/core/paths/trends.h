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

// A random walk with a drift, given by the variances of its three shocks. The
// first two have a value for each time.
struct Walk {
  VectorXd lasting;    // Of the shock to the level
  VectorXd passing;    // Of the error with which the level is seen
  double wander = 0;   // Of the change in the drift
  bool drifts = true;  // If not, the drift starts at zero
};

// What is known of a walk's level and drift at one time.
struct WalkState {
  double level = 0;
  double drift = 0;
  double level_variance = 0;
  double drift_variance = 0;
  double covariance = 0;
};

// Kalman's filter. The first value fixes the level and the second the drift,
// so `loglik` is the likelihood of the others given those. Missing values are
// NaN, in `values` and in the result.
struct Filtered {
  VectorXd drift;
  VectorXd variance;  // Of the drift
  VectorXd gain;      // The change in the drift for a unit of `error`
  VectorXd error;     // Of the forecast from the value before
  VectorXd spread;    // The variance of that error
  WalkState last;
  double loglik = 0;
};
Filtered filter_walk(const VectorXd& values, const Walk& walk);

// A walk whose drift wanders with a given standard deviation, and whose other
// two variances are estimated. They are posterior means, under flat priors on
// the log of the variance of a change and on the lasting share of it. A maximum
// of so flat a likelihood would often put one of them at zero.
struct Wandering {
  double lasting = 0;
  double passing = 0;
  Filtered filtered;
};
Wandering estimate_wandering(const VectorXd& values, double wander);

// The x that minimises sum(weights (values - x)^2) + |P x|^2. Row i of P is
// zero but for row i of `penalty`, which starts in its column i. A value
// without weight may be NaN.
VectorXd penalised_fit(const VectorXd& values, const VectorXd& weights,
                       const MatrixXd& penalty);

// The posterior mean of a random walk with an unknown drift, whose steps have
// the given variance. `weights` are the precisions of the values.
VectorXd smooth_walk(const VectorXd& values, const VectorXd& weights,
                     double variance);

// Joins the values of each row that are not NaN by straight lines, and holds
// them level beyond the ends. `known` rises, and has the time of each column.
MatrixXd interpolate_rows(const MatrixXd& x, const VectorXd& known,
                          const VectorXd& wanted);

}  // namespace mortrend::trends

#endif  // MORTREND_CORE_PATHS_TRENDS_H_
