#include "core/design/design.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace mortrend {
namespace {

void require_cells(bool condition) {
  if (!condition) throw std::invalid_argument("inconsistent cells");
}

bool eliminable(const Design& design, int f) {
  const Factor& factor = design.factors[f];
  return design.own(f) && !factor.fixed && !factor.has_basis() &&
         !factor.penalised();
}

Vector sum_by_level(const Axis& axis, const Values& x) {
  require_cells(axis.level.size() == x.size());
  Vector sum = Vector::Zero(axis.position.size());
  for (std::size_t i = 0; i < x.size();) {
    const int at = axis.level[i];
    require_cells(at >= 0 && at < sum.size());
    double run = sum[at];
    do {
      run += x[i];
    } while (++i < x.size() && axis.level[i] == at);
    sum[at] = run;
  }
  return sum;
}

// The cells of each population, by a nested axis.
std::vector<Range> cell_ranges(const Axis& axis) {
  std::vector<Range> cells;
  const auto n = static_cast<Index>(axis.level.size());
  Index i = 0;
  for (const Range& levels : axis.ranges) {
    const Index first = i;
    while (i < n && axis.level[i] >= levels.first &&
           axis.level[i] < levels.first + levels.size) {
      ++i;
    }
    cells.push_back({first, i - first});
  }
  require_cells(i == n);
  return cells;
}

}  // namespace

Design::Design(Specification specification, bool eliminate)
    : Specification(std::move(specification)), order_(offset.size()) {
  validate();
  validate_cells();
  for (Factor& factor : factors) {
    for (Piece& piece : factor.pieces) {
      piece.penalty_gram = piece.penalty.transpose() * piece.penalty;
    }
  }
  for (const Axis& axis : axes) {
    level_weight.push_back(sum_by_level(axis, crude_weight));
  }
  std::iota(order_.begin(), order_.end(), 0);
  const int axis = eliminate ? choose_inner_axis() : kNone;
  for (int f = 0; f < static_cast<int>(factors.size()); ++f) {
    if (factors[f].axis == axis && eliminable(*this, f)) {
      inner.push_back(f);
    } else if (!factors[f].fixed) {
      outer.push_back(f);
    }
  }
  std::stable_partition(outer.begin(), outer.end(),
                        [this](int f) { return own(f); });
  first_cell = {0};
  if (!inner.empty()) sort_cells(axis);
  split_populations();
}

void Design::validate_cells() const {
  require_cells(!offset.empty() && crude_link.size() == offset.size() &&
                crude_weight.size() == offset.size());
}

// Bilinear models need their loadings re-solved after each step, whatever
// their number. Otherwise the more parameters are eliminated, the better.
int Design::choose_inner_axis() const {
  for (const Term& term : terms) {
    const int loading = along(term, Role::kAge);
    if (estimated_factors(term) > 1 && loading != kNone &&
        eliminable(*this, loading)) {
      return factors[loading].axis;
    }
  }
  std::vector<Index> count(axes.size());
  for (int f = 0; f < static_cast<int>(factors.size()); ++f) {
    if (eliminable(*this, f)) count[factors[f].axis] += factors[f].levels();
  }
  return static_cast<int>(std::max_element(count.begin(), count.end()) -
                          count.begin());
}

void Design::sort_cells(int axis) {
  const std::vector<int>& level = axes[axis].level;
  first_cell.assign(axes[axis].position.size() + 1, 0);
  for (const int l : level) ++first_cell[l + 1];
  std::partial_sum(first_cell.begin(), first_cell.end(), first_cell.begin());
  std::vector<int> next = first_cell;
  const auto n = static_cast<int>(cells());
  for (int i = 0; i < n; ++i) order_[next[level[i]]++] = i;
  std::vector<int> sorted(n);
  for (Axis& each : axes) {
    for (int i = 0; i < n; ++i) sorted[i] = each.level[order_[i]];
    each.level.swap(sorted);
  }
  offset = arrange(offset.data());
  crude_link = arrange(crude_link.data());
  crude_weight = arrange(crude_weight.data());
}

void Design::split_populations() {
  population_cells = {{0, cells()}};
  within_.resize(axes.size());
  for (std::size_t a = 0; a < axes.size(); ++a) {
    if (!axes[a].nested()) continue;
    const std::vector<Range> found = cell_ranges(axes[a]);
    if (population_cells.size() == 1) population_cells = found;
    within_[a] = axes[a].level;
    for (int p = 0; p < populations; ++p) {
      require_cells(found[p].size == population_cells[p].size);
      for (Index i = 0; i < found[p].size; ++i) {
        within_[a][found[p].first + i] -= axes[a].ranges[p].first;
      }
    }
  }
  require_cells(static_cast<int>(population_cells.size()) == populations);
}

const int* Design::level_within(int factor) const {
  const std::vector<int>& within = within_[factors[factor].axis];
  return within.empty() ? level_of(factor) : within.data();
}

Range Design::inner_levels(int population) const {
  return inner.empty() ? Range{} : factors[inner[0]].piece(population).levels;
}

Values Design::arrange(const double* values) const {
  Values arranged(order_.size());
  for (std::size_t i = 0; i < order_.size(); ++i) {
    arranged[i] = values[order_[i]];
  }
  return arranged;
}

}  // namespace mortrend
