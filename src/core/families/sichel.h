// The Sichel distribution: Poisson deaths whose mean is generalised inverse
// Gaussian. In Venter's notation it has a mean, a size r = mean / beta and an
// order nu. Size 0 with a positive order is the negative binomial.
#ifndef MORTREND_CORE_SICHEL_H_
#define MORTREND_CORE_SICHEL_H_

#include <cmath>

#include "core/families/bessel.h"
#include "core/numerics/jet.h"
#include "core/numerics/log_gamma.h"
#include "core/numerics/random.h"

namespace mortrend {

// The mixing distribution scaled to a mean of 1. See bessel.h for P, Q and H.
template <std::size_t N>
struct Mixing {
  [[gnu::flatten]] Mixing(const Jet<N>& nu, const Jet<N>& size_squared)
      : order(nu), shape(nu, size_squared) {
    if (size_squared.value == 0) {
      log_mass.value = gamma_log_mass(nu.value);
      return;
    }
    const GigMass<N> mass(nu, size_squared);
    log_mass = mass.log_mass();
    log_mean = mass.log_mean(shape.q);
  }

  // H where Q is 0. No family takes derivatives there.
  static double gamma_log_mass(double p) {
    return 0.5 * (kLogTwoPi - std::log(p)) + stirling_remainder(p).value;
  }

  Jet<N> order;
  GigShape<N> shape;
  Jet<N> log_mass;
  Jet<N> log_mean;  // of the variable divided by its mode
};

// The log probability of `count`, less saturated_poisson(count). `scale` is
// the count, or any positive number if that is 0, and `gap` is
// log(mean / scale).
//
// The mixture is an integral over y. Its integrand peaks at y = shift, and what
// is left is the ratio of the masses H after and before seeing the count.
template <std::size_t N>
[[gnu::flatten]] Jet<N> sichel_log_ratio(const Mixing<N>& mixing,
                                         const Jet<N>& gap, double count,
                                         double scale) {
  const Jet<N>& p = mixing.shape.p;
  const Jet<N>& q = mixing.shape.q;
  const Jet<N> log_mode = gap - mixing.log_mean;
  const Jet<N> mode = scale * exponential(log_mode);
  const Jet<N> pull = p + mode;
  const Jet<N> order = mixing.order + count;
  Jet<N> result;
  double radius = order.value;
  if (q.value == 0) {
    result.value = Mixing<N>::gamma_log_mass(radius);
  } else {
    const GigMass<N> after(order, 4 * (q * pull));
    result = after.log_mass();
    radius = after.radius();
  }

  const double ratio = order.value > 0  // exp(shift)
                           ? (order.value + radius) / (2 * pull.value)
                           : 2 * q.value / (radius - order.value);
  const double middle = p.value + q.value + 2 * mode.value - count;
  const double up =  // expm1(shift)
      middle > 0 ? 2 * (count - mode.value) / (middle + radius) : ratio - 1;
  const double down = up / ratio;  // -expm1(-shift)
  const double rising = -log1p_minus(up, ratio);
  const double falling = up * down - rising;
  const double shift = std::abs(up) < 1 ? up - rising : std::log(ratio);

  result = result - mixing.log_mass + combine(count, log_mode, -ratio, mode) -
           combine(rising, p, falling, q) + count * (1 + shift);
  // The peak moves with the parameters, which shows only at second order.
  const Jet<N> moved = combine(up, p, down, q) + ratio * mode;
  const double spread = 1 / radius;
  Jet<N>::each_second([&](auto k, std::size_t i, std::size_t j) {
    result.hessian[k] += moved.gradient[i] * moved.gradient[j] * spread;
  });
  return result;
}

// Not a number unless the mean is 0 or more.
double draw_poisson(double mean, Stream& stream);

class Sichel {
 public:
  // An infinite size or order gives the Poisson distribution.
  Sichel(double mean, double size, double nu);

  // Continued to fractional counts through the gamma function.
  double log_probability(double count) const;

  // log P(X <= count), or log P(X > count) if not `lower`.
  double log_tail(double count, bool lower) const;

  // The smallest count whose lower tail reaches exp(log_p), or whose upper
  // tail is within it.
  double quantile(double log_p, bool lower) const;

  // The variance and the third central moment.
  std::array<double, 2> moments() const;

  double draw(Stream& stream) const {
    return draw_poisson(draw_mean(stream), stream);
  }

 private:
  double draw_mean(Stream& stream) const;
  double log_sum(double first, double direction, double last) const;

  double mean_;
  Mixing<0> mixing_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_SICHEL_H_
