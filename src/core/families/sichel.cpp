#include "core/families/sichel.h"

#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <limits>

#include "core/families/count_sum.h"

namespace mortrend {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Sizes and orders beyond this cannot be told from infinite ones, and their
// squares do not overflow.
constexpr double kLargest = 1e40;

// log(1 - exp(x))
double log_complement(double x) {
  x = std::min(x, 0.0);
  return x > -1 ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

// A gamma variable with mean 1, by the method of Marsaglia and Tsang (2000).
double draw_unit_gamma(double shape, Stream& stream) {
  const bool small = shape < 1;
  const double d = (small ? shape + 1 : shape) - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  for (;;) {
    const double x = boost::random::normal_distribution<double>()(stream);
    const double y = c * x;
    if (y <= -1) continue;
    const double excess = y * (3 + y * (3 + y));
    const double cube = (1 + y) * (1 + y) * (1 + y);
    const double u = stream.uniform();
    if (u < 1 - 0.0331 * x * x * x * x ||
        std::log(u) < 0.5 * x * x + d * log1p_minus(excess, cube)) {
      return d / shape * cube *
             (small ? std::pow(stream.uniform(), 1 / shape) : 1);
    }
  }
}

}  // namespace

Sichel::Sichel(double mean, double size, double nu)
    : mean_(mean),
      mixing_({std::clamp(nu, -kLargest, kLargest)},
              square(Jet<0>{std::min(size, kLargest)})) {}

double Sichel::log_probability(double count) const {
  if (count < 0 || std::isinf(count)) return -kInfinity;
  if (mean_ == 0) return count == 0 ? 0 : -kInfinity;
  const double scale = count > 0 ? count : mean_;
  const Jet<0> gap{std::log(mean_ / scale)};
  return sichel_log_ratio(mixing_, gap, count, scale).value +
         saturated_poisson(count);
}

// Over first + direction * j for j = 0, ..., last.
double Sichel::log_sum(double first, double direction, double last) const {
  const double reference = log_probability(first);
  double sum = 0;
  sum_over_counts(last, 0, kCountStep, [&](double j, double weight) {
    const double size =
        std::exp(log_probability(first + direction * j) - reference);
    sum += weight * size;
    return size;
  });
  return reference + std::log(sum);
}

double Sichel::log_tail(double count, bool lower) const {
  count = std::floor(count + 1e-7);
  if (count < 0) return lower ? -kInfinity : 0;
  if (mean_ == 0 || std::isinf(count)) return lower ? 0 : -kInfinity;
  // Sum the tail that lies away from the mean, so that it keeps its digits.
  const bool below = count + 1 <= mean_;
  const double tail =
      below ? log_sum(count, -1, count) : log_sum(count + 1, 1, kInfinity);
  return below == lower ? std::min(tail, 0.0) : log_complement(tail);
}

double Sichel::quantile(double log_p, bool lower) const {
  if (mean_ == 0 || log_p == (lower ? -kInfinity : 0)) return 0;
  if (log_p == (lower ? 0 : -kInfinity)) return kInfinity;
  // A probability that came from log_tail() must give its count back.
  const double fuzz =
      1e-12 * std::abs(log_p) + std::min(2e-16, 1e-3 * std::abs(log_p));
  const auto reached = [&](double count) {
    const double tail = log_tail(count, lower);
    return lower ? tail >= log_p - fuzz : tail <= log_p + fuzz;
  };
  double step = std::ceil(std::min(std::sqrt(moments()[0]), mean_ + 1));
  double high = std::floor(mean_);
  double low = high - step;
  for (; !reached(high); step *= 2) {
    if (!std::isfinite(high)) return high;
    low = high;
    high += step;
  }
  for (; low >= 0 && reached(low); step *= 2) {
    high = low;
    low -= step;
  }
  low = std::max(low, -1.0);
  for (;;) {
    const double middle = std::floor((low + high) / 2);
    if (!(middle > low && middle < high)) return high;
    (reached(middle) ? high : low) = middle;
  }
}

std::array<double, 2> Sichel::moments() const {
  const double p = mixing_.shape.p.value;
  const double q = mixing_.shape.q.value;
  const auto mixed =
      q == 0 ? std::array<double, 2>{1 / p, 2 / (p * p)} : gig_moments(p, q);
  const double extra = mean_ * mean_ * mixed[0];
  return {mean_ + extra, mean_ + 3 * extra + mean_ * mean_ * mean_ * mixed[1]};
}

double Sichel::draw_mean(Stream& stream) const {
  const double p = mixing_.shape.p.value;
  const double q = mixing_.shape.q.value;
  if (mean_ == 0 || p + q >= kLargest / 2) return mean_;
  if (!(p > 0)) return std::numeric_limits<double>::quiet_NaN();
  if (q == 0) return mean_ * draw_unit_gamma(p, stream);
  return mean_ * std::exp(gig_draw_log(p, q, stream) - mixing_.log_mean.value);
}

}  // namespace mortrend
