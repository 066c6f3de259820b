// Stirling's series for log gamma. Differences of log gamma at large arguments
// keep their digits when the leading terms are cancelled by hand, and
// std::lgamma is not thread-safe.
#ifndef MORTREND_CORE_LOG_GAMMA_H_
#define MORTREND_CORE_LOG_GAMMA_H_

#include <cmath>

namespace mortrend {

constexpr double kLogTwoPi = 1.8378770664093454836;

// The series below is exact to double precision from here on.
constexpr double kStirlingFrom = 12;

// S(x) = lgamma(x) - (x - 1/2) log(x) + x - log(2 pi) / 2, with x S'(x) and
// x^2 S''(x).
struct Stirling {
  double value;
  double first;
  double second;
};

// `z` is 1 / x.
inline Stirling stirling_series(double z) {
  const double y = z * z;
  if (z < 1.0 / 400) {
    return {z * (1.0 / 12 - y * (1.0 / 360)), z * (y * (1.0 / 120) - 1.0 / 12),
            z * (1.0 / 6 - y * (1.0 / 30))};
  }
  constexpr double kCoefficients[] = {1.0 / 12,    -1.0 / 360, 1.0 / 1260,
                                      -1.0 / 1680, 1.0 / 1188, -691.0 / 360360,
                                      1.0 / 156};
  Stirling sum{0, 0, 0};
  for (int k = 6; k >= 0; --k) {
    const double power = 2 * k + 1;
    sum.value = sum.value * y + kCoefficients[k];
    sum.first = sum.first * y - kCoefficients[k] * power;
    sum.second = sum.second * y + kCoefficients[k] * power * (power + 1);
  }
  return {z * sum.value, z * sum.first, z * sum.second};
}

// For 0 < x < kStirlingFrom.
Stirling stirling_by_recurrence(double x);

// For any positive x.
inline Stirling stirling_remainder(double x) {
  return x < kStirlingFrom && x > 0 ? stirling_by_recurrence(x)
                                    : stirling_series(1 / x);
}

// log(1 + u) - u without cancellation. `ratio` is 1 + u, which a caller can
// give with more digits when u is near -1.
inline double log1p_minus(double u, double ratio) {
  if (!(std::abs(u) < 0.125)) return std::log(ratio) - u;
  const double s = u / (2 + u);
  const double y = s * s;
  const double tail = 1.0 / 9 + y * (1.0 / 11 + y * (1.0 / 13));
  return s * (2 * y * (1.0 / 3 + y * (1.0 / 5 + y * (1.0 / 7 + y * tail))) - u);
}

// log(x!) for x >= 0.
double log_factorial(double x);

// The log of the Poisson probability of x >= 0 when the mean is x.
double saturated_poisson(double x);

}  // namespace mortrend

#endif  // MORTREND_CORE_LOG_GAMMA_H_
