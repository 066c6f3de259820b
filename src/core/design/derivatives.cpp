#include "core/design/derivatives.h"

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

}  // namespace

Layout::Layout(const Design& design, int family_size, bool by_level) {
  for (const int f : design.outer) {
    const Factor& factor = design.factors[f];
    start.push_back(coefficients);
    coefficients += by_level ? factor.levels() : factor.size();
  }
  phi = round_up(coefficients, kTileColumns);
  gradient = phi + family_size;
  rows = round_up(gradient + 1, kTileRows);
  // Columns a power of two apart would fight over the same cache lines.
  if (rows % 64 == 0) rows += kTileRows;
}

Partials::Partials(const Design& design, int family_size)
    : layout(design, family_size, false),
      design_(design),
      wide_(design, family_size, true) {
  for (const int f : design.outer) {
    has_basis_ = has_basis_ || design.factors[f].has_basis();
  }
}

void Partials::assemble(const Objective& objective, const Point& point,
                        bool exact) {
  const auto inner = static_cast<Index>(design_.inner.size() *
                                        (design_.first_cell.size() - 1));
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
  const Index n = design_.cells();
  const Index rows = wide_.rows;
  const Index at = wide_.start[a];
  const int f = design_.outer[a];
  const int* level = design_.level_of(f);
  const auto slope = view(predictor.slope(f), n);
  const auto residual = view(objective.cells.score.data(), n);
  weighted_ = view(objective.cells.curvature.data(), n) * slope;
  const auto pair_with = [&](int g) -> const Eigen::ArrayXd& {
    entry_ = weighted_ * view(predictor.slope(g), n);
    const double* bend = predictor.bend(f, g);
    if (exact && bend != nullptr) entry_ -= residual * view(bend, n);
    return entry_;
  };

  for (std::size_t b = 0; b <= a; ++b) {
    const int g = design_.outer[b];
    scatter(pair_with(g), level, design_.level_of(g), rows,
            &wide_outer_(at, wide_.start[b]));
  }
  const auto m = static_cast<Index>(design_.inner.size());
  for (Index j = 0; j < m; ++j) {
    const int g = design_.inner[j];
    scatter(pair_with(g), level, design_.level_of(g), m * rows,
            &wide_coupling_(at, j));
  }
  entry_ = residual * slope;
  scatter(entry_, level, rows, &wide_outer_(wide_.gradient, at));
  for (Index j = 0; j < objective.family->size(); ++j) {
    entry_ = view(objective.cells.cross[j].data(), n) * slope;
    scatter(entry_, level, rows, &wide_outer_(wide_.phi + j, at));
  }
  const Index levels = design_.factors[f].levels();
  wide_scale_.segment(at, levels) =
      wide_outer_.diagonal().segment(at, levels).cwiseAbs();
}

void Partials::add_family(const Objective& objective) {
  const CellTerms& cells = objective.cells;
  const Index n = design_.cells();
  const Index size = objective.family->size();
  const auto m = static_cast<Index>(design_.inner.size());
  for (Index j = 0; j < size; ++j) {
    wide_outer_(wide_.gradient, wide_.phi + j) = cells.phi_score[j];
    for (Index k = 0; k <= j; ++k) {
      wide_outer_(wide_.phi + j, wide_.phi + k) =
          cells.phi_curvature[k * size + j];
    }
    for (Index k = 0; k < m; ++k) {
      const int g = design_.inner[k];
      entry_ = view(cells.cross[j].data(), n) *
               view(objective.predictor.slope(g), n);
      scatter(entry_, design_.level_of(g), m * wide_.rows,
              &wide_coupling_(wide_.phi + j, k));
    }
  }
}

void Partials::add_penalty(const Point& point, std::size_t a) {
  const int f = design_.outer[a];
  const Factor& factor = design_.factors[f];
  if (!factor.penalised()) return;
  const Index at = wide_.start[a];
  const Index n = factor.levels();
  wide_outer_.block(at, at, n, n) += factor.penalty_gram;
  wide_outer_.row(wide_.gradient).segment(at, n) -=
      (factor.penalty.transpose() * (factor.penalty * point.values[f]))
          .transpose();
}

void Partials::project() {
  const Index border = layout.gradient + 1 - layout.phi;
  const std::size_t count = design_.outer.size();
  outer.setZero(layout.rows, layout.rows);
  coupling.setZero(layout.rows, wide_coupling_.cols());
  scale.resize(layout.coefficients);
  const auto by_row = [&](std::size_t a, const Matrix& wide, Index column,
                          Index columns) -> Matrix {
    const Factor& factor = design_.factors[design_.outer[a]];
    const auto block =
        wide.block(wide_.start[a], column, factor.levels(), columns);
    if (!factor.has_basis()) return block;
    return factor.basis.transpose() * block;
  };
  for (std::size_t b = 0; b < count; ++b) {
    const Factor& factor = design_.factors[design_.outer[b]];
    const Index from = wide_.start[b];
    const Index to = layout.start[b];
    const Index n = factor.levels();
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

  Partials partials(design, family.size());
  // Residuals have mean zero, so they drop out of the expected information.
  partials.assemble(objective, point, what != Derivatives::kExpected);
  const Layout& layout = partials.layout;
  const Index n = layout.coefficients + family.size();
  const auto row = [&](Index j) {
    return j < layout.coefficients ? j : j - layout.coefficients + layout.phi;
  };
  FullDerivatives full{value, Vector(n), Matrix(n, n)};
  for (Index j = 0; j < n; ++j) {
    full.gradient[j] = partials.outer(layout.gradient, row(j));
    for (Index i = j; i < n; ++i) {
      full.information(i, j) = full.information(j, i) =
          partials.outer(row(i), row(j));
    }
  }
  return full;
}

}  // namespace mortrend
