#include <algorithm>
#include <cstdint>

#include "convert.h"
#include "core/paths/paths.h"
#include "core/solve/resample.h"

namespace {

using mortrend::Columns;
using mortrend::Values;

void require(bool condition) {
  if (!condition) Rcpp::stop("the sizes of a simulation's parts do not agree");
}

void poll(std::size_t /*done*/, std::size_t /*total*/) {
  Rcpp::checkUserInterrupt();
}

mortrend::Draws as_draws(const Rcpp::List& draws) {
  return {static_cast<std::uint64_t>(Rcpp::as<int>(draws["seed"])),
          static_cast<std::uint64_t>(Rcpp::as<int>(draws["purpose"])),
          Rcpp::as<std::vector<int>>(draws["paths"]),
          Rcpp::as<int>(draws["threads"]), poll};
}

// Numbers in columns of `rows`: one column, or one for each path. NULL is
// allowed only where `optional`.
Columns as_columns(SEXP x, std::size_t rows, std::size_t paths,
                   bool optional = false) {
  if (optional && (Rf_isNull(x) || rows == 0)) return {};
  require(TYPEOF(x) == REALSXP);
  const auto size = static_cast<std::size_t>(Rf_xlength(x));
  require(size == rows || size == rows * paths);
  return {REAL(x), rows, size == rows ? 1 : paths};
}

Rcpp::NumericVector new_columns(std::size_t rows, std::size_t count) {
  Rcpp::NumericVector out(Rcpp::no_init(static_cast<R_xlen_t>(rows * count)));
  out.attr("dim") = Rcpp::Dimension(rows, count);
  return out;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_draw_normal(const Rcpp::NumericMatrix& loadings,
                                    const Rcpp::List& draws) {
  const mortrend::Draws plan = as_draws(draws);
  const Columns columns{loadings.begin(),
                        static_cast<std::size_t>(loadings.nrow()),
                        static_cast<std::size_t>(loadings.ncol())};
  Rcpp::NumericVector out = new_columns(columns.rows, plan.paths.size());
  mortrend::draw_normal(columns, plan, out.begin());
  return out;
}

// `par` has the fields of PathTerms, and `size` counts the ages, years, period
// terms, cohorts and paths.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_path_rates(const Rcpp::List& par,
                                   const std::vector<int>& size, int threads) {
  require(size.size() == 5 && size[0] > 0 &&
          *std::min_element(size.begin(), size.end()) >= 0);
  const std::size_t terms = size[2];
  const std::size_t paths = size[4];
  mortrend::PathTerms p;
  p.ages = size[0];
  p.years = size[1];
  p.base = as_columns(par["base"], p.ages * p.years, paths);
  p.ax = as_columns(par["ax"], p.ages, paths, true);
  p.bx = as_columns(par["bx"], p.ages * terms, paths, terms == 0);
  p.kt = as_columns(par["kt"], terms * p.years, paths, terms == 0);
  p.b0x = as_columns(par["b0x"], p.ages, paths, true);
  p.gc = as_columns(par["gc"], size[3], paths, true);
  p.logit = Rcpp::as<bool>(par["logit"]);
  if (p.gc.rows > 0) {
    p.cohort = Rcpp::as<std::vector<int>>(par["cohort"]);
    require(p.cohort.size() == p.ages * p.years);
    for (const int row : p.cohort) require(row >= 0 && row < size[3]);
  }
  Rcpp::NumericVector out = new_columns(p.ages * p.years, paths);
  mortrend::path_rates(p, paths, threads, poll, out.begin());
  return out;
}

// `exposure` is age by year, and `rate` is that once or for each path.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_draw_deaths(const Rcpp::List& family,
                                    const Rcpp::NumericVector& rate,
                                    const Rcpp::NumericMatrix& exposure,
                                    const std::vector<int>& years,
                                    const Rcpp::List& draws) {
  require(years.size() == static_cast<std::size_t>(exposure.ncol()));
  const mortrend::Draws plan = as_draws(draws);
  const mortrend::DeathCells cells{
      as_columns(rate, exposure.size(), plan.paths.size()), exposure.begin(),
      static_cast<std::size_t>(exposure.nrow()), years};
  const auto sampler =
      mortrend::make_sampler(mortrend::as_family_spec(family["engine"]));
  auto phi = Rcpp::as<Values>(family["phi"]);
  phi.resize(8, NA_REAL);  // More than any family reads.
  Rcpp::NumericVector out = new_columns(cells.rate.rows, plan.paths.size());
  mortrend::draw_deaths(*sampler, phi.data(), cells, plan, out.begin());
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_row_quantiles(const Rcpp::NumericVector& values,
                                      int rows,
                                      const std::vector<double>& probabilities,
                                      int threads) {
  require(rows > 0 && values.size() % rows == 0);
  for (const double p : probabilities) require(p >= 0 && p <= 1);
  const Columns columns{values.begin(), static_cast<std::size_t>(rows),
                        static_cast<std::size_t>(values.size() / rows)};
  Rcpp::NumericVector out = new_columns(columns.rows, probabilities.size());
  mortrend::row_quantiles(columns, probabilities, threads, poll, out.begin());
  return out;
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

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_resample(const std::vector<double>& pool, int cells,
                                 const Rcpp::List& draws) {
  require(!pool.empty() && cells >= 0);
  const mortrend::Draws plan = as_draws(draws);
  Rcpp::NumericVector out = new_columns(cells, plan.paths.size());
  mortrend::resample(pool, cells, plan, out.begin());
  return out;
}

// `residuals` has a row for each of `mean` and `size`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_invert_deviance(const Rcpp::NumericMatrix& residuals,
                                        const std::vector<double>& mean,
                                        const std::vector<double>& size,
                                        int threads) {
  const std::size_t rows = residuals.nrow();
  require(mean.size() == rows && size.size() == rows);
  Rcpp::NumericVector out = new_columns(rows, residuals.ncol());
  const double* from = residuals.begin();
  double* to = out.begin();
  const auto work = [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first * rows; i < last * rows; ++i) {
      to[i] =
          mortrend::invert_deviance(from[i], mean[i % rows], size[i % rows]);
    }
  };
  mortrend::for_batches(residuals.ncol(), threads, poll, work);
  return out;
}
