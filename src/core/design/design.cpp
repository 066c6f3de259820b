#include "core/design/design.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace mortrend {
namespace {

void require(bool condition) {
  if (!condition) throw std::invalid_argument("inconsistent model design");
}

bool eliminable(const Factor& factor) {
  return !factor.fixed && !factor.has_basis() && !factor.penalised();
}

}  // namespace

Vector Factor::admit(const Vector& values) const {
  if (fixed) return origin;
  return has_basis() ? origin + expand(contract(values - origin)) : values;
}

Vector Factor::contract(const Vector& change) const {
  return has_basis() ? Vector(basis.transpose() * change) : change;
}

Vector Factor::expand(const Vector& change) const {
  return has_basis() ? Vector(basis * change) : change;
}

Design::Design(Specification specification, bool eliminate)
    : Specification(std::move(specification)), order_(offset.size()) {
  validate();
  for (Factor& factor : factors) {
    factor.penalty_gram = factor.penalty.transpose() * factor.penalty;
  }
  age_weight.setZero(axes[kAge].position.size());
  for (Index i = 0; i < cells(); ++i) {
    age_weight[axes[kAge].level[i]] += crude_weight[i];
  }
  std::iota(order_.begin(), order_.end(), 0);
  const int axis = eliminate ? choose_inner_axis() : kNone;
  for (int f = 0; f < static_cast<int>(factors.size()); ++f) {
    if (factors[f].axis == axis && eliminable(factors[f])) {
      inner.push_back(f);
    } else if (!factors[f].fixed) {
      outer.push_back(f);
    }
  }
  first_cell = {0};
  if (!inner.empty()) sort_cells(axis);
}

void Design::validate() const {
  require(!offset.empty() && crude_link.size() == offset.size() &&
          crude_weight.size() == offset.size());
  for (const Axis& axis : axes) {
    require(axis.level.size() == offset.size());
    for (const int l : axis.level) require(l >= 0 && l < axis.position.size());
  }
  for (const Factor& f : factors) {
    require(f.axis >= 0 && f.axis < kAxes);
    require(f.levels() == axes[f.axis].position.size());
    require(!f.has_basis() || f.basis.rows() == f.levels());
    require(!f.penalised() || f.penalty.cols() == f.levels());
  }
  std::vector<int> uses(factors.size());
  for (const Term& term : terms) {
    const std::size_t n = term.factors.size();
    require(term.curve ? n == 4 : n >= 1 && n <= kAxes);
    for (const int f : term.factors) ++uses.at(f);
  }
  for (const int count : uses) require(count == 1);
}

// Bilinear models need their loadings re-solved after each step, whatever
// their number. Otherwise the more parameters are eliminated, the better.
int Design::choose_inner_axis() const {
  std::array<Index, kAxes> count{};
  for (const Factor& factor : factors) {
    if (eliminable(factor)) count[factor.axis] += factor.levels();
  }
  for (const Term& term : terms) {
    const int loading = along(term, kAge);
    if (estimated_factors(term) > 1 && loading != kNone &&
        eliminable(factors[loading])) {
      return kAge;
    }
  }
  return static_cast<int>(std::max_element(count.begin(), count.end()) -
                          count.begin());
}

void Design::sort_cells(int axis) {
  const std::vector<int> level = axes[axis].level;
  first_cell.assign(axes[axis].position.size() + 1, 0);
  for (const int l : level) ++first_cell[l + 1];
  std::partial_sum(first_cell.begin(), first_cell.end(), first_cell.begin());
  std::vector<int> next = first_cell;
  for (int i = 0; i < cells(); ++i) order_[next[level[i]]++] = i;
  for (Axis& each : axes) {
    const std::vector<int> before = each.level;
    for (int i = 0; i < cells(); ++i) each.level[i] = before[order_[i]];
  }
  offset = arrange(offset.data());
  crude_link = arrange(crude_link.data());
  crude_weight = arrange(crude_weight.data());
}

Values Design::arrange(const double* values) const {
  Values arranged(order_.size());
  for (std::size_t i = 0; i < order_.size(); ++i) {
    arranged[i] = values[order_[i]];
  }
  return arranged;
}

int Design::along(const Term& term, int axis) const {
  for (const int f : term.factors) {
    if (factors[f].axis == axis) return f;
  }
  return kNone;
}

int Design::estimated_factors(const Term& term) const {
  return static_cast<int>(
      std::count_if(term.factors.begin(), term.factors.end(),
                    [this](int f) { return estimated(f); }));
}

bool Design::linear() const {
  return std::all_of(terms.begin(), terms.end(), [this](const Term& term) {
    return estimated_factors(term) <= 1;
  });
}

}  // namespace mortrend
