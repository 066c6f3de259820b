#include <algorithm>
#include <cmath>
#include <cstdint>

#include "convert.h"
#include "core/families/bessel.h"
#include "core/families/sichel.h"

using mortrend::Sichel;
using mortrend::Values;

namespace {

// Calls f(distribution, x[i]) for each element. `shape` holds mean, size
// and nu, all as long as x.
template <typename Function>
Values each_distribution(const Values& x, const Rcpp::List& shape, Function f) {
  const Values mean = shape["mean"];
  const Values size = shape["size"];
  const Values nu = shape["nu"];
  if (mean.size() != x.size() || size.size() != x.size() ||
      nu.size() != x.size()) {
    Rcpp::stop("sizes differ");
  }
  Values out(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (i % 1024 == 1023) Rcpp::checkUserInterrupt();
    out[i] = f(Sichel(mean[i], size[i], nu[i]), x[i]);
  }
  return out;
}

mortrend::Stream seeded(double seed) {
  if (!(std::abs(seed) < 1e18)) Rcpp::stop("the seed is out of range");
  return {static_cast<std::uint64_t>(static_cast<std::int64_t>(seed)), 0};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_sichel_density(const std::vector<double>& x,
                                       const Rcpp::List& shape) {
  return each_distribution(x, shape, [](const Sichel& law, double count) {
    return law.log_probability(count);
  });
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_sichel_tail(const std::vector<double>& x,
                                    const Rcpp::List& shape, bool lower) {
  return each_distribution(x, shape, [lower](const Sichel& law, double count) {
    return law.log_tail(count, lower);
  });
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_sichel_quantile(const std::vector<double>& x,
                                        const Rcpp::List& shape, bool lower) {
  return each_distribution(x, shape, [lower](const Sichel& law, double log_p) {
    return law.quantile(log_p, lower);
  });
}

// The variance where x is 2, and otherwise the third central moment.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_sichel_moment(const std::vector<double>& x,
                                      const Rcpp::List& shape) {
  return each_distribution(x, shape, [](const Sichel& law, double order) {
    return law.moments()[order == 2 ? 0 : 1];
  });
}

// Only the length of x matters.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_sichel_draw(const std::vector<double>& x,
                                    const Rcpp::List& shape, double seed) {
  mortrend::Stream stream = seeded(seed);
  return each_distribution(x, shape, [&stream](const Sichel& law, double) {
    return law.draw(stream);
  });
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_log_bessel_k(std::vector<double> x,
                                     const std::vector<double>& nu) {
  if (x.size() != nu.size()) Rcpp::stop("sizes differ");
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = mortrend::log_bessel_k(x[i], nu[i]);
  }
  return x;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_uniform(int n, double seed) {
  mortrend::Stream stream = seeded(seed);
  Values out(static_cast<std::size_t>(std::max(n, 0)));
  for (double& u : out) u = stream.uniform();
  return out;
}
