#include "core/solve/covariance.h"

#include <utility>

#include "core/numerics/kernels.h"
#include "core/numerics/parallel.h"
#include "core/solve/rank.h"

namespace mortrend {
namespace {

constexpr double kLeastPivot = 1e-15;

// Fills in the pivots' columns of `x`, whose rows are directions. With `unit`,
// direction k is column k of the inverse of the root's transpose.
void back_substitute(const PivotedRoot& root, bool unit, Matrix& x) {
  Vector sum(x.rows());
  for (auto k = static_cast<Index>(root.pivots.size()) - 1; k >= 0; --k) {
    poll_checkpoint();
    const Index pivot = root.pivots[k];
    sum.noalias() = -(x * root.columns.col(k));
    if (unit) sum[k] += 1;
    x.col(pivot) = sum / root.columns(pivot, k);
  }
}

// The covariance is a sum of d d' over directions d. They come in groups: one
// that moves the shared parameters, and one for each population that moves only
// its own. So no more than one group is held at a time.
class Directions {
 public:
  Directions(const Design& design, const Point& point, Blocks& blocks,
             const System& system, const PivotedSystem& roots)
      : design_(design),
        point_(point),
        blocks_(blocks),
        system_(system),
        roots_(roots) {}

  // Each factor's values and their derivatives, and last those of phi.
  std::vector<Piecewise> group(int population) {
    std::vector<Piecewise> values = as_duals(design_, point_.values);
    const auto size = static_cast<Index>(point_.phi.size());
    values.push_back({Duals::Zero(1, size)});
    if (population == kShared) {
      move_shared(values);
    } else {
      move_own(population, values);
    }
    return values;
  }

  Index count(int population) const {
    if (population == kShared) {
      return static_cast<Index>(roots_.shared.pivots.size());
    }
    return static_cast<Index>(roots_.own[population].pivots.size()) +
           system_.partials(population).coupling.cols();
  }

 private:
  static void set_derivatives(const Matrix& derivatives, Index count,
                              Duals& to) {
    to.conservativeResizeLike(Duals::Zero(1 + count, to.cols()));
    to.middleRows(1, derivatives.rows()) = derivatives;
  }

  void move_shared(std::vector<Piecewise>& values) {
    const Layout& shared = system_.shared_layout();
    const Index n = count(kShared);
    Matrix x = Matrix::Zero(n, shared.gradient);
    back_substitute(roots_.shared, true, x);
    place_outer(shared, kShared, x, n, values);
    set_derivatives(x.rightCols(shared.gradient - shared.phi), n,
                    values.back()[0]);
    for (int p = 0; p < design_.populations; ++p) {
      const Layout& layout = system_.partials(p).layout;
      Matrix own = Matrix::Zero(n, layout.gradient);
      own.rightCols(x.cols()) = x;
      back_substitute(roots_.own[p], false, own);
      place_outer(layout, p, own, n, values);
      place_inner(p, own, n, values);
    }
  }

  void move_own(int p, std::vector<Piecewise>& values) {
    const Layout& layout = system_.partials(p).layout;
    const PivotedRoot& root = roots_.own[p];
    Matrix x =
        Matrix::Zero(static_cast<Index>(root.pivots.size()), layout.gradient);
    back_substitute(root, true, x);
    place_outer(layout, p, x, count(p), values);
    place_inner(p, x, count(p), values);
  }

  Duals& piece_of(int f, int population, std::vector<Piecewise>& values) const {
    return values[f][design_.factors[f].nested() ? population : 0];
  }

  void place_outer(const Layout& layout, int population, const Matrix& x,
                   Index n, std::vector<Piecewise>& values) const {
    for (std::size_t a = 0; a < design_.outer.size(); ++a) {
      const int f = design_.outer[a];
      if (design_.own(f) == (population == kShared)) continue;
      const Piece& piece = design_.factors[f].piece(population);
      Matrix part = x.middleCols(layout.start[a], piece.size());
      if (piece.has_basis()) part = part * piece.basis.transpose();
      set_derivatives(part, n, piece_of(f, population, values));
    }
  }

  // The inner parameters follow the outer directions `x`. If the group has more
  // directions than those, each of the rest moves one inner parameter.
  void place_inner(int p, const Matrix& x, Index n,
                   std::vector<Piecewise>& values) {
    const Matrix& coupling = system_.partials(p).coupling;
    Matrix moved = Matrix::Zero(n, coupling.cols());
    moved.topRows(x.rows()).noalias() -= x * coupling.topRows(x.cols());
    moved.bottomRows(n - x.rows()).setIdentity();
    const Index m = blocks_.size();
    const Range levels = design_.inner_levels(p);
    for (Index j = m - 1; j >= 0; --j) {
      Duals& to = piece_of(design_.inner[j], p, values);
      set_derivatives(Matrix(0, levels.size), n, to);
      for (Index l = 0; l < levels.size; ++l) {
        const SmallCholesky root = blocks_.root(levels.first + l);
        auto column = moved.col(l * m + j);
        for (Index k = j + 1; k < m; ++k) {
          column -= root.at(k, j) * moved.col(l * m + k);
        }
        column *= root.at(j, j);
        to.col(l).tail(n) = column;
      }
    }
  }

  const Design& design_;
  const Point& point_;
  Blocks& blocks_;
  const System& system_;
  const PivotedSystem& roots_;
};

// Adds a group's squares to `variance`, and gives the derivatives of `rows`,
// with a column for each direction.
Matrix collect(const std::vector<Piecewise>& values, Index directions,
               const std::vector<int>& rows, Index padded, Vector& variance) {
  std::vector<const double*> derivatives(variance.size(), nullptr);
  Index next = 0;
  for (const Piecewise& factor : values) {
    for (const Duals& piece : factor) {
      for (Index j = 0; j < piece.cols() && piece.rows() > 1; ++j) {
        derivatives[next + j] = &piece(1, j);
        variance[next + j] += piece.col(j).tail(directions).squaredNorm();
      }
      next += piece.cols();
    }
  }
  Matrix root = Matrix::Zero(padded, directions);
  for (Index i = 0; i < static_cast<Index>(rows.size()); ++i) {
    const double* from = rows[i] < 0 ? nullptr : derivatives.at(rows[i]);
    if (from != nullptr) root.row(i) = view(from, directions).transpose();
  }
  return root;
}

}  // namespace

Covariance value_covariance(const Design& design, const Family& family,
                            const Point& point,
                            const CovarianceRequest& request) {
  const bool observed = request.information != Derivatives::kExpected;
  Objective objective(design, family);
  objective.evaluate(point, request.information);
  Blocks blocks(design);
  blocks.factor_all(objective, observed);
  System system(design, family.size());
  system.reduce(objective, blocks, point, observed);
  const Ranks ranks = structural_rank(design);
  const PivotedSystem roots(design, system, kLeastPivot, &ranks);
  Directions directions(design, point, blocks, system, roots);

  Index size = family.size();
  for (const Factor& factor : design.factors) size += factor.levels();
  const auto n = static_cast<Index>(request.rows.size());
  const Index padded = (n + kTileRows - 1) / kTileRows * kTileRows;
  Covariance result{Vector::Zero(size),
                    Matrix::Zero(padded, request.root ? 0 : padded)};
  Matrix& sum = result.matrix;
  for (int p = kShared; p < design.populations; ++p) {
    const Index count = directions.count(p);
    if (count == 0) continue;
    std::vector<Piecewise> values = directions.group(p);
    for (const Rule& rule : request.rules) identify(design, rule, values);
    const Matrix root =
        collect(values, count, request.rows, padded, result.variance);
    if (request.root) {
      sum.conservativeResize(padded, sum.cols() + count);
      sum.rightCols(count) = root;
    } else {
      subtract_gram(root.data(), static_cast<int>(padded),
                    static_cast<int>(count), sum.data());
    }
  }
  for (Index j = 0; j < n && !request.root; ++j) {
    for (Index i = j; i < n; ++i) sum(j, i) = sum(i, j) = 0 - sum(i, j);
  }
  sum.conservativeResize(n, request.root ? sum.cols() : n);
  return result;
}

}  // namespace mortrend
