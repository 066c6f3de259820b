// Expected present values of payments that depend on one life.
#ifndef MORTREND_CORE_LIFE_ANNUITY_H_
#define MORTREND_CORE_LIFE_ANNUITY_H_

#include <cstddef>
#include <vector>

namespace mortrend {

// What each year's payments are worth today, for a life alive at its start.
struct Schedule {
  std::vector<double> survive;  // if the life sees the year out
  std::vector<double> die;      // if it does not
  // Under a constant force of mortality `die` depends on q, so each year's
  // instalments are listed instead. Otherwise this is empty.
  std::vector<double> instalments;
  bool advance = true;

  [[nodiscard]] double expected(std::size_t year, double q) const {
    return instalments.empty() ? survive[year] + q * (die[year] - survive[year])
                               : under_constant_force(year, q);
  }
  [[nodiscard]] double under_constant_force(std::size_t year, double q) const;
};

// Pays in the years [first, length), times `step` from the year `step_at`.
// The life's death probabilities are q[offset], q[offset + 1], ...
struct Contract {
  std::size_t offset, length, first, step_at;
  double step;

  [[nodiscard]] double amount(std::size_t year) const {
    if (year < first) return 0;
    return year < step_at ? 1 : step;
  }
};

// Returns the value, and adds each year's part of it to by_year[0, length).
double value_contract(const Contract& contract, const Schedule& schedule,
                      const double* q, double* by_year);

// Complete expectations of life at each of `n` ages, the last with q = 1.
// `lived` is the time lived within the year by those who die in it.
void life_expectancies(const double* q, const double* lived, std::size_t n,
                       double* expectancy);

}  // namespace mortrend

#endif  // MORTREND_CORE_LIFE_ANNUITY_H_
