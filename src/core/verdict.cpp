#include "core/verdict.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>

namespace mortrend {
namespace {

double spread_within_ages(const Design& design, const Eigen::ArrayXd& x) {
  const Axis& age = design.axes[kAge];
  const Values& weight = design.crude_weight;
  Vector total = Vector::Zero(age.position.size());
  Vector sum = total;
  double squares = 0;
  for (Index i = 0; i < x.size(); ++i) {
    total[age.level[i]] += weight[i];
    sum[age.level[i]] += weight[i] * x[i];
    squares += weight[i] * x[i] * x[i];
  }
  return std::sqrt(
      std::max(0.0, squares - (sum.array().square() / total.array()).sum()));
}

}  // namespace

double remaining_gain(System& system, const Point& point, Point& next) {
  for (const double damping : {kLeastDamping, 100 * kLeastDamping}) {
    if (!system.factor(damping)) continue;
    const Proposal proposal = system.propose(point, 2, next);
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

RidgeWatch::RidgeWatch(const Design& design, bool impatient)
    : possible_(!design.linear()), impatient_(impatient) {}

bool RidgeWatch::sliding(const Objective& objective, double value) {
  if (!possible_) return false;
  cancellation_.push_back(cancellation(objective));
  value_.push_back(value);
  const std::size_t n = value_.size();
  static const double lim =
      std::getenv("LIM") ? std::atof(std::getenv("LIM")) : 300;
  return n > 3 && cancellation_[n - 1] > lim &&
         cancellation_[n - 1] > cancellation_[n - 2];
}

}  // namespace mortrend
