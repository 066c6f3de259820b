// How a point shares the trend in time between period and cohort.
#ifndef MORTREND_CORE_TREND_SPLIT_H_
#define MORTREND_CORE_TREND_SPLIT_H_

#include "core/design/design.h"

namespace mortrend {

// The slope in time, within ages, of the period terms and of the cohort terms.
inline Values trend_split(const Design& design, const Point& point) {
  const Index n = design.cells();
  const Axis& age = design.axes[kAge];
  const Axis& year = design.axes[kPeriod];
  Eigen::ArrayXd time(n);
  Vector sum = Vector::Zero(age.position.size());
  Vector count = sum;
  for (Index i = 0; i < n; ++i) {
    time[i] = year.position[year.level[i]];
    sum[age.level[i]] += time[i];
    ++count[age.level[i]];
  }
  sum = sum.cwiseQuotient(count);
  for (Index i = 0; i < n; ++i) time[i] -= sum[age.level[i]];

  Values slopes{0, 0};
  for (const Term& term : design.terms) {
    const int axis = design.factors[term.factors.back()].axis;
    if (axis == kAge) continue;
    Eigen::ArrayXd part = time;
    for (const int f : term.factors) {
      const int* level = design.level_of(f);
      for (Index i = 0; i < n; ++i) part[i] *= point.values[f][level[i]];
    }
    slopes[axis - kPeriod] += part.sum() / time.square().sum();
  }
  return slopes;
}

}  // namespace mortrend

#endif  // MORTREND_CORE_TREND_SPLIT_H_
