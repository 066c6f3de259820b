#include "core/solve/rank.h"

#include <algorithm>
#include <cmath>

#include "core/solve/system.h"

namespace mortrend {
namespace {

class EqualWeights : public Family {
 public:
  double constant() const override { return 0; }
  void evaluate(const double* /*eta*/, const double* /*phi*/,
                Derivatives /*what*/, CellTerms& out) const override {
    std::fill(out.curvature.begin(), out.curvature.end(), 1.0);
  }
};

Point general_position(const Design& design) {
  Point point;
  for (const Factor& factor : design.factors) {
    point.values.push_back(factor.origin);
  }
  Stream stream(1, 0);
  for (const Term& term : design.terms) {
    for (const int f : term.factors) {
      Vector& values = point.values[f];
      for (Index j = 0; j < values.size(); ++j) {
        values[j] = term.curve ? (f == term.factors[1] ? -0.5 : 1.0) +
                                     0.1 * stream.uniform()
                               : 4 * stream.uniform() - 1;
      }
      values = design.factors[f].admit(values);
    }
  }
  return point;
}

// Left-looking Cholesky with complete pivoting, on a lower triangle.
int pivoted_rank(const Matrix& lower, const Vector& scale) {
  const Index n = scale.size();
  Matrix root(n, n);
  Vector left = lower.diagonal().head(n);
  for (Index k = 0; k < n; ++k) {
    Index p = 0;
    if (!(left.cwiseQuotient(scale).maxCoeff(&p) > 1e-10)) {
      return static_cast<int>(k);
    }
    auto column = root.col(k);
    column.head(p) = lower.row(p).head(p).transpose();
    column.tail(n - p) = lower.col(p).segment(p, n - p);
    column.noalias() -= root.leftCols(k) * root.row(p).head(k).transpose();
    column /= std::sqrt(left[p]);
    left -= column.cwiseAbs2();
    left[p] = 0;
  }
  return static_cast<int>(n);
}

}  // namespace

int structural_rank(const Design& design) {
  // The size of a penalty has no bearing on the rank, but would on rounding.
  Design plain = design;
  for (Factor& factor : plain.factors) {
    if (factor.penalised()) factor.penalty_gram /= factor.penalty_gram.norm();
  }
  const EqualWeights family;
  const Point general = general_position(plain);
  Objective objective(plain, family);
  objective.evaluate(general, Derivatives::kObserved);
  Blocks blocks(plain);
  blocks.factor_all(objective);
  int rank = 0;
  for (Index level = 0; level < blocks.levels(); ++level) {
    for (Index j = 0; j < blocks.size(); ++j) {
      rank += blocks.root(level).at(j, j) > 0 ? 1 : 0;
    }
  }
  System system(plain, 0);
  system.reduce(objective, blocks, general, false);
  return rank + pivoted_rank(system.partials().outer, system.partials().scale);
}

double penalty_shrinkage(const Design& design, const Family& family,
                         const Point& point) {
  Objective objective(design, family);
  objective.evaluate(point, Derivatives::kObserved);
  // Without residuals the information has no second-order part, and so is
  // positive semidefinite whether or not the point is a maximum.
  for (double& weight : objective.cells.curvature) weight = std::abs(weight);
  Blocks blocks(design);
  blocks.factor_all(objective);
  System system(design, family.size());
  system.reduce(objective, blocks, point, false);
  system.stiffen(point);
  double damping = 1e-12;
  while (!system.factor(damping) && damping < 1) damping *= 10;
  return system.shrinkage();
}

}  // namespace mortrend
