#include "core/numerics/log_gamma.h"

#include <cmath>

namespace mortrend {

Stirling stirling_by_recurrence(double x) {
  // Recur upwards, carrying the product (x + 1) ... (y - 1) and its first two
  // derivatives.
  double product = 1;
  double slope = 0;
  double bend = 0;
  double y = x + 1;
  while (y < kStirlingFrom) {
    bend = bend * y + 2 * slope;
    slope = slope * y + product;
    product *= y;
    y += 1;
  }
  slope /= product;
  bend /= product;
  const Stirling far = stirling_series(1 / y);
  const double ratio = x / y;
  const double log_x = std::log(x);
  const double log_y = std::log(y);
  return {far.value + (y - 0.5) * log_y - (x + 0.5) * log_x - (y - x) -
              std::log(product),
          ratio * (far.first - 0.5) + x * (log_y - log_x - slope) - 0.5,
          ratio * ratio * (far.second + y + 0.5) +
              x * x * (slope * slope - bend) - x + 0.5};
}

double saturated_poisson(double x) {
  if (x <= 0) return 0;
  return -0.5 * (kLogTwoPi + std::log(x)) - stirling_remainder(x).value;
}

double log_factorial(double x) {
  return x <= 0 ? 0 : x * (std::log(x) - 1) - saturated_poisson(x);
}

}  // namespace mortrend
