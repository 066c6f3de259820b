// The generalised Makeham curve, less its level, in a form that stays finite
// where the constants of the usual form do not:
//   log(1 + p y) - log(1 + q y),   y = tanh(h z) / h,
// with z the age scaled to [-1, 1]. Gompertz's law is p = h, q = -h.
#ifndef MORTREND_CORE_MAKEHAM_H_
#define MORTREND_CORE_MAKEHAM_H_

#include <array>
#include <cmath>

namespace mortrend {

struct CurvePoint {
  double value;
  std::array<double, 3> first;   // in p, q, h
  std::array<double, 5> second;  // in the pairs of kCurvePairs
};

constexpr std::array<std::array<int, 2>, 5> kCurvePairs{
    {{0, 0}, {1, 1}, {2, 2}, {0, 2}, {1, 2}}};

// tanh(u) / u and its first two derivatives.
inline std::array<double, 3> tanh_ratio(double u) {
  const double v = u * u;
  if (v < 4e-4) {
    return {1 + v * (-1.0 / 3 + v * (2.0 / 15 - v * 17 / 315)),
            u * (-2.0 / 3 + v * (8.0 / 15 - v * 34 / 105)),
            -2.0 / 3 + v * (8.0 / 5 - v * 34 / 21)};
  }
  const double t = std::tanh(u);
  const double slope = (1 - t * t - t / u) / u;
  return {t / u, slope, -2 * (t * (1 - t * t) + slope) / u};
}

inline CurvePoint makeham_curve(double p, double q, double h, double z) {
  const std::array<double, 3> ratio = tanh_ratio(h * z);
  const double y = z * ratio[0];
  const double dy = z * z * ratio[1];
  const double ddy = z * z * z * ratio[2];
  const double a = 1 / (1 + p * y);
  const double b = 1 / (1 + q * y);
  const double in_y = p * a - q * b;
  return {std::log1p(p * y) - std::log1p(q * y),
          {y * a, -y * b, in_y * dy},
          {-y * y * a * a, y * y * b * b,
           in_y * (ddy - (p * a + q * b) * dy * dy), a * a * dy, -b * b * dy}};
}

}  // namespace mortrend

#endif  // MORTREND_CORE_MAKEHAM_H_
