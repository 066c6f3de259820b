#include "core/paths/grid.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/design/term_sum.h"
#include "core/numerics/kernels.h"

namespace mortrend {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

// One thread's scratch space for adding up a grid's terms, a year at a time.
class GridLink {
 public:
  explicit GridLink(const Grid& grid) : grid_(grid) {
    std::size_t longest = 0;
    for (const GridTerm& term : grid.terms) {
      longest = std::max(longest, term.factors.size());
    }
    cells_.resize(longest);
    gathered_.resize(longest * grid.ages);
  }

  void fill(std::size_t path, double* link) {
    std::fill_n(link, grid_.ages * grid_.years, 0.0);
    for (const GridTerm& term : grid_.terms) {
      const std::size_t count = term.factors.size();
      for (std::size_t year = 0; year < grid_.years; ++year) {
        for (std::size_t j = 0; j < count; ++j) {
          cells_[j] = in_year(grid_.factors[term.factors[j]], path, year,
                              gathered_.data() + j * grid_.ages);
        }
        add_term(cells_.data(), count, term.curve, grid_.ages,
                 link + year * grid_.ages);
      }
    }
  }

 private:
  FactorCells in_year(const GridFactor& factor, std::size_t path,
                      std::size_t year, double* buffer) const {
    const double* values = factor.values[path];
    if (factor.along == Along::kAge) return {values + factor.rows[0], false};
    if (factor.along == Along::kYear) {
      const std::ptrdiff_t row = factor.rows[year];
      return {row < 0 ? &kMissing : values + row, true};
    }
    const std::ptrdiff_t* rows = factor.rows.data() + year * grid_.ages;
    for (std::size_t x = 0; x < grid_.ages; ++x) {
      buffer[x] = rows[x] < 0 ? kMissing : values[rows[x]];
    }
    return {buffer, false};
  }

  const Grid& grid_;
  std::vector<FactorCells> cells_;
  Values gathered_;
};

void invert_link(Inverse inverse, double* values, std::size_t cells) {
  if (inverse == Inverse::kNone) return;
  exp_array(values, values, cells);
  if (inverse == Inverse::kLog) return;
  for (std::size_t i = 0; i < cells; ++i) {
    values[i] = std::isinf(values[i]) ? 1 : values[i] / (1 + values[i]);
  }
}

}  // namespace

void grid_values(const Grid& grid, Inverse inverse, int threads,
                 const Monitor& monitor, double* out) {
  const std::size_t cells = grid.ages * grid.years;
  const auto work = [&](std::size_t first, std::size_t last) {
    GridLink link(grid);
    for (std::size_t path = first; path < last; ++path) {
      link.fill(path, out + path * cells);
      invert_link(inverse, out + path * cells, cells);
    }
  };
  for_batches(grid.paths, threads, monitor, work);
}

void grid_squares(const Grid& grid, const double* centre, const Values& anchor,
                  double* out) {
  const std::size_t cells = grid.ages * grid.years;
  const std::size_t last = cells - grid.ages;
  GridLink link(grid);
  Values values(cells);
  Values start(grid.ages);
  std::fill_n(out, cells, 0.0);
  for (std::size_t path = 0; path < grid.paths; ++path) {
    link.fill(path, values.data());
    for (std::size_t x = 0; x < anchor.size(); ++x) {
      start[x] = anchor[x] == 0
                     ? 0
                     : anchor[x] * (values[last + x] - centre[last + x]);
    }
    for (std::size_t at = 0; at < cells; at += grid.ages) {
      add_cells(grid.ages, out + at, [&](std::size_t x) {
        const double change = values[at + x] - centre[at + x] - start[x];
        return change * change;
      });
    }
  }
}

}  // namespace mortrend
