#include "core/solve/verdict.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace mortrend {
namespace {

// A ridge is a reach or a cancellation beyond these for three steps running.
// Maxima beyond the impatient limits are rare.
struct Limits {
  double reach;
  double cancellation;
};
constexpr Limits kPatient{3000, 2000};
constexpr Limits kImpatient{150, 30};

// How far a bilinear term would move the link at a typical age, at the extreme
// of its index. On the second kind of ridge the loading vanishes at the ages
// where a thin cohort is seen, while that cohort's index grows without bound.
double reach(const Design& design, const Point& point) {
  double largest = 0;
  for (const Term& term : design.terms) {
    if (term.curve || design.estimated_factors(term) < 2) continue;
    double size = 1;
    for (const int f : term.factors) {
      const Vector& values = point.values[f];
      size *= design.factors[f].axis == kAge
                  ? std::sqrt(values.cwiseAbs2().dot(design.age_weight) /
                              design.age_weight.sum())
                  : values.cwiseAbs().maxCoeff();
    }
    largest = std::max(largest, size);
  }
  return largest;
}

double spread_within_ages(const Design& design, const Eigen::ArrayXd& x) {
  const Axis& age = design.axes[kAge];
  const Values& weight = design.crude_weight;
  Vector sum = Vector::Zero(age.position.size());
  double squares = 0;
  for (Index i = 0; i < x.size(); ++i) {
    sum[age.level[i]] += weight[i] * x[i];
    squares += weight[i] * x[i] * x[i];
  }
  const double between = sum.cwiseAbs2().cwiseQuotient(design.age_weight).sum();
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
    if (term.curve || design.factors[last].axis == kAge) continue;
    const Eigen::ArrayXd part = objective.predictor.contribution(term);
    whole += part;
    largest = std::max(largest, spread_within_ages(design, part));
  }
  return largest / (spread_within_ages(design, whole) + 1e-6);
}

Outcome stationary_outcome(const Design& design, const Point& point) {
  return reach(design, point) > kPatient.reach ? Outcome::kRidge
                                               : Outcome::kMaximum;
}

Outcome stalled_outcome(const Design& design, const Point& point) {
  return reach(design, point) > kImpatient.reach ? Outcome::kRidge
                                                 : Outcome::kStuck;
}

Outcome Watch::review(const Objective& objective, const Run& run) {
  const double far = reach(objective.design, run.point);
  const Limits& most = control_.impatient ? kImpatient : kPatient;
  // Terms too small to cancel each other are not worth measuring.
  const bool outside = far > most.reach ||
                       (far > 3 && cancellation(objective) > most.cancellation);
  strikes_ = outside ? strikes_ + 1 : 0;
  if (strikes_ >= 3) return Outcome::kRidge;

  values_.push_back(run.value);
  const std::size_t n = values_.size();
  if (n < 7) return Outcome::kUnfinished;
  const double behind = control_.rival - run.value;
  const double pace = run.value - values_[n - 4];
  const bool closing = run.value - values_[n - 2] < 0.01 * pace;
  const bool hopeless = behind > (n < 10 ? 10 : 1) && pace < behind / 5;
  return hopeless && !closing ? Outcome::kOutpaced : Outcome::kUnfinished;
}

}  // namespace mortrend
