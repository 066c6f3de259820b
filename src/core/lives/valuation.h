// Expected present values of a table of contracts.
#ifndef MORTREND_CORE_LIVES_VALUATION_H_
#define MORTREND_CORE_LIVES_VALUATION_H_

#include <cstddef>
#include <vector>

#include "core/lives/contract.h"
#include "core/numerics/parallel.h"

namespace mortrend {

// Writes the value of each contract's amounts on each path, a path at a time.
void value_each(const ContractTable& table, const Calendar& calendar,
                const PathRates& rates, double* values);

// Sums over all contracts. All but `totals` are summed over the paths too.
struct TableValue {
  std::vector<double> totals;  // on each path
  double shocked = 0;
  // Expected payments by step, in columns: the pension at the early and the
  // late point, the second benefit likewise, and the lump sum.
  std::vector<double> flows;
};
constexpr std::size_t kFlowColumns = 5;

// The columns of `units`, which has a row for each contract and is summed over
// the paths: for 1 of each benefit, the present value of the first year and of
// the later ones; and then the member's chance of dying in the first year.
constexpr std::size_t kUnitColumns = 2 * kBenefits + 1;

// `shocked` holds other rates on which the total is wanted, or has no paths.
// The cost is that of the contracts plus that of the distinct lives times the
// paths. Results do not depend on the threads.
TableValue value_table(const ContractTable& table, const Calendar& calendar,
                       const PathRates& rates, const PathRates& shocked,
                       double* units, int threads, const Monitor& monitor);

}  // namespace mortrend

#endif  // MORTREND_CORE_LIVES_VALUATION_H_
