#include "core/solve/rank.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

#include "core/numerics/parallel.h"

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

// Left-looking Cholesky with complete pivoting, on the first `rows` rows of a
// lower triangle. The pivots come from those that have a scale.
PivotedRoot pivoted_root(const Matrix& lower, Index rows, const Vector& scale,
                         double tolerance, Index most) {
  const Index n = scale.size();
  most = std::min(most, n);
  PivotedRoot result{Matrix(rows, most), {}};
  Matrix& root = result.columns;
  if (n == 0) return result;  // Eigen has no block of an empty diagonal.
  Vector left = lower.diagonal().head(n);
  Index k = 0;
  for (Index p = 0; k < most; ++k) {
    if (!(left.cwiseQuotient(scale).maxCoeff(&p) > tolerance)) break;
    poll_checkpoint();
    auto column = root.col(k);
    column.head(p) = lower.row(p).head(p).transpose();
    column.tail(rows - p) = lower.col(p).segment(p, rows - p);
    column.noalias() -= root.leftCols(k) * root.row(p).head(k).transpose();
    column /= std::sqrt(left[p]);
    column[p] = std::sqrt(left[p]);
    left -= column.head(n).cwiseAbs2();
    left[p] = 0;
    result.pivots.push_back(p);
  }
  root.conservativeResize(rows, k);
  return result;
}

// The size of a penalty has no bearing on the rank, but would on rounding.
std::optional<Design> with_unit_penalties(const Design& design) {
  std::optional<Design> plain;
  for (std::size_t f = 0; f < design.factors.size(); ++f) {
    if (!design.factors[f].penalised()) continue;
    if (!plain) plain = design;
    for (Piece& piece : plain->factors[f].pieces) {
      const double size = piece.penalty_gram.norm();
      if (size > 0) piece.penalty_gram /= size;
    }
  }
  return plain;
}

}  // namespace

PivotedSystem::PivotedSystem(const Design& design, const System& system,
                             double tolerance, const Ranks* most) {
  constexpr Index kAll = std::numeric_limits<int>::max();
  const Layout& layout = system.shared_layout();
  const Index n = layout.gradient;
  Matrix rest = Matrix::Zero(n, n);
  for (int p = 0; p < design.populations; ++p) {
    const Partials& part = system.partials(p);
    const Index first = part.layout.shared;
    own.push_back(pivoted_root(part.outer, part.layout.gradient,
                               part.scale.head(part.layout.own), tolerance,
                               most != nullptr ? most->own[p] : kAll));
    const Matrix border = own.back().columns.bottomRows(n);
    rest += part.outer.block(first, first, n, n);
    rest.noalias() -= border * border.transpose();
  }
  Vector scale = rest.diagonal().cwiseAbs().cwiseMax(1e-280);
  scale.head(layout.coefficients) = system.shared_scale();
  shared = pivoted_root(rest, n, scale, tolerance,
                        most != nullptr ? most->shared + n - layout.phi : kAll);
}

Index Ranks::sum() const {
  return std::accumulate(own.begin(), own.end(), inner + shared);
}

Ranks structural_rank(const Design& design) {
  constexpr double kLeastPivot = 1e-10;
  const std::optional<Design> rescaled = with_unit_penalties(design);
  const Design& plain = rescaled ? *rescaled : design;
  const EqualWeights family;
  const Point general = general_position(plain);
  Objective objective(plain, family);
  objective.evaluate(general, Derivatives::kObserved);
  Blocks blocks(plain);
  blocks.factor_all(objective);
  Ranks ranks;
  for (Index level = 0; level < blocks.levels(); ++level) {
    for (Index j = 0; j < blocks.size(); ++j) {
      ranks.inner += blocks.determined(level, j) ? 1 : 0;
    }
  }
  System system(plain, 0);
  system.reduce(objective, blocks, general, false);
  const PivotedSystem roots(plain, system, kLeastPivot, nullptr);
  for (const PivotedRoot& root : roots.own) {
    ranks.own.push_back(static_cast<Index>(root.pivots.size()));
  }
  ranks.shared = static_cast<Index>(roots.shared.pivots.size());
  return ranks;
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
