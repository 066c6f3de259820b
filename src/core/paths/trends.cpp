#include "core/paths/trends.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "core/numerics/banded.h"
#include "core/numerics/missing.h"

namespace mortrend::trends {
namespace {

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

std::vector<Index> seen_times(const VectorXd& values) {
  std::vector<Index> seen;
  seen.reserve(values.size());
  for (Index t = 0; t < values.size(); ++t) {
    if (!std::isnan(values[t])) seen.push_back(t);
  }
  return seen;
}

// The law of what the shocks after the time `from` add to the state by `to`.
WalkState shocks_between(const Walk& walk, Index from, Index to) {
  const auto gap = static_cast<double>(to - from);
  WalkState added;
  added.level_variance = walk.lasting.segment(from + 1, to - from).sum() +
                         walk.wander * gap * (gap + 1) * (2 * gap + 1) / 6;
  added.covariance = walk.wander * gap * (gap + 1) / 2;
  added.drift_variance = walk.wander * gap;
  return added;
}

// The state at the time `to`, given only the values at `from` and `to`.
WalkState first_state(const VectorXd& values, const Walk& walk, Index from,
                      Index to) {
  WalkState state{values[to], 0, walk.passing[to], 0, 0};
  if (to == from) return state;
  const auto gap = static_cast<double>(to - from);
  const WalkState added = shocks_between(walk, from, to);
  const double change =
      added.level_variance + walk.passing[from] + walk.passing[to];
  state.drift = (values[to] - values[from]) / gap;
  state.drift_variance =
      std::max(0.0, change / (gap * gap) - 2 * added.covariance / gap +
                        added.drift_variance);
  state.covariance = walk.passing[to] / gap;
  return state;
}

// The state at the time `to`, if nothing is seen after `from`.
WalkState state_ahead(const WalkState& now, const Walk& walk, Index from,
                      Index to) {
  const auto gap = static_cast<double>(to - from);
  WalkState next = shocks_between(walk, from, to);
  next.level = now.level + gap * now.drift;
  next.drift = now.drift;
  next.level_variance += now.level_variance + 2 * gap * now.covariance +
                         gap * gap * now.drift_variance;
  next.covariance += now.covariance + gap * now.drift_variance;
  next.drift_variance += now.drift_variance;
  return next;
}

// The variance of the change in one step, about the mean drift.
double step_variance(const VectorXd& values, const std::vector<Index>& seen) {
  constexpr double kLeastVariance = 1e-18;  // For a straight line
  const double drift = (values[seen.back()] - values[seen.front()]) /
                       static_cast<double>(seen.back() - seen.front());
  double squares = 0;
  for (std::size_t i = 1; i < seen.size(); ++i) {
    const auto gap = static_cast<double>(seen[i] - seen[i - 1]);
    const double change = values[seen[i]] - values[seen[i - 1]] - gap * drift;
    squares += change * change / gap;
  }
  return std::max(squares / static_cast<double>(seen.size() - 2),
                  kLeastVariance);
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

Filtered filter_walk(const VectorXd& values, const Walk& walk) {
  const std::vector<Index> seen = seen_times(values);
  if (seen.size() < 2) throw std::runtime_error("a walk needs two values");
  const Index start = seen[walk.drifts ? 1 : 0];
  const VectorXd blank = VectorXd::Constant(values.size(), kMissing);
  Filtered run{blank, blank, blank, blank, blank, {}, 0};
  WalkState now = first_state(values, walk, seen[0], start);
  run.drift[start] = now.drift;
  run.variance[start] = now.drift_variance;
  if (walk.drifts) run.gain[start] = 1 / static_cast<double>(start - seen[0]);
  Index before = start;
  for (Index t = start + 1; t < values.size(); ++t) {
    if (std::isnan(values[t])) continue;
    // The change is taken first, so that a large level costs no digits.
    const double error = run.error[t] =
        values[t] - now.level - static_cast<double>(t - before) * now.drift;
    now = state_ahead(now, walk, before, t);
    before = t;
    const double spread = run.spread[t] = now.level_variance + walk.passing[t];
    const double gain = run.gain[t] = now.covariance / spread;
    const double unexplained = walk.passing[t] / spread;
    now.level = values[t] - unexplained * error;
    now.drift += gain * error;
    now.drift_variance =
        std::max(now.drift_variance - gain * gain * spread, 0.0);
    now.covariance *= unexplained;
    now.level_variance *= unexplained;
    run.drift[t] = now.drift;
    run.variance[t] = now.drift_variance;
    run.loglik -= (kLogTwoPi + std::log(spread) + error * error / spread) / 2;
  }
  run.last = state_ahead(now, walk, before, values.size() - 1);
  return run;
}

// The means are taken on a grid. Its sizes run from two standard errors below
// the plain estimate of a change's variance to three above, and its lasting
// shares are the middles of five equal parts.
Wandering estimate_wandering(const VectorXd& values, double wander) {
  constexpr Index kSizes = 6;
  constexpr Index kSizesBelow = 2;
  constexpr Index kShares = 5;
  const std::vector<Index> seen = seen_times(values);
  if (seen.size() < 3) throw std::runtime_error("a walk needs three values");
  const double plain = step_variance(values, seen);
  const double error = std::sqrt(2 / static_cast<double>(seen.size() - 2));
  const auto filter = [&](double lasting, double passing) {
    return filter_walk(values, {VectorXd::Constant(values.size(), lasting),
                                VectorXd::Constant(values.size(), passing),
                                wander * wander, true});
  };
  VectorXd lasting(kSizes * kShares);
  VectorXd passing(lasting.size());
  VectorXd chances(lasting.size());
  for (Index i = 0; i < lasting.size(); ++i) {
    const Index errors_above = i / kShares - kSizesBelow;
    const double size =
        plain * std::exp(error * static_cast<double>(errors_above));
    const double share = (static_cast<double>(i % kShares) + 0.5) / kShares;
    lasting[i] = size * share;
    // A passing shock enters two changes.
    passing[i] = size * (1 - share) / 2;
    chances[i] = filter(lasting[i], passing[i]).loglik;
  }
  chances = (chances.array() - chances.maxCoeff()).exp();
  chances /= chances.sum();
  Wandering result{chances.dot(lasting), chances.dot(passing), {}};
  result.filtered = filter(result.lasting, result.passing);
  return result;
}

VectorXd penalised_fit(const VectorXd& values, const VectorXd& weights,
                       const MatrixXd& penalty) {
  const Index size = values.size();
  std::vector<Diagonal> diagonals{{0, weights}};
  for (Index offset = 0; offset < penalty.cols(); ++offset) {
    VectorXd band = VectorXd::Zero(size);
    for (Index j = offset; j < penalty.cols(); ++j) {
      band.segment(j, penalty.rows()) +=
          penalty.col(j).cwiseProduct(penalty.col(j - offset));
    }
    diagonals.push_back({offset, std::move(band)});
  }
  BandedCholesky root(size, penalty.cols() - 1);
  if (!root.factor(diagonals)) {
    throw std::runtime_error("too few values have weight to be smoothed");
  }
  VectorXd weighted = VectorXd::Zero(size);
  for (Index i = 0; i < size; ++i) {
    if (weights[i] > 0) weighted[i] = weights[i] * values[i];
  }
  return root.solve(weighted);
}

// Given the drift, the walk is a line plus the smoothed departures from it. The
// best drift is the one at which those departures end where they began.
VectorXd smooth_walk(const VectorXd& values, const VectorXd& weights,
                     double variance) {
  const Index last = values.size() - 1;
  MatrixXd steps = MatrixXd::Constant(last, 2, 1 / std::sqrt(variance));
  steps.col(0) *= -1;
  const VectorXd line = VectorXd::LinSpaced(last + 1, -1, 1);
  const VectorXd smooth = penalised_fit(values, weights, steps);
  const VectorXd smooth_line = penalised_fit(line, weights, steps);
  const double drift =
      (smooth[last] - smooth[0]) / (smooth_line[last] - smooth_line[0]);
  return smooth + drift * (line - smooth_line);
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
