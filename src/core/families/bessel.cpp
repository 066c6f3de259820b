#include "core/families/bessel.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/numerics/log_gamma.h"

namespace mortrend {
namespace {

constexpr std::size_t kTerms = 12;

// c[k][j] multiplies (nu / R)^(2 j) / R^k.
using Series = std::array<std::array<double, kTerms + 1>, kTerms + 1>;

// Debye's polynomials by their recurrence (DLMF 10.41.9), with K's signs.
constexpr Series debye_polynomials() {
  Series u{};
  u[0][0] = 1;
  for (std::size_t k = 0; k < kTerms; ++k) {
    for (std::size_t j = 0; j <= k; ++j) {
      const auto n = static_cast<double>(k + 2 * j);
      u[k + 1][j] -= u[k][j] * (n / 2 + 1 / (8 * (n + 1)));
      u[k + 1][j + 1] += u[k][j] * (n / 2 + 5 / (8 * (n + 3)));
    }
  }
  return u;
}

constexpr Series log_mass_series() {
  const Series u = debye_polynomials();
  Series c{};
  for (std::size_t k = 1; k <= kTerms; ++k) {
    c[k] = u[k];
    for (std::size_t i = 1; i < k; ++i) {
      const double share = static_cast<double>(i) / static_cast<double>(k);
      for (std::size_t a = 0; a <= i; ++a) {
        for (std::size_t b = 0; b <= k - i; ++b) {
          c[k][a + b] -= share * c[i][a] * u[k - i][b];
        }
      }
    }
  }
  c[0][0] = kLogTwoPi / 2;
  return c;
}

// E[exp(y) - 1] = -2 (Q / R) dH/dR at a fixed order. This is -2 R dH/dR.
constexpr Series excess_series() {
  Series c = log_mass_series();
  for (std::size_t k = 1; k <= kTerms; ++k) {
    for (std::size_t j = 0; j <= k; ++j) {
      c[k][j] *= 2 * static_cast<double>(k + 2 * j);
    }
  }
  c[0][0] = 1;
  return c;
}

constexpr Series kLogMass = log_mass_series();
constexpr Series kExcess = excess_series();

std::size_t terms_needed(double radius) {
  if (radius > 4000) return 3;
  if (radius > 800) return 4;
  if (radius > 300) return 5;
  if (radius > 100) return 7;
  return radius > 55 ? 9 : kTerms;
}

// The series divided by R^(2 shift).
Jet<2> sum_series(const Series& c, double t, double radius, int shift) {
  const double z = 1 / radius;
  const std::size_t terms = terms_needed(radius);
  double power = shift == 0 ? 1 : z * z;
  double rate = -shift;
  Jet<2> sum;
  for (std::size_t k = 0; k <= terms; ++k) {
    double value = c[k][k];
    double slope = 0;
    double half_bend = 0;
    for (std::size_t j = k; j-- > 0;) {
      half_bend = half_bend * t + slope;
      slope = slope * t + value;
      value = value * t + c[k][j];
    }
    sum.value += power * value;
    sum.gradient[0] += power * slope;
    sum.gradient[1] += rate * power * value;
    sum.hessian[0] += 2 * power * half_bend;
    sum.hessian[1] += rate * power * slope;
    sum.hessian[2] += rate * rate * power * value;
    power *= z;
    rate -= 0.5;
  }
  return sum;
}

// exp(y) - 1 - y
double excess(double y) { return -log1p_minus(std::expm1(y), std::exp(y)); }

// A point y of the quadrature.
struct Node {
  double weight;
  double exp_y;
  double expm1_y;
  double rising;   // f(y)
  double falling;  // f(-y)
};

// The trapezoid rule, which converges geometrically on this integrand. Visits
// every node that matters to moments up to the third, and returns the step.
template <typename Visit>
double trapezoid(double p, double q, Visit visit) {
  constexpr double kNegligible = -40;
  constexpr double kFurthest = 700;  // exp(y) must not overflow
  const double step = std::min(0.2, 0.65 / std::sqrt(p + q + 4));
  visit(Node{1, 1, 0, 0, 0});
  for (const double h : {step, -step}) {
    const double up = std::expm1(h);
    const double down = -up / (1 + up);
    const double up_excess = excess(h);
    const double down_excess = -up * down - up_excess;
    Node node{1, 1, 0, 0, 0};
    double mirror = 0;  // expm1(-y)
    for (double y = step; y < kFurthest; y += step) {
      node.rising += up_excess + node.expm1_y * up;
      node.falling += down_excess + mirror * down;
      node.exp_y *= 1 + up;
      node.expm1_y += up + node.expm1_y * up;
      mirror += down + mirror * down;
      const double exponent = -p * node.rising - q * node.falling;
      if (!(exponent + (h > 0 ? 3 : 2) * y > kNegligible)) break;
      node.weight = std::exp(exponent);
      visit(node);
    }
  }
  return step;
}

// The integral and its derivatives in P and Q.
void accumulate(Jet<2>& sum, double weight, const Node& node) {
  sum.value += weight;
  sum.gradient[0] -= weight * node.rising;
  sum.gradient[1] -= weight * node.falling;
  sum.hessian[0] += weight * node.rising * node.rising;
  sum.hessian[1] += weight * node.rising * node.falling;
  sum.hessian[2] += weight * node.falling * node.falling;
}

// Below this the quadrature would overflow, and two terms of the power series
// are exact.
constexpr double kTinyArgument = 1e-30;

double log_bessel_k_near_zero(double x, double nu) {
  constexpr double kEuler = 0.57721566490153286061;
  const double log_ratio = std::log(2.0) - std::log(x);
  if (nu == 0) return std::log(log_ratio - kEuler);
  const double rising = log_factorial(nu);
  double result = nu * log_ratio + rising - std::log(2 * nu);
  if (nu < 0.5) {
    // The log of gamma(1 + nu) / gamma(1 - nu).
    const double skew = nu < 1e-5
                            ? -2 * kEuler * nu
                            : rising - log_factorial(1 - nu) + std::log1p(-nu);
    result += std::log(-std::expm1(-2 * nu * log_ratio - skew));
  }
  return result;
}

// One side of an envelope for the density: flat up to `edge`, then a tangent.
struct Side {
  Side(double p, double q) {
    const auto drop = [=](double y) { return p * excess(y) + q * excess(-y); };
    double y = std::min(1.0, std::sqrt(2 / (p + q)));
    while (drop(y) < 0.5 && y < 400) y *= 1.5;
    for (;;) {
      const double height = drop(y);
      scale = 1 / (p * std::expm1(y) - q * std::expm1(-y));
      edge = y - height * scale;
      if (!(height > 2)) break;
      y = edge + scale;
    }
  }
  double edge = 0;
  double scale = 0;
};

}  // namespace

Jet<2> debye_log_mass(double tilt_squared, double radius) {
  return sum_series(kLogMass, tilt_squared, radius, 0);
}

Jet<2> debye_excess(double tilt_squared, double radius) {
  return sum_series(kExcess, tilt_squared, radius, 1);
}

GigIntegrals gig_integrals(double p, double q) {
  Jet<2> mass;
  Jet<2> mean;
  const double step = trapezoid(p, q, [&](const Node& node) {
    accumulate(mass, node.weight, node);
    accumulate(mean, node.weight * node.exp_y, node);
  });
  const Jet<2> log_sum = logarithm(mass);
  return {log_sum + std::log(step), logarithm(mean) - log_sum};
}

std::array<double, 2> gig_moments(double p, double q) {
  double mass = 0;
  double shift = 0;
  trapezoid(p, q, [&](const Node& node) {
    mass += node.weight;
    shift += node.weight * node.expm1_y;
  });
  shift /= mass;
  std::array<double, 2> moments{};
  trapezoid(p, q, [&](const Node& node) {
    const double gap = (node.expm1_y - shift) / (1 + shift);
    moments[0] += node.weight / mass * gap * gap;
    moments[1] += node.weight / mass * gap * gap * gap;
  });
  return moments;
}

// Rejection from an envelope of the log-concave density, after Devroye (2014).
double gig_draw_log(double p, double q, Stream& stream) {
  const Side right(p, q);
  const Side left(q, p);
  const double flat = left.edge + right.edge;
  const double area = flat + left.scale + right.scale;
  if (!std::isfinite(area)) return std::numeric_limits<double>::quiet_NaN();
  for (;;) {
    const double u = area * stream.uniform();
    double y = u - left.edge;
    double envelope = 0;
    if (u > flat) {
      envelope = std::log(stream.uniform());
      y = u > flat + left.scale ? right.edge - right.scale * envelope
                                : left.scale * envelope - left.edge;
    }
    if (std::log(stream.uniform()) + envelope <
        -p * excess(y) - q * excess(-y)) {
      return y;
    }
  }
}

double log_bessel_k(double x, double nu) {
  if (std::isnan(x + nu) || x < 0) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  if (x == 0 || std::isinf(nu)) return std::numeric_limits<double>::infinity();
  if (std::isinf(x)) return -x;
  nu = std::abs(nu);
  if (x < kTinyArgument) return log_bessel_k_near_zero(x, nu);
  const double radius = std::hypot(nu, x);
  const double p = radius / 2 + nu / 2;
  const double angle =
      nu < x ? std::asinh(nu / x) : std::log(nu + radius) - std::log(x);
  const double log_mass =
      radius < kDebyeFrom
          ? gig_integrals(p, x / p * x / 4).log_mass.value
          : debye_log_mass(nu / radius * nu / radius, radius).value -
                std::log(radius) / 2;
  return nu * angle - radius - std::log(2.0) + log_mass;
}

}  // namespace mortrend
