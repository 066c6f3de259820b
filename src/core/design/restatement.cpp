#include "core/design/restatement.h"

#include <algorithm>
#include <limits>

namespace mortrend {

Range Restatement::pieces(int f, int scope) const {
  const auto count = static_cast<Index>(values[f].size());
  return count > 1 && scope != kShared ? Range{scope, 1} : Range{0, count};
}

Duals Restatement::gather(int f, int scope) const {
  const Range range = pieces(f, scope);
  if (range.size == 1) return values[f][range.first];
  Index rows = 1;
  for (const Duals& piece : values[f]) rows = std::max(rows, piece.rows());
  Duals all = Duals::Zero(rows, structure.factors[f].levels());
  Index at = 0;
  for (const Duals& piece : values[f]) {
    all.block(0, at, piece.rows(), piece.cols()) = piece;
    at += piece.cols();
  }
  return all;
}

Vector Restatement::positions(int f, int scope) const {
  const Axis& axis = structure.axes[structure.factors[f].axis];
  return axis.levels(scope).of(axis.position);
}

void Restatement::multiply(int f, int scope, const Duals& by) {
  const Range range = pieces(f, scope);
  for (Index p = range.first; p < range.first + range.size; ++p) {
    values[f][p] = product(values[f][p], by);
  }
}

bool Restatement::allows(int f, int scope, const Vector& change) const {
  const Factor& factor = structure.factors[f];
  const Range range = pieces(f, scope);
  Index at = 0;
  for (Index p = range.first; p < range.first + range.size; ++p) {
    const Piece& piece = factor.pieces[p];
    Vector outside = change.segment(at, piece.levels.size);
    at += piece.levels.size;
    if (!factor.fixed && piece.span.rows() == 0) continue;
    const double slack = 1e-9 * outside.cwiseAbs().maxCoeff() + 1e-13;
    if (!factor.fixed) {
      outside -= Vector(piece.span * (piece.span.transpose() * outside));
    }
    if (!(outside.array().abs() <= slack).all()) return false;
  }
  return true;
}

void Restatement::replace(const std::vector<int>& factors, int scope,
                          const std::vector<Duals>& moved) {
  for (std::size_t j = 0; j < factors.size(); ++j) {
    const Vector change = moved[j].row(0) - gather(factors[j], scope).row(0);
    if (!allows(factors[j], scope, change)) return;
  }
  for (std::size_t j = 0; j < factors.size(); ++j) {
    const Range range = pieces(factors[j], scope);
    Index at = 0;
    for (Index p = range.first; p < range.first + range.size; ++p) {
      Duals& piece = values[factors[j]][p];
      piece = moved[j].middleCols(at, piece.cols());
      at += piece.cols();
    }
  }
}

int Restatement::static_factor() const {
  int found = kNone;
  for (const Term& term : structure.terms) {
    const int f = term.factors[0];
    if (term.factors.size() == 1 && structure.role_of(f) == Role::kAge &&
        (found == kNone || structure.factors[f].nested())) {
      found = f;
    }
  }
  return found;
}

Duals Restatement::loading_on(const Term& term, int axis,
                              int population) const {
  const int f = structure.along(term, Role::kAge);
  if (f == kNone) {
    return Duals::Ones(1, structure.axes[axis].levels(population).size);
  }
  const Factor& factor = structure.factors[f];
  const std::vector<Index> matched =
      structure.match_levels(factor.axis, axis, population);
  if (matched.empty()) return {};
  const Duals& from = values[f][pieces(f, population).first];
  const Index first = factor.piece(population).levels.first;
  Duals loading(from.rows(), static_cast<Index>(matched.size()));
  for (Index j = 0; j < loading.cols(); ++j) {
    loading.col(j) = from.col(matched[j] - first);
  }
  return loading;
}

Duals level_at(const Duals& x, const Vector& positions, const Anchor& anchor) {
  if (anchor.kind == Anchor::kFirst) return x.leftCols(1);
  if (anchor.kind == Anchor::kLast) return x.rightCols(1);
  if (anchor.kind != Anchor::kPosition) {
    return sum_of(x) / static_cast<double>(x.cols());
  }
  for (Index j = 0; j < x.cols(); ++j) {
    if (positions[j] == anchor.position) return x.col(j);
  }
  return Duals::Constant(1, 1, std::numeric_limits<double>::quiet_NaN());
}

// Gram-Schmidt, twice over for accuracy, keeping unit = change * x.
Matrix regression(const Matrix& x) {
  constexpr double kRedundant = 1e-7;
  Matrix unit = x;
  Matrix change = Matrix::Identity(x.rows(), x.rows());
  for (Index j = 0; j < x.rows(); ++j) {
    for (Index pass = 0; pass < 2 * j; ++pass) {
      const double overlap = unit.row(j).dot(unit.row(pass % j));
      unit.row(j) -= overlap * unit.row(pass % j);
      change.row(j) -= overlap * change.row(pass % j);
    }
    const double left = unit.row(j).norm();
    const double by = left > kRedundant * x.row(j).norm() ? 1 / left : 0;
    unit.row(j) *= by;
    change.row(j) *= by;
  }
  return unit.transpose().lazyProduct(change);
}

}  // namespace mortrend
