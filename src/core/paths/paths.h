// Simulated paths. Each is a function of the seed and its own number, so any
// block of paths can be made again, on any number of threads.
#ifndef MORTREND_CORE_PATHS_H_
#define MORTREND_CORE_PATHS_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/families/family.h"
#include "core/numerics/parallel.h"

namespace mortrend {

// A column-major matrix that another owns. One column can stand for all.
struct Columns {
  const double* values = nullptr;
  std::size_t rows = 0;
  std::size_t count = 0;

  const double* operator[](std::size_t j) const {
    return values + (count == 1 ? 0 : j * rows);
  }
};

// Which random numbers to use, and how to share the work.
struct Draws {
  std::uint64_t seed = 0;
  std::uint64_t purpose = 0;
  std::vector<int> paths;
  int threads = 1;
  Monitor monitor;
};

// `loadings` times a path's shocks. These are independent standard normals or,
// if `mix` has rows, runs of `mix` times such.
struct Shocks {
  Columns loadings;
  Columns mix;
  std::uint64_t purpose = 0;
};

// Each column of `out` is `mean`, with each of `parts` added to its last rows.
void draw_normal(const Values& mean, const std::vector<Shocks>& parts,
                 const Draws& draws, double* out);

// The move that a unit of each normal of one stream gives to each of the
// `parts` on it, as matrices of one width. Of the normals that are mixed, only
// the few combinations that the mixes use are kept.
struct UnitMoves {
  std::size_t width = 0;
  std::vector<Values> moves;
};
UnitMoves unit_moves(const std::vector<Shocks>& parts);

// `count` standard normal or uniform numbers for each path.
void draw_numbers(std::size_t count, bool uniform, const Draws& draws,
                  double* out);

// Deaths for each cell and path. Cells come in groups of `group` (a year's
// ages), and each has its own stream, labelled by `labels`. A cell without
// exposure or without a rate gives NaN.
struct DeathCells {
  Columns rate;
  const double* exposure = nullptr;
  std::size_t group = 0;
  std::vector<int> labels;
};
void draw_deaths(const Sampler& sampler, const double* phi,
                 const DeathCells& cells, const Draws& draws, double* out);

// Runs `work` on 0, ..., count - 1, in batches that are worth a thread's while.
void for_batches(std::size_t count, int threads, const Monitor& monitor,
                 const std::function<void(std::size_t, std::size_t)>& work);

}  // namespace mortrend

#endif  // MORTREND_CORE_PATHS_H_
