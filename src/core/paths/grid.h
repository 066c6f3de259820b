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

struct Grid {
  std::size_t ages = 0;
  std::size_t years = 0;
  std::size_t paths = 1;
  std::vector<GridFactor> factors;
  std::vector<GridTerm> terms;
};

enum class Inverse : std::uint8_t { kNone, kLog, kLogit };

// The sum of the terms, through the inverse of a link: age by year by path.
void grid_values(const Grid& grid, Inverse inverse, int threads,
                 const Monitor& monitor, double* out);

// For each cell, the sum over paths of the squared departure of the link from
// `centre`. If `anchor` has a weight for each age, that share of the departure
// in the grid's last year is first taken off.
void grid_squares(const Grid& grid, const double* centre, const Values& anchor,
                  double* out);

}  // namespace mortrend

#endif  // MORTREND_CORE_PATHS_GRID_H_
