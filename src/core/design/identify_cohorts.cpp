#include <algorithm>
#include <cmath>
#include <vector>

#include "core/design/restatement.h"

namespace mortrend {
namespace {

using Array = Eigen::ArrayXd;

// Takes a polynomial out of a cohort index of one population, and gives it to
// the static term and to the period terms that have fixed loadings.
class Detrender {
 public:
  Detrender(Restatement& state, const Term& term, int age, int period)
      : state_(state),
        g_(state.structure.along(term, Role::kCohort)),
        ages_(state.structure.axes[age].position),
        years_(state.structure.axes[period].position),
        born_(state.positions(g_, kShared)),
        middle_(born_.mean()),
        unit_(std::max(1.0, (born_.array() - middle_).abs().maxCoeff())),
        loading_(state.loading_on(term, age, kShared)),
        fixed_(0, ages_.size()) {
    const Structure& structure = state.structure;
    for (const Term& other : structure.terms) {
      const int k = structure.along(other, Role::kPeriod);
      if (!structure.estimated(k) || structure.estimated_factors(other) > 1 ||
          structure.along(other, Role::kCohort) != kNone) {
        continue;
      }
      indices_.push_back(k);
      fixed_.conservativeResize(fixed_.rows() + 1, ages_.size());
      fixed_.bottomRows(1) = state.loading_on(other, age, kShared).row(0);
    }
    solve_ = regression(fixed_);
  }

  // What each of `receivers` gains when the index loses one power of the year
  // of birth. Empty if they cannot take it over exactly.
  std::vector<Duals> transfer(int power, int a) const {
    Matrix left(ages_.size(), years_.size());
    for (Index t = 0; t < left.cols(); ++t) {
      left.col(t) = raise(years_[t] - ages_.array(), power);
    }
    const Vector b = loading_.row(0);
    const double size = (b.asDiagonal() * left).cwiseAbs().maxCoeff();
    const Vector mean = left.rowwise().mean();
    if (a != kNone) left.colwise() -= mean;
    Matrix missed = b.asDiagonal() * left;
    std::vector<Duals> gains;
    for (Index j = 0; j < fixed_.rows(); ++j) {
      gains.emplace_back(product(loading_, solve_.col(j).transpose()) * left);
      missed -= fixed_.row(j).transpose().lazyProduct(gains.back().row(0));
    }
    if (a != kNone) gains.push_back(product(loading_, mean.transpose()));
    bool possible =
        missed.cwiseAbs().maxCoeff() <= 1e-10 * size &&
        state_.allows(g_, kShared, raise(born_.array(), power).matrix());
    const std::vector<int> to = receivers(a);
    for (std::size_t j = 0; j < to.size(); ++j) {
      possible = possible && state_.allows(to[j], kShared, gains[j].row(0));
    }
    return possible ? gains : std::vector<Duals>();
  }

  // Removes the polynomial of this degree that fits best, or as anchored.
  // False if its highest power cannot be transferred.
  bool remove(int degree, int a, const Anchor& anchor) {
    std::vector<std::vector<Duals>> gains(degree + 1);
    Matrix powers(degree + 1, born_.size());
    for (int power = degree; power >= 0; --power) {
      gains[power] = transfer(power, a);
      if (gains[power].empty()) return power < degree;
      powers.row(power) = raise(born_.array(), power).transpose();
    }
    Duals& g = state_.values[g_][0];
    Duals amounts = g * regression(powers);
    g -= amounts * powers;
    if (anchor.kind == Anchor::kPosition) {
      const Duals level = level_at(g, born_, anchor);
      add_to(g, -level);
      amounts.topLeftCorner(level.rows(), 1) += level;
    }
    const std::vector<int> to = receivers(a);
    for (int power = 0; power <= degree; ++power) {
      for (std::size_t j = 0; j < to.size(); ++j) {
        add_to(state_.values[to[j]][0],
               product(gains[power][j], amounts.col(power)));
      }
    }
    return true;
  }

 private:
  Array raise(const Array& born, int power) const {
    Array result = Array::Ones(born.size());
    for (int k = 0; k < power; ++k) result *= (born - middle_) * (1 / unit_);
    return result;
  }

  std::vector<int> receivers(int a) const {
    std::vector<int> to = indices_;
    if (a != kNone) to.push_back(a);
    return to;
  }

  Restatement& state_;
  int g_;
  const Vector& ages_;
  const Vector& years_;
  Vector born_;
  double middle_;
  double unit_;
  Duals loading_;
  Matrix fixed_;              // the fixed loadings of period terms, a row each,
  std::vector<int> indices_;  // and their indices
  Matrix solve_;
};

// The rate s at which |g| exp(-s born) has no linear trend. It minimises the
// log of their sum, which is convex.
double levelling_rate(const Array& size, const Array& born) {
  constexpr int kMostSteps = 1000;
  const double longest = 1 / born.abs().maxCoeff();
  double rate = 0;
  for (int k = 0; k < kMostSteps; ++k) {
    Array weight = size * (-rate * born).exp();
    weight /= weight.sum();
    const double mean = (weight * born).sum();
    const double step = mean / (weight * (born - mean).square()).sum();
    rate += std::clamp(step, -longest, longest);
    if (!(std::abs(step) > 1e-13 * longest)) break;
  }
  return rate;
}

// x exp(rate * position), for one number `rate`.
Duals grow(const Duals& x, const Duals& rate, const Array& position) {
  const Duals exponent = product(position.transpose(), rate);
  const Eigen::RowVectorXd growth = exponent.row(0).array().exp();
  return product(x, chain(exponent, growth, growth));
}

// Multiplying b, k and g by exp(-s x), exp(s t) and exp(-s (t - x)) changes no
// rate. Takes the s that leaves |g| with no linear trend.
void remove_geometric_trend(Restatement& state, int b, int k, int g) {
  const Duals index = state.gather(g, kShared);
  const Array sign = index.row(0).array().sign().transpose();
  const Array size = index.row(0).array().abs().transpose();
  if (sign.abs().sum() < 2 || !size.allFinite()) return;
  const Array cohorts = state.positions(g, kShared);
  const double middle = (sign.abs() * cohorts).sum() / sign.abs().sum();
  const Array born = cohorts - middle;
  const double s = levelling_rate(size, born);
  // The derivative of the root is that of one more Newton step.
  const Array weight = born * (-s * born).exp();
  Duals rate =
      dot(index, (sign * weight).transpose()) / (size * born * weight).sum();
  rate(0, 0) = s;
  const Array ages = state.positions(b, kShared);
  const Array years = state.positions(k, kShared);
  state.replace(
      {b, k, g}, kShared,
      {grow(state.gather(b, kShared), rate, ages.mean() - ages),
       grow(state.gather(k, kShared), rate, years - ages.mean() - middle),
       grow(index, rate, -born)});
}

}  // namespace

void remove_cohort_trend(Restatement& state, const Term& term,
                         const Rule& rule) {
  if (rule.degree < 0) return;
  const Structure& structure = state.structure;
  const int g = structure.along(term, Role::kCohort);
  const int age = structure.finest(Role::kAge);
  const int period = structure.finest(Role::kPeriod);
  if (structure.populations > 1 || age == kNone || period == kNone) {
    centre_index(state, term, g, rule.cohort);
    return;
  }
  Detrender detrender(state, term, age, period);
  const auto levels = static_cast<int>(structure.factors[g].levels());
  for (int degree = std::min(rule.degree, levels - 1); degree > 0; --degree) {
    if (detrender.remove(degree, state.static_factor(), rule.cohort)) return;
  }
  if (!centre_index(state, term, g, rule.cohort)) {
    detrender.remove(0, kNone, rule.cohort);
  }
}

void level_cohort_multiplier(Restatement& state, const Term& term,
                             const Rule& rule) {
  const Structure& structure = state.structure;
  const int b = structure.along(term, Role::kAge);
  const int k = structure.along(term, Role::kPeriod);
  const int g = structure.along(term, Role::kCohort);
  if (!structure.estimated(k) || structure.factors[g].nested()) return;
  if (structure.estimated(b)) remove_geometric_trend(state, b, k, g);
  Duals& index = state.values[g][0];
  const Duals level = level_at(index, state.positions(g, kShared), rule.cohort);
  index = quotient(index, level);
  state.multiply(k, kShared, level);
}

}  // namespace mortrend
