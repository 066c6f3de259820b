#include "core/solve/objective.h"

#include <cmath>
#include <limits>

#include "core/numerics/small_cholesky.h"

namespace mortrend {

double Objective::evaluate(const Point& point, Derivatives what) {
  predictor.update(point);
  family->evaluate(predictor.eta(), point.phi.data(), what, cells);
  const double value = view(cells.loglik.data(), design.cells()).sum() -
                       total_penalty(design, point);
  return std::isfinite(value) ? value
                              : -std::numeric_limits<double>::infinity();
}

double total_penalty(const Design& design, const Point& point) {
  double total = 0;
  for (const int f : design.outer) {
    const Factor& factor = design.factors[f];
    if (factor.penalised()) {
      total += (factor.penalty * point.values[f]).squaredNorm() / 2;
    }
  }
  return total;
}

Vector factor_step(const Design& design, const Predictor& predictor,
                   const CellTerms& cells, const Point& point, int f,
                   double caution) {
  const Factor& factor = design.factors[f];
  Vector gradient = Vector::Zero(factor.levels());
  Vector curvature = gradient;
  const int* level = design.level_of(f);
  const double* slope = predictor.slope(f);
  for (Index i = 0; i < design.cells(); ++i) {
    gradient[level[i]] += cells.score[i] * slope[i];
    curvature[level[i]] += std::abs(cells.curvature[i]) * slope[i] * slope[i];
  }
  curvature.array() += caution * curvature.mean();
  if (!factor.has_basis() && !factor.penalised()) {
    return (curvature.array() > 0)
        .select(gradient.array() / curvature.array(), 0);
  }
  Matrix hessian = curvature.asDiagonal();
  if (factor.penalised()) {
    gradient -= factor.penalty.transpose() * (factor.penalty * point.values[f]);
    hessian += factor.penalty_gram;
  }
  if (factor.has_basis()) {
    hessian = factor.basis.transpose() * hessian * factor.basis;
  }
  Vector step = factor.contract(gradient);
  const SmallCholesky root{hessian.data(), hessian.rows()};
  root.factor();
  root.forward(step.data());
  root.backward(step.data());
  return factor.expand(step);
}

}  // namespace mortrend
