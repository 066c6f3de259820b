#include "core/design/blocks.h"

#include <cmath>
#include <limits>

namespace mortrend {
namespace {

// A level whose step still fails after this many cuts stays where it was.
constexpr int kMostCuts = 12;
constexpr double kRounding = 1e-9;

// A cell whose mean is far below its deaths has almost no curvature, and would
// ask for an enormous step.
void limit_steps(CellTerms& cells) {
  constexpr double kLongestStep = 50;
  for (std::size_t i = 0; i < cells.score.size(); ++i) {
    const double least = std::abs(cells.score[i]) * (1 / kLongestStep);
    if (std::abs(cells.curvature[i]) < least) cells.curvature[i] = least;
  }
}

}  // namespace

Blocks::Blocks(const Design& design) {
  const auto m = static_cast<Index>(design.inner.size());
  const auto levels = static_cast<Index>(design.first_cell.size()) - 1;
  roots.setZero(m * m, levels);
  score.setZero(m, levels);
  is_concave.setOnes(levels);
}

bool Blocks::clearly_regular() const {
  for (Index level = 0; level < levels(); ++level) {
    for (Index j = 0; j < size(); ++j) {
      double explained = 0;
      for (Index k = 0; k < j; ++k) {
        explained += std::pow(roots(k * size() + j, level), 2);
      }
      const double inverse = roots(j * (size() + 1), level);
      if (!(inverse > 0 && kClearPivot * explained * inverse * inverse < 1)) {
        return false;
      }
    }
  }
  return true;
}

void Blocks::accumulate(const Objective& objective, Index level, bool exact) {
  const Design& design = objective.design;
  const Predictor& predictor = objective.predictor;
  const Index from = design.first_cell[level];
  const Index n = design.first_cell[level + 1] - from;
  const auto residual = view(objective.cells.score.data() + from, n);
  const auto weight = view(objective.cells.curvature.data() + from, n);
  for (Index j = 0; j < size(); ++j) {
    const auto x = view(predictor.slope(design.inner[j]) + from, n);
    score(j, level) = (residual * x).sum();
    for (Index k = j; k < size(); ++k) {
      const auto y = view(predictor.slope(design.inner[k]) + from, n);
      const double* bend = predictor.bend(design.inner[j], design.inner[k]);
      double sum =
          exact ? (weight * x * y).sum() : (weight.abs() * x * y).sum();
      if (exact && bend != nullptr) {
        sum -= (residual * view(bend + from, n)).sum();
      }
      root(level).at(k, j) = sum;
    }
  }
}

void Blocks::factor(const Objective& objective, Index level, bool exact) {
  accumulate(objective, level, exact);
  is_concave[level] = root(level).factor() ? 1 : 0;
  if (is_concave[level] == 0) {
    accumulate(objective, level, false);
    root(level).factor();
  }
  root(level).forward(&score(0, level));
}

void Blocks::factor_all(const Objective& objective, bool exact) {
  for (Index l = 0; l < levels(); ++l) factor(objective, l, exact);
}

InnerSolver::InnerSolver(Objective& objective)
    : blocks(objective.design),
      objective_(objective),
      best_(blocks.levels()),
      good_(blocks.score),
      step_(blocks.score),
      failed_(blocks.levels()) {}

double InnerSolver::solve(Point& point, double tolerance, double wanted,
                          int passes) {
  best_.setConstant(-std::numeric_limits<double>::infinity());
  for (int pass = 1;; ++pass) {
    const double value = objective_.evaluate(point, Derivatives::kObserved);
    if (pass == 1 && !std::isfinite(value)) return value;
    limit_steps(objective_.cells);
    const double left = review_levels();
    if ((failed_ == 0).all()) {
      if (left < tolerance || pass >= passes) return value;
      if (pass > 1 && value + 3 * left < wanted) return value;
    } else if (pass >= passes) {
      failed_ = (failed_ > 0).select(kMostCuts, failed_);
      if (pass > passes + 1) return -std::numeric_limits<double>::infinity();
    }
    if (pass >= passes) blocks.score.setZero();
    move(point);
  }
}

// Accepts or fails each level's step, and returns the gain still expected.
double InnerSolver::review_levels() {
  const std::vector<int>& first = objective_.design.first_cell;
  double left = 0;
  for (Index level = 0; level < blocks.levels(); ++level) {
    const double value = total(objective_.cells.loglik.data() + first[level],
                               first[level + 1] - first[level]);
    const double slack = kRounding * (1 + 1e-3 * std::abs(best_[level]));
    if (std::isfinite(value) && value >= best_[level] - slack) {
      best_[level] = value;
      failed_[level] = 0;
      blocks.factor(objective_, level);
      left += blocks.score.col(level).squaredNorm() / 2;
    } else {
      ++failed_[level];
    }
  }
  return left;
}

void InnerSolver::move(Point& point) {
  const std::vector<int>& inner = objective_.design.inner;
  for (Index level = 0; level < blocks.levels(); ++level) {
    if (failed_[level] == 0) {
      for (Index j = 0; j < blocks.size(); ++j) {
        good_(j, level) = point.values[inner[j]][level];
        step_(j, level) = blocks.score(j, level);
      }
      blocks.root(level).backward(&step_(0, level));
    } else if (failed_[level] < kMostCuts) {
      step_.col(level) *= 0.3;
    } else {
      step_.col(level).setZero();
    }
    for (Index j = 0; j < blocks.size(); ++j) {
      point.values[inner[j]][level] = good_(j, level) + step_(j, level);
    }
  }
}

}  // namespace mortrend
