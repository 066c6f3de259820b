#include "core/solve/verdict.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/solve/tuning.h"

namespace mortrend {
namespace {

// A loading's root mean square over the deaths, or an index's extreme.
double factor_size(const Design& design, const Point& point, int f, int scope) {
  const int axis = design.factors[f].axis;
  const Range levels = design.axes[axis].levels(scope);
  const Vector values = levels.of(point.values[f]);
  if (design.role_of(f) != Role::kAge) return values.cwiseAbs().maxCoeff();
  const Vector weight = levels.of(design.level_weight[axis]);
  return std::sqrt(values.cwiseAbs2().dot(weight) / weight.sum());
}

// How far a bilinear term would move the link at a typical age, at the extreme
// of its index. On the second kind of ridge the loading vanishes at the ages
// where a thin cohort is seen, while that cohort's index grows without bound.
double largest_term(const Design& design, const Point& point) {
  double largest = 0;
  for (const Term& term : design.terms) {
    if (term.curve || design.estimated_factors(term) < 2) continue;
    for (const int scope : design.scopes(term)) {
      double size = 1;
      for (const int f : term.factors) {
        size *= factor_size(design, point, f, scope);
      }
      largest = std::max(largest, size);
    }
  }
  return largest;
}

double spread_within_ages(const Design& design, const Eigen::ArrayXd& x) {
  const int axis = design.finest(Role::kAge);
  if (axis == kNone) return 0;
  const Axis& age = design.axes[axis];
  const Values& weight = design.crude_weight;
  Vector sum = Vector::Zero(age.position.size());
  double squares = 0;
  for (Index i = 0; i < x.size(); ++i) {
    sum[age.level[i]] += weight[i] * x[i];
    squares += weight[i] * x[i] * x[i];
  }
  const double between =
      sum.cwiseAbs2().cwiseQuotient(design.level_weight[axis]).sum();
  return std::sqrt(std::max(0.0, squares - between));
}

}  // namespace

double remaining_gain(System& system, const Family& family, const Point& point,
                      Point& next) {
  for (const double damping : {kLeastDamping, 100 * kLeastDamping}) {
    if (!system.factor(damping)) continue;
    const Proposal proposal = system.propose(family, point, 2, next);
    if (proposal.concave) return proposal.gain;
  }
  return std::numeric_limits<double>::infinity();
}

double cancellation(const Objective& objective) {
  const Design& design = objective.design;
  Eigen::ArrayXd whole = Eigen::ArrayXd::Zero(design.cells());
  double largest = 0;
  for (const Term& term : design.terms) {
    const int last = term.factors.back();
    if (term.curve || design.role_of(last) == Role::kAge) continue;
    const Eigen::ArrayXd part = objective.predictor.contribution(term);
    whole += part;
    largest = std::max(largest, spread_within_ages(design, part));
  }
  return largest / (spread_within_ages(design, whole) + 1e-6);
}

Outcome stationary_outcome(const Design& design, const Point& point) {
  return largest_term(design, point) > kPatient.size ? Outcome::kRidge
                                                     : Outcome::kMaximum;
}

Outcome stalled_outcome(const Design& design, const Point& point) {
  return largest_term(design, point) > kImpatient.size ? Outcome::kRidge
                                                       : Outcome::kStuck;
}

Outcome Watch::review(const Objective& objective, const Run& run) {
  const double far = largest_term(objective.design, run.point);
  const RidgeLimits& most = control_.impatient ? kImpatient : kPatient;
  // Terms too small to cancel each other are not worth measuring.
  const bool outside = far > most.size ||
                       (far > 3 && cancellation(objective) > most.cancellation);
  strikes_ = outside ? strikes_ + 1 : 0;
  if (strikes_ >= kRidgeSteps) return Outcome::kRidge;

  values_.push_back(run.value);
  const auto n = static_cast<int>(values_.size());
  if (n < kEarlyLag.from) return Outcome::kUnfinished;
  const double behind = control_.rival - run.value;
  const double pace = run.value - values_[n - 4];
  const bool closing = run.value - values_[n - 2] < 0.01 * pace;
  const Lag& lag = n < kLateLag.from ? kEarlyLag : kLateLag;
  const bool hopeless = behind > lag.behind && pace < kLeastPace * behind;
  return hopeless && !closing ? Outcome::kOutpaced : Outcome::kUnfinished;
}

}  // namespace mortrend
