#include "core/design/identify.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/restatement.h"

namespace mortrend {
namespace {

// A loading that sums to nothing gets length 1, and a positive largest value.
// A nested one is measured on average over its `pieces`.
Duals loading_size(const Duals& b, const Vector& ages, double pieces,
                   const Anchor& scale) {
  const bool summed = scale.kind == Anchor::kSum || scale.kind == Anchor::kMean;
  if (!summed && scale.kind != Anchor::kLength) return level_at(b, ages, scale);
  const Duals sum = sum_of(b);
  const bool clear = std::abs(sum(0, 0)) > 1e-9 * b.row(0).cwiseAbs().sum();
  if (summed && clear) {
    return sum / (scale.kind == Anchor::kSum ? pieces : b.cols());
  }
  Index at = 0;
  if (b.row(0).cwiseAbs().maxCoeff(&at) == 0) return Duals::Ones(1, 1);
  return length_of(b) *
         std::copysign(1 / std::sqrt(pieces), clear ? sum(0, 0) : b(0, at));
}

void scale_loading(Restatement& state, const Term& term, const Rule& rule) {
  const Structure& structure = state.structure;
  const int b = structure.along(term, Role::kAge);
  int index = structure.along(term, Role::kPeriod);
  if (index == kNone) index = structure.along(term, Role::kCohort);
  if (!structure.estimated(b) || !structure.estimated(index)) return;
  for (const int scope : structure.scopes(term)) {
    const Range pieces = state.pieces(b, scope);
    const Duals size =
        loading_size(state.gather(b, scope), state.positions(b, scope),
                     static_cast<double>(pieces.size),
                     scope == kShared ? rule.scale : rule.own_scale);
    for (Index p = pieces.first; p < pieces.first + pieces.size; ++p) {
      state.values[b][p] = quotient(state.values[b][p], size);
    }
    state.multiply(index, scope, size);
  }
}

// Period terms on the same two axes, which can be mixed with one another.
struct Group {
  int age_axis;
  int period_axis;
  std::vector<const Term*> free;
  std::vector<const Term*> fixed;
};

std::vector<Group> period_groups(const Structure& structure) {
  std::vector<Group> groups;
  for (const bool free : {true, false}) {
    for (const Term& term : structure.terms) {
      const int b = structure.along(term, Role::kAge);
      const int k = structure.along(term, Role::kPeriod);
      if (term.factors.size() > 2 || !structure.estimated(k) ||
          structure.along(term, Role::kCohort) != kNone ||
          structure.estimated(b) != free) {
        continue;
      }
      const int age = b == kNone ? kNone : structure.factors[b].axis;
      const int period = structure.factors[k].axis;
      const auto group =
          std::find_if(groups.begin(), groups.end(), [&](const Group& g) {
            return g.period_axis == period && (b == kNone || g.age_axis == age);
          });
      if (group != groups.end()) {
        (free ? group->free : group->fixed).push_back(&term);
      } else if (free) {
        groups.push_back({age, period, {&term}, {}});
      }
    }
  }
  return groups;
}

// The loadings and indices of a group's free terms.
struct Products {
  std::vector<Duals> b;
  std::vector<Duals> k;
};

// Gives the indices `k` of the fixed loadings `x` what they can explain.
void remove_fixed(const Matrix& x, Products& free, std::vector<Duals>& k) {
  const Matrix solve = regression(x);
  for (std::size_t i = 0; i < free.b.size(); ++i) {
    const Duals share = free.b[i] * solve;
    free.b[i] -= share * x;
    for (Index j = 0; j < x.rows(); ++j) {
      add_to(k[j], product(free.k[i], share.col(j)));
    }
  }
}

void orthonormalise_loadings(Products& free) {
  for (std::size_t i = 0; i < free.b.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const Duals overlap = dot(free.b[i], free.b[j]);
      add_to(free.b[i], product(free.b[j], -overlap));
      add_to(free.k[j], product(free.k[i], overlap));
    }
    if (free.b[i].row(0).isZero(0)) continue;
    const Duals size = length_of(free.b[i]);
    free.b[i] = quotient(free.b[i], size);
    free.k[i] = product(free.k[i], size);
  }
}

// Jacobi's rotation, which makes two indices orthogonal and the first the
// longer. Returns the size of its angle.
double rotate(Products& free, std::size_t i, std::size_t j) {
  const Duals y = 2 * dot(free.k[i], free.k[j]);
  Duals x = dot(free.k[i], free.k[i]);
  add_to(x, -dot(free.k[j], free.k[j]));
  const double square = x(0, 0) * x(0, 0) + y(0, 0) * y(0, 0);
  if (!(square > 0)) return 0;
  Duals angle = y * (x(0, 0) / square / 2);
  add_to(angle, x * (-y(0, 0) / square / 2));
  angle(0, 0) = std::atan2(y(0, 0), x(0, 0)) / 2;
  const Eigen::RowVectorXd c = angle.row(0).array().cos();
  const Eigen::RowVectorXd s = angle.row(0).array().sin();
  const Duals cosine = chain(angle, c, -s);
  const Duals sine = chain(angle, s, c);
  for (std::vector<Duals>* side : {&free.b, &free.k}) {
    Duals first = product((*side)[i], cosine);
    Duals second = product((*side)[j], cosine);
    add_to(first, product((*side)[j], sine));
    add_to(second, product((*side)[i], -sine));
    (*side)[i] = std::move(first);
    (*side)[j] = std::move(second);
  }
  return std::abs(angle(0, 0));
}

// The singular value decomposition of the sum of the free terms.
void decompose(Products& free) {
  constexpr int kMostSweeps = 50;
  orthonormalise_loadings(free);
  double largest = 1;
  for (int sweep = 0; sweep < kMostSweeps && largest > 1e-12; ++sweep) {
    largest = 0;
    for (std::size_t i = 0; i < free.b.size(); ++i) {
      for (std::size_t j = i + 1; j < free.b.size(); ++j) {
        largest = std::max(largest, rotate(free, i, j));
      }
    }
  }
}

// Makes free loadings orthogonal to the fixed ones, and to each other.
void separate_terms(Restatement& state, const Group& group, int scope) {
  const Structure& structure = state.structure;
  const Index ages = structure.axes[group.age_axis].levels(scope).size;
  const Index years = structure.axes[group.period_axis].levels(scope).size;
  std::vector<int> factors;
  std::vector<Duals> moved;
  Matrix x = Matrix::Ones(static_cast<Index>(group.fixed.size()), ages);
  for (Index j = 0; j < x.rows(); ++j) {
    const int b = structure.along(*group.fixed[j], Role::kAge);
    if (b != kNone) x.row(j) = state.gather(b, scope).row(0);
    factors.push_back(structure.along(*group.fixed[j], Role::kPeriod));
    moved.push_back(state.gather(factors.back(), scope));
  }
  Products free;
  for (const Term* term : group.free) {
    factors.push_back(structure.along(*term, Role::kAge));
    free.b.push_back(state.gather(factors.back(), scope));
    factors.push_back(structure.along(*term, Role::kPeriod));
    free.k.push_back(state.gather(factors.back(), scope));
  }
  if (x.rows() > 0) remove_fixed(x, free, moved);
  const auto n = static_cast<Index>(free.b.size());
  if (n > 1 && n <= std::min(ages, years)) decompose(free);
  for (Index i = 0; i < n; ++i) {
    moved.push_back(std::move(free.b[i]));
    moved.push_back(std::move(free.k[i]));
  }
  state.replace(factors, scope, moved);
}

// For one piece of an index, whose level goes to the static term's `pieces`.
bool centre_piece(Restatement& state, const Term& term, int index, int scope,
                  const Anchor& anchor) {
  const int a = state.static_factor();
  const int axis = state.structure.factors[a].axis;
  Duals& k = state.values[index][state.pieces(index, scope).first];
  if (!state.allows(index, scope, Vector::Ones(k.cols()))) return false;
  const Range pieces = state.pieces(a, scope);
  std::vector<Duals> loadings;
  for (int p = pieces.first; p < pieces.first + pieces.size; ++p) {
    const Duals& b = loadings.emplace_back(state.loading_on(term, axis, p));
    if (b.size() == 0 || !state.allows(a, p, b.row(0))) return false;
  }
  const Duals level = level_at(k, state.positions(index, scope), anchor);
  add_to(k, -level);
  for (Index j = 0; j < pieces.size; ++j) {
    add_to(state.values[a][pieces.first + j], product(loadings[j], level));
  }
  return true;
}

}  // namespace

bool centre_index(Restatement& state, const Term& term, int index,
                  const Anchor& anchor) {
  const Structure& structure = state.structure;
  const int a = state.static_factor();
  if (a == kNone) return false;
  if (!structure.factors[index].nested()) {
    return centre_piece(state, term, index, kShared, anchor);
  }
  if (!structure.factors[a].nested()) return false;
  for (int p = 0; p < structure.populations; ++p) {
    centre_piece(state, term, index, p, anchor);
  }
  return true;
}

void identify(const Structure& structure, const Rule& rule,
              std::vector<Piecewise>& values) {
  Restatement state{structure, values};
  for (const Term& term : structure.terms) {
    if (!structure.estimated(structure.along(term, Role::kCohort))) continue;
    if (structure.along(term, Role::kPeriod) == kNone) {
      remove_cohort_trend(state, term, rule);
    } else {
      level_cohort_multiplier(state, term, rule);
    }
  }
  for (const Term& term : structure.terms) {
    const int k = structure.along(term, Role::kPeriod);
    if (!term.curve && structure.estimated(k) &&
        structure.along(term, Role::kCohort) == kNone) {
      centre_index(state, term, k, rule.year);
    }
  }
  for (const Group& group : period_groups(structure)) {
    if (group.free.size() + group.fixed.size() < 2) continue;
    for (const int scope : structure.scopes(*group.free[0])) {
      separate_terms(state, group, scope);
    }
  }
  for (const Term& term : structure.terms) {
    if (!term.curve) scale_loading(state, term, rule);
  }
}

std::vector<Piecewise> as_duals(const Structure& structure,
                                const std::vector<Vector>& values) {
  std::vector<Piecewise> duals(values.size());
  for (std::size_t f = 0; f < values.size(); ++f) {
    for (const Piece& piece : structure.factors[f].pieces) {
      duals[f].emplace_back(piece.levels.of(values[f]).transpose());
    }
  }
  return duals;
}

std::vector<Vector> identified(const Structure& structure,
                               const std::vector<Rule>& rules,
                               std::vector<Vector> values) {
  std::vector<Piecewise> duals = as_duals(structure, values);
  for (const Rule& rule : rules) identify(structure, rule, duals);
  const Restatement state{structure, duals};
  for (int f = 0; f < static_cast<int>(values.size()); ++f) {
    values[f] = state.gather(f, kShared).row(0);
  }
  return values;
}

}  // namespace mortrend
