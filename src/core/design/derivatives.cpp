#include "core/design/derivatives.h"

#include <algorithm>
#include <numeric>

#include "core/numerics/kernels.h"

namespace mortrend {
namespace {

Index round_up(Index n, Index unit) { return (n + unit - 1) / unit * unit; }

// to[row[i] + column[i] * stride] += x[i]
void scatter(const Eigen::ArrayXd& x, const int* row, const int* column,
             Index stride, double* to) {
  const double* from = x.data();
  const Index n = x.size();
  for (Index i = 0; i < n; ++i) to[row[i] + column[i] * stride] += from[i];
}

// to[level[i] * stride] += x[i]
void scatter(const Eigen::ArrayXd& x, const int* level, Index stride,
             double* to) {
  const double* from = x.data();
  const Index n = x.size();
  for (Index i = 0; i < n; ++i) to[level[i] * stride] += from[i];
}

// Where each row of a population's matrix stands among all the coefficients,
// which go factor by factor and then phi. kNone for padding.
std::vector<Index> full_rows(const Design& design, const Layout& layout,
                             int population) {
  std::vector<Index> rows(layout.gradient, kNone);
  Index next = 0;
  for (int f = 0; f < static_cast<int>(design.factors.size()); ++f) {
    if (!design.estimated(f)) continue;
    const auto a = std::find(design.outer.begin(), design.outer.end(), f) -
                   design.outer.begin();
    for (const Piece& piece : design.factors[f].pieces) {
      if (&piece == &design.factors[f].piece(population)) {
        const auto first = rows.begin() + layout.start[a];
        std::iota(first, first + piece.size(), next);
      }
      next += piece.size();
    }
  }
  std::iota(rows.begin() + layout.phi, rows.end(), next);
  return rows;
}

}  // namespace

Layout::Layout(const Design& design, int population, int family_size,
               bool by_level) {
  for (const int f : design.outer) {
    if (design.own(f) && population == kShared) {
      start.push_back(kNone);
      continue;
    }
    const Piece& piece = design.factors[f].piece(population);
    const Index size = by_level ? piece.levels.size : piece.size();
    if (design.own(f)) {
      start.push_back(own);
      own += size;
      shared = coefficients = round_up(own, kTileColumns);
    } else {
      start.push_back(coefficients);
      coefficients += size;
    }
  }
  phi = round_up(coefficients, kTileColumns);
  gradient = phi + family_size;
  rows = round_up(gradient + 1, kTileRows);
  // Columns a power of two apart would fight over the same cache lines.
  if (rows % 64 == 0) rows += kTileRows;
}

Partials::Partials(const Design& design, int population, int family_size)
    : layout(design, population, family_size, false),
      design_(design),
      population_(population),
      cells_(design.population_cells[population]),
      wide_(design, population, family_size, true) {
  for (std::size_t a = 0; a < design.outer.size(); ++a) {
    has_basis_ = has_basis_ || piece(a).has_basis();
  }
}

const Piece& Partials::piece(std::size_t a) const {
  return design_.factors[design_.outer[a]].piece(population_);
}

Eigen::Map<const Eigen::ArrayXd> Partials::mine(const double* by_cell) const {
  return view(by_cell + cells_.first, cells_.size);
}

const int* Partials::level(int f) const {
  return design_.level_within(f) + cells_.first;
}

void Partials::assemble(const Objective& objective, const Point& point,
                        bool exact) {
  const Index inner = static_cast<Index>(design_.inner.size()) *
                      design_.inner_levels(population_).size;
  if (!has_basis_) {  // Reuse the storage of the last result.
    wide_outer_.swap(outer);
    wide_coupling_.swap(coupling);
  }
  wide_outer_.setZero(wide_.rows, wide_.rows);
  wide_coupling_.setZero(wide_.rows, inner);
  wide_scale_.setZero(wide_.coefficients);
  for (std::size_t a = 0; a < design_.outer.size(); ++a) {
    add_factor(objective, a, exact);
    add_penalty(point, a);
  }
  add_family(objective);
  if (has_basis_) {
    project();
  } else {
    outer.swap(wide_outer_);
    coupling.swap(wide_coupling_);
    scale = wide_scale_;
  }
}

void Partials::add_factor(const Objective& objective, std::size_t a,
                          bool exact) {
  const Predictor& predictor = objective.predictor;
  const Index rows = wide_.rows;
  const Index at = wide_.start[a];
  const int f = design_.outer[a];
  const auto slope = mine(predictor.slope(f));
  const auto residual = mine(objective.cells.score.data());
  weighted_ = mine(objective.cells.curvature.data()) * slope;
  const auto pair_with = [&](int g) -> const Eigen::ArrayXd& {
    entry_ = weighted_ * mine(predictor.slope(g));
    const double* bend = predictor.bend(f, g);
    if (exact && bend != nullptr) entry_ -= residual * mine(bend);
    return entry_;
  };

  for (std::size_t b = 0; b <= a; ++b) {
    const int g = design_.outer[b];
    scatter(pair_with(g), level(f), level(g), rows,
            &wide_outer_(at, wide_.start[b]));
  }
  const auto m = static_cast<Index>(design_.inner.size());
  for (Index j = 0; j < m; ++j) {
    const int g = design_.inner[j];
    scatter(pair_with(g), level(f), level(g), m * rows, &wide_coupling_(at, j));
  }
  entry_ = residual * slope;
  scatter(entry_, level(f), rows, &wide_outer_(wide_.gradient, at));
  for (Index j = 0; j < objective.family->size(); ++j) {
    entry_ = mine(objective.cells.cross[j].data()) * slope;
    scatter(entry_, level(f), rows, &wide_outer_(wide_.phi + j, at));
  }
  const Range block{at, piece(a).levels.size};
  block.of(wide_scale_) =
      wide_outer_.diagonal().segment(at, block.size).cwiseAbs();
}

void Partials::add_family(const Objective& objective) {
  const CellTerms& cells = objective.cells;
  const Index size = objective.family->size();
  const auto m = static_cast<Index>(design_.inner.size());
  for (Index j = 0; j < size; ++j) {
    for (Index k = 0; k < m; ++k) {
      const int g = design_.inner[k];
      entry_ = mine(cells.cross[j].data()) * mine(objective.predictor.slope(g));
      scatter(entry_, level(g), m * wide_.rows,
              &wide_coupling_(wide_.phi + j, k));
    }
    if (population_ > 0) continue;
    wide_outer_(wide_.gradient, wide_.phi + j) = cells.phi_score[j];
    for (Index k = 0; k <= j; ++k) {
      wide_outer_(wide_.phi + j, wide_.phi + k) =
          cells.phi_curvature[k * size + j];
    }
  }
}

void Partials::add_penalty(const Point& point, std::size_t a) {
  const int f = design_.outer[a];
  const Piece& part = piece(a);
  if (!part.penalised() || (population_ > 0 && !design_.own(f))) return;
  const Index at = wide_.start[a];
  const Index n = part.levels.size;
  const Vector values = part.levels.of(point.values[f]);
  wide_outer_.block(at, at, n, n) += part.penalty_gram;
  wide_outer_.row(wide_.gradient).segment(at, n) -=
      (part.penalty.transpose() * (part.penalty * values)).transpose();
}

void Partials::project() {
  const Index border = layout.gradient + 1 - layout.phi;
  const std::size_t count = design_.outer.size();
  outer.setZero(layout.rows, layout.rows);
  coupling.setZero(layout.rows, wide_coupling_.cols());
  scale.setZero(layout.coefficients);
  const auto by_row = [&](std::size_t a, const Matrix& wide, Index column,
                          Index columns) -> Matrix {
    const Piece& factor = piece(a);
    const auto block =
        wide.block(wide_.start[a], column, factor.levels.size, columns);
    if (!factor.has_basis()) return block;
    return factor.basis.transpose() * block;
  };
  for (std::size_t b = 0; b < count; ++b) {
    const Piece& factor = piece(b);
    const Index from = wide_.start[b];
    const Index to = layout.start[b];
    const Index n = factor.levels.size;
    const auto place = [&](Index row, const Matrix& block) {
      outer.block(row, to, block.rows(), factor.size()) =
          factor.has_basis() ? Matrix(block * factor.basis) : block;
    };
    for (std::size_t a = b; a < count; ++a) {
      place(layout.start[a], by_row(a, wide_outer_, from, n));
    }
    place(layout.phi, wide_outer_.block(wide_.phi, from, border, n));
    coupling.middleRows(to, factor.size()) =
        by_row(b, wide_coupling_, 0, coupling.cols());
    const Vector by_level = wide_scale_.segment(from, n);
    scale.segment(to, factor.size()) =
        factor.has_basis()
            ? Vector(factor.basis.cwiseAbs2().transpose() * by_level)
            : by_level;
  }
  outer.block(layout.phi, layout.phi, border, border) =
      wide_outer_.block(wide_.phi, wide_.phi, border, border);
  coupling.middleRows(layout.phi, border) =
      wide_coupling_.middleRows(wide_.phi, border);
}

FullDerivatives full_derivatives(const Design& design, const Family& family,
                                 const Point& point, Derivatives what) {
  Objective objective(design, family);
  const double value = objective.evaluate(point, what);

  Index n = family.size();
  for (const int f : design.outer) n += design.factors[f].size();
  FullDerivatives full{value, Vector::Zero(n), Matrix::Zero(n, n)};
  for (int p = 0; p < design.populations; ++p) {
    Partials partials(design, p, family.size());
    // Residuals have mean zero, so they drop out of the expected information.
    partials.assemble(objective, point, what != Derivatives::kExpected);
    const Index border = partials.layout.gradient;
    const std::vector<Index> row = full_rows(design, partials.layout, p);
    for (Index j = 0; j < border; ++j) {
      if (row[j] == kNone) continue;
      full.gradient[row[j]] += partials.outer(border, j);
      for (Index i = j; i < border; ++i) {
        if (row[i] == kNone) continue;
        full.information(row[i], row[j]) += partials.outer(i, j);
        full.information(row[j], row[i]) = full.information(row[i], row[j]);
      }
    }
  }
  return full;
}

}  // namespace mortrend
