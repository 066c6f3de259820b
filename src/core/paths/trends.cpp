#include "core/paths/trends.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

namespace mortrend::trends {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
constexpr double kLogTwoPi = 1.8378770664093453;

// The lower factor, in place. False if there is none.
bool cholesky(MatrixXd& matrix) {
  const Eigen::LLT<Eigen::Ref<MatrixXd>> in_place(matrix);
  matrix.triangularView<Eigen::StrictlyUpper>().setZero();
  return in_place.info() == Eigen::Success && matrix.diagonal().allFinite();
}

MatrixXd root_of(MatrixXd covariance) {
  if (!cholesky(covariance)) {
    throw std::runtime_error("a trend's covariance is not positive definite");
  }
  return covariance;
}

MatrixXd rows_of(const MatrixXd& x, const std::vector<Index>& rows) {
  MatrixXd picked(rows.size(), x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    for (Index i = 0; i < picked.rows(); ++i) picked(i, j) = x(rows[i], j);
  }
  return picked;
}

MatrixXd solve_lower(const MatrixXd& root, MatrixXd x) {
  root.triangularView<Eigen::Lower>().solveInPlace(x);
  return x;
}

MatrixXd solve_upper(const MatrixXd& root, MatrixXd x) {
  root.transpose().triangularView<Eigen::Upper>().solveInPlace(x);
  return x;
}

// Makes the columns of `x` orthonormal, and gives the lower triangular L for
// which the old x is the new x L'.
MatrixXd orthonormalise(MatrixXd& x) {
  MatrixXd root = MatrixXd::Zero(x.cols(), x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    for (Index k = 0; k < j; ++k) {
      root(j, k) = x.col(k).dot(x.col(j));
      x.col(j) -= root(j, k) * x.col(k);
    }
    root(j, j) = x.col(j).norm();
    x.col(j) /= root(j, j);
  }
  return root;
}

// Gaussian elimination, for a few equations.
VectorXd solve_square(MatrixXd a, VectorXd b) {
  for (Index j = 0; j < b.size(); ++j) {
    Index pivot = 0;
    a.col(j).tail(b.size() - j).cwiseAbs().maxCoeff(&pivot);
    a.row(j).swap(a.row(j + pivot));
    std::swap(b[j], b[j + pivot]);
    for (Index i = 0; i < b.size(); ++i) {
      if (i == j) continue;
      const double multiple = a(i, j) / a(j, j);
      a.row(i) -= multiple * a.row(j);
      b[i] -= multiple * b[j];
    }
  }
  return b.cwiseQuotient(a.diagonal());
}

}  // namespace

MatrixXd covariance_root(const MatrixXd& covariance) {
  // Eigenvalues of a correlation matrix below this are rounding errors.
  constexpr double kLeastEigenvalue = 1e-12;
  const VectorXd sd = covariance.diagonal().cwiseMax(0).cwiseSqrt();
  if (sd.size() < 2) return sd.asDiagonal();
  if (!covariance.allFinite()) {
    throw std::runtime_error("a covariance is not finite");
  }
  const VectorXd unit = (sd.array() > 0).select(sd.cwiseInverse(), 1);
  const Eigen::SelfAdjointEigenSolver<MatrixXd> parts(
      MatrixXd(unit.asDiagonal() * covariance * unit.asDiagonal()));
  const VectorXd& values = parts.eigenvalues();
  const VectorXd roots =
      (values.array() > kLeastEigenvalue).select(values, 0).cwiseSqrt();
  const MatrixXd scaled =
      sd.asDiagonal() * parts.eigenvectors() * roots.asDiagonal();
  return scaled * parts.eigenvectors().transpose();
}

MatrixXd time_ordered_root(const MatrixXd& spread,
                           const std::vector<Index>& open, double size) {
  const MatrixXd part = rows_of(rows_of(spread, open).transpose(), open);
  MatrixXd root = part;
  root.diagonal().array() += 1e-13 * size;
  if (!open.empty() && !cholesky(root)) root = covariance_root(part);
  MatrixXd loadings = MatrixXd::Zero(spread.rows(), root.cols());
  for (Index i = 0; i < root.rows(); ++i) loadings.row(open[i]) = root.row(i);
  return loadings;
}

// The autocovariances solve g(k) - sum ar(i) g(|k - i|) = sum ma(j) psi(j - k).
MatrixXd arma_covariance(const VectorXd& ar, const VectorXd& ma, Index count) {
  const Index p = ar.size();
  VectorXd theta(ma.size() + 1);
  theta[0] = 1;
  theta.tail(ma.size()) = ma;
  VectorXd psi = theta;
  VectorXd lags = VectorXd::Zero(std::max({count, p + 1, theta.size()}));
  for (Index j = 0; j < psi.size(); ++j) {
    for (Index i = 1; i <= std::min(j, p); ++i)
      psi[j] += ar[i - 1] * psi[j - i];
    for (Index k = 0; k <= j; ++k) lags[k] += theta[j] * psi[j - k];
  }
  MatrixXd system = MatrixXd::Identity(p + 1, p + 1);
  for (Index k = 0; k <= p; ++k) {
    for (Index i = 1; i <= p; ++i) system(k, std::abs(k - i)) -= ar[i - 1];
  }
  lags.head(p + 1) = solve_square(system, lags.head(p + 1));
  for (Index k = p + 1; k < count; ++k) {
    for (Index i = 1; i <= p; ++i) lags[k] += ar[i - 1] * lags[k - i];
  }
  MatrixXd covariance(count, count);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i < count; ++i) covariance(i, j) = lags[std::abs(i - j)];
  }
  return covariance;
}

Kriging krige(const Process& process) {
  const std::vector<Index>& seen = process.seen;
  const MatrixXd across = rows_of(process.covariance, seen);
  MatrixXd within = rows_of(across.transpose(), seen);
  const double size = within.diagonal().maxCoeff();
  const bool exact = process.noise.size() == 0;
  if (!exact) within += process.noise;
  const MatrixXd root = root_of(within);
  MatrixXd weights = solve_lower(root, across);
  Kriging result{{}, MatrixXd(across.cols(), 0), {}};
  MatrixXd rest = process.covariance;
  auto spread = rest.selfadjointView<Eigen::Lower>();
  spread.rankUpdate(weights.transpose(), -1);
  if (process.design.cols() > 0) {
    MatrixXd white = solve_lower(root, rows_of(process.design, seen));
    const MatrixXd missed =
        process.design.transpose() - white.transpose() * weights;
    const MatrixXd unknown = solve_lower(orthonormalise(white), missed);
    weights += white * unknown;
    const MatrixXd level = unknown.topRows(process.levels);
    if (level.size() > 0) spread.rankUpdate(level.transpose());
    result.drift =
        unknown.bottomRows(unknown.rows() - level.rows()).transpose();
  }
  std::vector<Index> open;
  for (Index i = 0; i < rest.rows(); ++i) {
    if (!exact || std::find(seen.begin(), seen.end(), i) == seen.end()) {
      open.push_back(i);
    }
  }
  result.innovations = time_ordered_root(MatrixXd(spread), open, size);
  result.gain = solve_upper(root, weights).transpose();
  for (Index i = 0; exact && i < root.rows(); ++i) {
    result.gain.row(seen[i]).setZero();
    result.gain(seen[i], i) = 1;
    result.drift.row(seen[i]).setZero();
  }
  return result;
}

RestrictedFit restricted_fit(const VectorXd& values, const MatrixXd& covariance,
                             const MatrixXd& design) {
  const MatrixXd root = root_of(covariance);
  MatrixXd errors = solve_lower(root, values);
  RestrictedFit fit;
  fit.loglik = -root.diagonal().array().log().sum();
  if (design.cols() > 0) {
    MatrixXd white = solve_lower(root, design);
    const MatrixXd scale = orthonormalise(white);
    const MatrixXd along = white.transpose() * errors;
    errors -= white * along;
    fit.line = solve_upper(scale, along);
    fit.loglik -= scale.diagonal().array().log().sum();
  }
  const auto spare = static_cast<double>(design.rows() - design.cols());
  fit.loglik -= (errors.squaredNorm() + spare * kLogTwoPi) / 2;
  fit.residuals = errors.col(0).cwiseProduct(root.diagonal());
  fit.weighted = solve_upper(root, errors);
  return fit;
}

// The changes have a tridiagonal covariance, which is factorised as they come.
double walk_loglik(const VectorXd& values, const VectorXd& times,
                   const VectorXd& noise, double variance, double slope) {
  double pivot = 1;
  double y = 0;
  double x = 0;
  double yy = 0;
  double xy = 0;
  double xx = 0;
  double sum = 0;
  for (Index i = 1; i < values.size(); ++i) {
    const double gap = times[i] - times[i - 1];
    const double carried = i == 1 ? 0 : noise[i - 1] / pivot;
    pivot = variance * gap + noise[i] + noise[i - 1] * (1 - carried);
    y = values[i] - values[i - 1] + carried * y;
    x = slope * gap + carried * x;
    yy += y * y / pivot;
    xy += x * y / pivot;
    xx += x * x / pivot;
    sum += std::log(pivot) + kLogTwoPi;
  }
  if (slope != 0) sum += std::log(xx) - kLogTwoPi - xy * xy / xx;
  return -(sum + yy) / 2;
}

DriftFilter filter_drift(const VectorXd& values, double q,
                         const VectorXd& noise) {
  const VectorXd blank = VectorXd::Constant(values.size(), kMissing);
  DriftFilter run{blank, blank, blank, blank, blank};
  Index before = -1;
  for (Index now = 0; now < values.size(); ++now) {
    if (std::isnan(values[now])) continue;
    if (before >= 0) {
      const auto g = static_cast<double>(now - before);
      const double change = values[now] - values[before];
      const double own = noise.segment(before + 1, now - before).sum() +
                         q * g * (g + 1) * (2 * g + 1) / 6;
      const double shared = q * g * (g + 1) / 2;
      const double p = run.variance[before];
      if (std::isnan(p)) {
        run.drift[now] = change / g;
        run.variance[now] = own / (g * g) - 2 * shared / g + q * g;
        run.gain[now] = 1 / g;
      } else {
        const double error = run.error[now] = change - g * run.drift[before];
        const double spread = run.spread[now] = g * g * p + own;
        const double gain = run.gain[now] = (g * p + shared) / spread;
        run.drift[now] = run.drift[before] + gain * error;
        run.variance[now] = p + g * q - gain * gain * spread;
        run.loglik -=
            (kLogTwoPi + std::log(spread) + error * error / spread) / 2;
      }
      run.variance[now] = std::max(run.variance[now], 0.0);
    }
    before = now;
  }
  return run;
}

MatrixXd interpolate_rows(const MatrixXd& x, const VectorXd& known,
                          const VectorXd& wanted) {
  MatrixXd filled = MatrixXd::Constant(x.rows(), wanted.size(), kMissing);
  std::vector<double> times;
  std::vector<double> values;
  for (Index i = 0; i < x.rows(); ++i) {
    times.clear();
    values.clear();
    for (Index j = 0; j < x.cols(); ++j) {
      if (std::isnan(x(i, j))) continue;
      times.push_back(known[j]);
      values.push_back(x(i, j));
    }
    for (Index j = 0; j < wanted.size() && !times.empty(); ++j) {
      const double t = std::clamp(wanted[j], times.front(), times.back());
      const auto k =
          std::upper_bound(times.begin(), times.end(), t) - times.begin() - 1;
      filled(i, j) = values[k];
      if (t > times[k]) {
        filled(i, j) += (values[k + 1] - values[k]) *
                        ((t - times[k]) / (times[k + 1] - times[k]));
      }
    }
  }
  return filled;
}

}  // namespace mortrend::trends
