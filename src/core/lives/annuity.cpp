#include "core/lives/annuity.h"

#include <cmath>

namespace mortrend {

double Schedule::under_constant_force(std::size_t year, double q) const {
  const std::size_t frequency = instalments.size() / survive.size();
  const double ratio = std::pow(1 - q, 1 / static_cast<double>(frequency));
  double alive = advance ? 1 : ratio;
  double sum = 0;
  for (std::size_t j = 0; j < frequency; ++j) {
    sum += alive * instalments[year * frequency + j];
    alive *= ratio;
  }
  return sum;
}

double value_contract(const Contract& contract, const Schedule& schedule,
                      const double* q, double* by_year) {
  double alive = 1;
  double value = 0;
  for (std::size_t year = 0; year < contract.length; ++year) {
    const double dying = q[contract.offset + year];
    const double part =
        alive * contract.amount(year) * schedule.expected(year, dying);
    by_year[year] += part;
    value += part;
    alive *= 1 - dying;
  }
  return value;
}

// Backwards, so that an age which nobody reaches still has an expectancy.
void life_expectancies(const double* q, const double* lived, std::size_t n,
                       double* expectancy) {
  double next = 0;
  for (std::size_t i = n; i-- > 0;) {
    next = (1 - q[i]) * (1 + next) + q[i] * lived[i];
    expectancy[i] = next;
  }
}

}  // namespace mortrend
