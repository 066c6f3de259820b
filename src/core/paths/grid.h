// A predictor over a rectangle of ages and years, on any number of paths.
#ifndef MORTREND_CORE_PATHS_GRID_H_
#define MORTREND_CORE_PATHS_GRID_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/paths/paths.h"

namespace mortrend {

enum class Along : std::uint8_t { kAge, kYear, kCell };

struct GridFactor {
  Columns values;  // A column for each path, or one for all
  Along along = Along::kAge;
  // The row of `values` for each year or each cell, negative where there is
  // none. Along ages, the one row at which the ages start.
  std::vector<std::ptrdiff_t> rows;
};

struct GridTerm {
  std::vector<std::size_t> factors;
  bool curve = false;
};

// Rates that start from observed ones. The grid's last year is then the year of
// the jump-off, and is left out of the results.
struct JumpOff {
  Values rates;             // By age, NaN where there is none; or empty
  std::vector<bool> after;  // Whether each year follows it
};

struct Grid {
  std::size_t ages = 0;
  std::size_t years = 0;
  std::size_t paths = 1;
  std::vector<GridFactor> factors;
  std::vector<GridTerm> terms;
  JumpOff jump;

  std::size_t result_cells() const {
    return ages * (years - (jump.rates.empty() ? 0 : 1));
  }
};

enum class Inverse : std::uint8_t { kNone, kLog, kLogit };

// The sum of the terms, through the inverse of a link: age by year by path.
void grid_values(const Grid& grid, Inverse inverse, int threads,
                 const Monitor& monitor, double* out);

// Adds to each cell the sum over paths of the squared departure of the link, or
// of its change since the jump-off, from that of the one path of `centre`.
void add_squares(const Grid& grid, const Grid& centre, double* out);

// The factors from `first` to before `last`, which share their values.
struct ShockedSet {
  std::size_t first = 0;
  std::size_t last = 0;
  std::vector<Shocks> shocks;
};

// Adds the variance that the shocks bring: the squares under a unit of each
// normal in turn, which is exact where the link is linear in them.
void add_shock_variance(const Grid& centre, const std::vector<ShockedSet>& sets,
                        double* out);

}  // namespace mortrend

#endif  // MORTREND_CORE_PATHS_GRID_H_
