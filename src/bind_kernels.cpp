#include "convert.h"
#include "core/numerics/kernels.h"

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_exp(std::vector<double> x) {
  mortrend::exp_array(x.data(), x.data(), x.size());
  return x;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_log(std::vector<double> x) {
  mortrend::log_array(x.data(), x.data(), x.size());
  return x;
}

// [[Rcpp::export(rng = false)]]
bool cpp_use_avx2(bool wanted) { return mortrend::use_avx2(wanted); }
