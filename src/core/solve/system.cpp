#include "core/solve/system.h"

#include <algorithm>

#include "core/numerics/kernels.h"
#include "core/solve/family_step.h"
#include "core/solve/gauge.h"

namespace mortrend {

System::System(const Design& design, int family_size)
    : design_(design), partials_(design, family_size), blocks_(design) {}

void System::reduce(const Objective& objective, const Blocks& blocks,
                    const Point& point, bool exact) {
  blocks_ = blocks;
  partials_.assemble(objective, point, exact);
  eliminate();

  // A parameter that no cell depends on at this point must not stop the rest.
  Vector& scale = partials_.scale;
  scale = (scale.array() > 1e-280).select(scale, 1);
}

void System::stiffen(const Point& point) {
  const Layout& layout = partials_.layout;
  const Index n = layout.coefficients;
  const Matrix gauge = gauge_stiffness(design_, layout, point, partials_.scale);
  for (Index j = 0; j < n; ++j) {
    for (Index k = 0; k < gauge.cols(); ++k) {
      if (gauge(j, k) == 0) continue;
      partials_.outer.col(j).segment(j, n - j) +=
          gauge(j, k) * gauge.col(k).tail(n - j);
    }
  }
  partials_.outer.diagonal().segment(n, layout.phi - n).setOnes();
}

// The gradient rides along as one more row, so it is reduced for free.
void System::eliminate() {
  Matrix& coupling = partials_.coupling;
  const Index m = blocks_.size();
  for (Index level = 0; level < blocks_.levels(); ++level) {
    const SmallCholesky root = blocks_.root(level);
    for (Index j = 0; j < m; ++j) {
      auto column = coupling.col(level * m + j);
      for (Index k = 0; k < j; ++k) {
        column -= root.at(j, k) * coupling.col(level * m + k);
      }
      column *= root.at(j, j);
      column[partials_.layout.gradient] = blocks_.score(j, level);
    }
  }
  subtract_gram(coupling.data(), static_cast<int>(coupling.rows()),
                static_cast<int>(coupling.cols()), partials_.outer.data());
}

bool System::factor(double damping) {
  const Layout& layout = partials_.layout;
  damping_ = damping;
  // Only the tiles that touch the lower triangle are ever read.
  root_.resize(layout.rows, layout.rows);
  for (Index j = 0; j < layout.rows; ++j) {
    const Index rows = layout.rows - j + j % kTileRows;
    root_.col(j).tail(rows) = partials_.outer.col(j).tail(rows);
  }
  root_.diagonal().head(layout.coefficients) += damping * partials_.scale;
  return partial_cholesky(root_.data(), static_cast<int>(layout.rows),
                          static_cast<int>(layout.phi));
}

Proposal System::propose(const Family& family, const Point& point,
                         double family_radius, Point& next) {
  const Layout& layout = partials_.layout;
  const Index n = layout.coefficients;
  const Index size = family.size();
  const FamilyStep own = family_step(
      family, point.phi,
      root_.block(layout.phi, layout.phi, size, size)
          .selfadjointView<Eigen::Lower>(),
      root_.row(layout.gradient).segment(layout.phi, size).transpose(),
      family_radius);

  // With -1 in the gradient's row, back-substitution is one product a column.
  Vector step = Vector::Zero(layout.rows);
  step.segment(layout.phi, size) = own.step;
  step[layout.gradient] = -1;
  for (Index j = n - 1; j >= 0; --j) {
    const Index below = layout.gradient - j;
    step[j] =
        -root_.col(j).segment(j + 1, below).dot(step.segment(j + 1, below)) /
        root_(j, j);
  }

  next.values = point.values;
  next.phi = move_family(family, point.phi, own.step);
  for (std::size_t a = 0; a < design_.outer.size(); ++a) {
    const Factor& factor = design_.factors[design_.outer[a]];
    next.values[design_.outer[a]] +=
        factor.expand(step.segment(layout.start[a], factor.size()));
  }
  // Heavy damping must shorten the inner parameters' own step as well.
  step[layout.gradient] /= 1 + damping_;
  move_inner(step, next);
  hold_loadings(design_, point, next);
  follow_loadings(design_, point, next);

  const double decrement = -root_(layout.gradient, layout.gradient);
  const double damped = step.head(n).cwiseAbs2().dot(partials_.scale);
  return {own.gain + (decrement + damping_ * damped) / 2,
          own.concave && blocks_.concave()};
}

void System::move_inner(const Vector& step, Point& next) {
  const Index m = blocks_.size();
  Vector change(m);
  for (Index level = 0; level < blocks_.levels(); ++level) {
    for (Index j = 0; j < m; ++j) {
      change[j] = -partials_.coupling.col(level * m + j).dot(step);
    }
    blocks_.root(level).backward(change.data());
    for (Index j = 0; j < m; ++j) {
      next.values[design_.inner[j]][level] += change[j];
    }
  }
}

double System::shrinkage() const {
  const Index n = partials_.layout.coefficients;
  double trace = 0;
  for (std::size_t a = 0; a < design_.outer.size(); ++a) {
    const Factor& factor = design_.factors[design_.outer[a]];
    const Index from = partials_.layout.start[a];
    for (Index row = 0; row < factor.penalty.rows(); ++row) {
      Vector x = Vector::Zero(n);
      x.segment(from, factor.size()) =
          factor.contract(factor.penalty.row(row).transpose());
      for (Index j = from; j < n; ++j) {
        x[j] /= root_(j, j);
        x.tail(n - j - 1) -= x[j] * root_.col(j).segment(j + 1, n - j - 1);
      }
      trace += x.squaredNorm();
    }
  }
  return trace;
}

}  // namespace mortrend
