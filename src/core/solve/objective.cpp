#include "core/solve/objective.h"

#include <cmath>
#include <limits>

#include "core/numerics/small_cholesky.h"

namespace mortrend {
namespace {

Vector piece_step(const Piece& piece, const Vector& values, Vector gradient,
                  const Vector& curvature) {
  Matrix hessian = curvature.asDiagonal();
  if (piece.penalised()) {
    gradient -= piece.penalty.transpose() * (piece.penalty * values);
    hessian += piece.penalty_gram;
  }
  if (piece.has_basis()) {
    hessian = piece.basis.transpose() * hessian * piece.basis;
  }
  Vector step = piece.contract(gradient);
  const SmallCholesky root{hessian.data(), hessian.rows()};
  root.factor();
  root.forward(step.data());
  root.backward(step.data());
  return piece.expand(step);
}

}  // namespace

double Objective::evaluate(const Point& point, Derivatives what) {
  predictor.update(point);
  family->evaluate(predictor.eta(), point.phi.data(), what, cells);
  const double value =
      total(cells.loglik.data(), design.cells()) - total_penalty(design, point);
  return std::isfinite(value) ? value
                              : -std::numeric_limits<double>::infinity();
}

Vector Objective::gradient(const Point& point, int f) const {
  const Factor& factor = design.factors[f];
  const double* score = cells.score.data();
  const double* slope = predictor.slope(f);
  Vector sum = Vector::Zero(factor.levels());
  if (!design.inner.empty() &&
      factor.axis == design.factors[design.inner[0]].axis) {
    for (Index l = 0; l < sum.size(); ++l) {
      const Index from = design.first_cell[l];
      const Index n = design.first_cell[l + 1] - from;
      sum[l] = (view(score + from, n) * view(slope + from, n)).sum();
    }
  } else {
    const int* level = design.level_of(f);
    double* to = sum.data();
    for (Index i = 0, n = design.cells(); i < n; ++i) {
      to[level[i]] += score[i] * slope[i];
    }
  }
  for (const Piece& piece : factor.pieces) {
    if (!piece.penalised()) continue;
    const Vector values = piece.levels.of(point.values[f]);
    piece.levels.of(sum) -=
        Vector(piece.penalty.transpose() * (piece.penalty * values));
  }
  return sum;
}

double total_penalty(const Design& design, const Point& point) {
  double sum = 0;
  for (const int f : design.outer) {
    for (const Piece& piece : design.factors[f].pieces) {
      if (!piece.penalised()) continue;
      const Vector values = piece.levels.of(point.values[f]);
      sum += (piece.penalty * values).squaredNorm() / 2;
    }
  }
  return sum;
}

Vector factor_step(const Design& design, const Predictor& predictor,
                   const CellTerms& cells, const Point& point, int f,
                   double caution) {
  const Factor& factor = design.factors[f];
  Vector gradient = Vector::Zero(factor.levels());
  Vector curvature = gradient;
  const int* level = design.level_of(f);
  const double* slope = predictor.slope(f);
  // The sums of a run of cells on one level stay in registers.
  for (Index i = 0; i < design.cells();) {
    const int at = level[i];
    double first = gradient[at];
    double second = curvature[at];
    do {
      first += cells.score[i] * slope[i];
      second += std::abs(cells.curvature[i]) * slope[i] * slope[i];
    } while (++i < design.cells() && level[i] == at);
    gradient[at] = first;
    curvature[at] = second;
  }
  curvature.array() += caution * curvature.mean();
  Vector step =
      (curvature.array() > 0).select(gradient.array() / curvature.array(), 0);
  for (const Piece& piece : factor.pieces) {
    if (!piece.has_basis() && !piece.penalised()) continue;
    const Range& levels = piece.levels;
    levels.of(step) = piece_step(piece, levels.of(point.values[f]),
                                 levels.of(gradient), levels.of(curvature));
  }
  return step;
}

}  // namespace mortrend
