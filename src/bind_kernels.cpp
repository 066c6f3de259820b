#include "convert.h"
#include "core/kernels.h"

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_exp(std::vector<double> x) {
  mortrend::exp_array(x.data(), x.data(), x.size());
  return x;
}
