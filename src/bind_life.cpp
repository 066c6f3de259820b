#include "convert.h"
#include "core/lives/survival.h"

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_expectancies(const Rcpp::NumericMatrix& q,
                                     const Rcpp::NumericMatrix& lived) {
  if (q.size() != lived.size()) {
    Rcpp::stop("The sizes of the life table's parts differ.");
  }
  Rcpp::NumericMatrix expectancy = Rcpp::no_init(q.nrow(), q.ncol());
  // Each life ends with q = 1, so one sweep serves them all.
  mortrend::life_expectancies(q.begin(), lived.begin(),
                              static_cast<std::size_t>(q.size()),
                              expectancy.begin());
  return expectancy;
}
