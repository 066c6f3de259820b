#include "core/solve/trend_split.h"

namespace mortrend {
namespace {

// Each cell's year, less the mean year of its age.
Eigen::ArrayXd time_within_ages(const Axis& age, const Axis& year) {
  const auto n = static_cast<Index>(age.level.size());
  Eigen::ArrayXd time(n);
  Vector mean(Vector::Zero(age.position.size()));
  Vector count = mean;
  for (Index i = 0; i < n; ++i) {
    time[i] = year.position[year.level[i]];
    mean[age.level[i]] += time[i];
    ++count[age.level[i]];
  }
  mean = mean.cwiseQuotient(count);
  for (Index i = 0; i < n; ++i) time[i] -= mean[age.level[i]];
  return time;
}

}  // namespace

Values trend_split(const Design& design, const Point& point) {
  Values slopes{0, 0};
  const int age = design.finest(Role::kAge);
  const int year = design.finest(Role::kPeriod);
  if (age == kNone || year == kNone) return slopes;
  const Eigen::ArrayXd time =
      time_within_ages(design.axes[age], design.axes[year]);
  for (const Term& term : design.terms) {
    const Role role = design.role_of(term.factors.back());
    if (role == Role::kAge) continue;
    Eigen::ArrayXd part = time;
    for (const int f : term.factors) {
      const int* level = design.level_of(f);
      const double* values = point.values[f].data();
      for (Index i = 0; i < part.size(); ++i) part[i] *= values[level[i]];
    }
    slopes[role == Role::kPeriod ? 0 : 1] += part.sum() / time.square().sum();
  }
  return slopes;
}

}  // namespace mortrend
