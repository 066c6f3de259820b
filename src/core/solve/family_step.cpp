#include "core/solve/family_step.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/small_cholesky.h"

namespace mortrend {
namespace {

// Solves for the parameters that are not `held`; those keep their step.
bool solve_free(Matrix information, const Vector& gradient,
                const Eigen::ArrayXi& held, Vector& step) {
  const Vector given = (held == 1).select(step, 0);
  step = gradient - information * given;
  for (Index j = 0; j < held.size(); ++j) {
    if (held[j] == 0) continue;
    information.row(j).setZero();
    information.col(j).setZero();
    information(j, j) = 1;
    step[j] = given[j];
  }
  const SmallCholesky root{information.data(), information.rows()};
  const bool concave = root.factor();
  root.forward(step.data());
  root.backward(step.data());
  return concave;
}

}  // namespace

FamilyStep family_step(const Family& family, const Values& phi,
                       const Matrix& information, const Vector& gradient,
                       double radius) {
  const int n = family.size();
  FamilyStep result{Vector::Zero(n)};
  if (n == 0) return result;
  Vector low(n), high(n);
  Eigen::ArrayXi pressed(n);
  for (int j = 0; j < n; ++j) {
    low[j] = family.lower(j) - phi[j];
    high[j] = family.upper(j) - phi[j];
    pressed[j] = static_cast<int>(gradient[j] < 0 ? low[j] >= 0 : high[j] <= 0);
  }
  const double least = 1e-3 * gradient.cwiseAbs().maxCoeff() / radius + 1e-14;
  double damping = 0;
  for (int attempt = 0; attempt < 200; ++attempt) {
    const Matrix damped = information + damping * Matrix::Identity(n, n);
    Eigen::ArrayXi held = pressed;
    Vector step = Vector::Zero(n);
    const bool concave = solve_free(damped, gradient, held, step);
    if (attempt == 0) result.concave = concave;
    for (int round = 0; round < n; ++round) {
      const Vector inside = step.cwiseMax(low).cwiseMin(high);
      if (inside == step) break;
      held = (inside.array() != step.array()).select(1, held);
      step = inside;
      solve_free(damped, gradient, held, step);
    }
    const double gain = step.dot(gradient - information * step / 2);
    if (concave && gain >= 0 && step.cwiseAbs().maxCoeff() <= radius) {
      result.step = step;
      result.gain = gain;
      return result;
    }
    damping = std::max(least, 2 * damping);
  }
  result.concave = false;
  return result;
}

Values move_family(const Family& family, Values phi, const Vector& step) {
  for (int j = 0; j < family.size(); ++j) {
    phi[j] += step[j];
    if (phi[j] < family.lower(j) + 1e-12) phi[j] = family.lower(j);
    if (phi[j] > family.upper(j) - 1e-12) phi[j] = family.upper(j);
  }
  return phi;
}

}  // namespace mortrend
