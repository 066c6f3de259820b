// A structure with its cells, arranged for solving.
#ifndef MORTREND_CORE_DESIGN_DESIGN_H_
#define MORTREND_CORE_DESIGN_DESIGN_H_

#include <vector>

#include "core/design/structure.h"
#include "core/families/family.h"

namespace mortrend {

inline Eigen::Map<const Eigen::ArrayXd> view(const double* x, Index n) {
  return {x, n};
}

// Eigen's own sum of an array starts at its first aligned address, and so is
// rounded differently in the buffers of different threads. That of an
// expression starts at its first element.
inline double total(const double* x, Index n) {
  return (1.0 * view(x, n)).sum();
}

struct Point {
  std::vector<Vector> values;  // of every factor
  Values phi;
};

// The cells come population by population.
struct Specification : Structure {
  Values offset;
  Values crude_link;    // each cell's own estimate of its link,
  Values crude_weight;  // and the precision of that
};

// The free factors along one axis are "inner": given the "outer" ones, they
// split into a small block for each level. An outer factor is a population's
// "own" or is shared, and given the shared ones the populations split too.
class Design : public Specification {
 public:
  // Without `eliminate`, every factor is outer and the cells keep their order.
  Design(Specification specification, bool eliminate);

  Index cells() const { return static_cast<Index>(offset.size()); }
  const int* level_of(int factor) const {
    return axes[factors[factor].axis].level.data();
  }
  // The same, counted from the first level of the cell's own population.
  const int* level_within(int factor) const;
  bool own(int factor) const {
    return populations == 1 || factors[factor].nested();
  }
  Range inner_levels(int population) const;

  // Values by cell, from the caller's order into this design's.
  Values arrange(const double* values) const;

  std::vector<Vector> level_weight;  // the crude weights, summed on each axis
  std::vector<int> inner;
  std::vector<int> outer;       // the populations' own first
  std::vector<int> first_cell;  // of each inner level, and one past the last
  std::vector<Range> population_cells;

 private:
  void validate_cells() const;
  int choose_inner_axis() const;
  void sort_cells(int axis);
  void split_populations();

  std::vector<int> order_;
  std::vector<std::vector<int>> within_;  // for the nested axes
};

}  // namespace mortrend

#endif  // MORTREND_CORE_DESIGN_DESIGN_H_
