#include <Rcpp.h>

#include <algorithm>
#include <cmath>

#include "core/paths/trends.h"

namespace {

namespace trends = mortrend::trends;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

void require(bool condition) {
  if (!condition) Rcpp::stop("the sizes of a trend's parts do not agree");
}

MatrixXd as_matrix(const Rcpp::NumericMatrix& x) {
  return Eigen::Map<const MatrixXd>(x.begin(), x.nrow(), x.ncol());
}

VectorXd as_vector(const Rcpp::NumericVector& x) {
  return Eigen::Map<const VectorXd>(x.begin(), x.size());
}

Rcpp::NumericVector numbers(const double* x, Index size) {
  Rcpp::NumericVector out(Rcpp::no_init(size));
  std::replace_copy_if(
      x, x + size, out.begin(), [](double v) { return std::isnan(v); },
      NA_REAL);
  return out;
}

Rcpp::NumericVector to_r(const VectorXd& x) {
  return numbers(x.data(), x.size());
}

Rcpp::NumericVector to_r(const MatrixXd& x) {
  Rcpp::NumericVector out = numbers(x.data(), x.size());
  out.attr("dim") = Rcpp::Dimension(x.rows(), x.cols());
  return out;
}

std::vector<Index> as_positions(const std::vector<int>& given, Index size) {
  std::vector<Index> positions;
  for (const int position : given) {
    require(position >= 1 && position <= size);
    positions.push_back(position - 1);
  }
  return positions;
}

bool is_square(const MatrixXd& x, Index size) {
  return x.rows() == size && x.cols() == size;
}

}  // namespace

// `seen` counts from 1, and `noise` is NULL for values that are seen exactly.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_krige(const Rcpp::NumericMatrix& covariance,
                     const Rcpp::NumericMatrix& design,
                     const std::vector<int>& seen, int levels,
                     SEXP noise = R_NilValue) {
  trends::Process process{
      as_matrix(covariance), as_matrix(design), {}, {}, levels};
  const Index size = design.nrow();
  process.seen = as_positions(seen, size);
  if (Rf_isNull(noise) == FALSE) {
    process.noise = as_matrix(noise);
    require(is_square(process.noise, static_cast<Index>(seen.size())));
  }
  require(is_square(process.covariance, size) && !seen.empty() && levels >= 0 &&
          levels <= design.ncol());
  const trends::Kriging law = trends::krige(process);
  return Rcpp::List::create(Rcpp::Named("gain") = to_r(law.gain),
                            Rcpp::Named("drift") = to_r(law.drift),
                            Rcpp::Named("innovations") = to_r(law.innovations));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_covariance_root(const Rcpp::NumericMatrix& x) {
  require(x.nrow() == x.ncol());
  return to_r(trends::covariance_root(as_matrix(x)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_time_ordered_root(const Rcpp::NumericMatrix& spread,
                                          const std::vector<int>& open,
                                          double size) {
  require(spread.nrow() == spread.ncol());
  return to_r(trends::time_ordered_root(
      as_matrix(spread), as_positions(open, spread.nrow()), size));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_arma_covariance(const Rcpp::NumericVector& ar,
                                        const Rcpp::NumericVector& ma,
                                        int count) {
  require(count > 0);
  return to_r(trends::arma_covariance(as_vector(ar), as_vector(ma), count));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_kronecker(const Rcpp::NumericMatrix& a,
                                  const Rcpp::NumericMatrix& b) {
  const MatrixXd inner = as_matrix(b);
  Rcpp::NumericMatrix out(a.nrow() * b.nrow(), a.ncol() * b.ncol());
  Eigen::Map<MatrixXd> blocks(out.begin(), out.nrow(), out.ncol());
  for (Index j = 0; j < a.ncol(); ++j) {
    for (Index i = 0; i < a.nrow(); ++i) {
      blocks.block(i * inner.rows(), j * inner.cols(), inner.rows(),
                   inner.cols()) = a(i, j) * inner;
    }
  }
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_restricted_fit(const Rcpp::NumericVector& values,
                              const Rcpp::NumericMatrix& covariance,
                              const Rcpp::NumericMatrix& design) {
  const MatrixXd within = as_matrix(covariance);
  require(is_square(within, values.size()) && design.nrow() == values.size());
  const trends::RestrictedFit fit =
      trends::restricted_fit(as_vector(values), within, as_matrix(design));
  return Rcpp::List::create(Rcpp::Named("line") = to_r(fit.line),
                            Rcpp::Named("residuals") = to_r(fit.residuals),
                            Rcpp::Named("weighted") = to_r(fit.weighted),
                            Rcpp::Named("loglik") = fit.loglik);
}

// [[Rcpp::export(rng = false)]]
double cpp_walk_loglik(const Rcpp::NumericVector& values,
                       const Rcpp::NumericVector& times,
                       const Rcpp::NumericVector& noise, double variance,
                       double slope) {
  require(times.size() == values.size() && noise.size() == values.size());
  return trends::walk_loglik(as_vector(values), as_vector(times),
                             as_vector(noise), variance, slope);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_filter_drift(const Rcpp::NumericVector& values, double q,
                            const Rcpp::NumericVector& noise) {
  require(noise.size() >= values.size());
  const trends::DriftFilter run =
      trends::filter_drift(as_vector(values), q, as_vector(noise));
  return Rcpp::List::create(Rcpp::Named("drift") = to_r(run.drift),
                            Rcpp::Named("variance") = to_r(run.variance),
                            Rcpp::Named("gain") = to_r(run.gain),
                            Rcpp::Named("error") = to_r(run.error),
                            Rcpp::Named("spread") = to_r(run.spread),
                            Rcpp::Named("loglik") = run.loglik);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_interpolate_rows(const Rcpp::NumericMatrix& x,
                                         const Rcpp::NumericVector& known,
                                         const Rcpp::NumericVector& wanted) {
  const VectorXd times = as_vector(known);
  const VectorXd at = as_vector(wanted);
  require(times.size() == x.ncol() && times.allFinite() && at.allFinite() &&
          std::is_sorted(known.begin(), known.end()));
  return to_r(trends::interpolate_rows(as_matrix(x), times, at));
}

// The covariance of running sums, from that of their terms.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_running_sums(const Rcpp::NumericMatrix& covariance) {
  Rcpp::NumericMatrix out(covariance.nrow(), covariance.ncol());
  for (int j = 0; j < out.ncol(); ++j) {
    double sum = 0;
    for (int i = 0; i < out.nrow(); ++i) {
      sum += covariance(i, j);
      out(i, j) = j > 0 ? sum + out(i, j - 1) : sum;
    }
  }
  return out;
}
