// From age by year matrices to the list of the cells that have weight.
#ifndef MORTREND_CORE_DESIGN_WINDOW_H_
#define MORTREND_CORE_DESIGN_WINDOW_H_

#include <vector>

namespace mortrend {

struct WindowAxis {
  std::vector<int> level;  // of each cell, among the places that have any
  std::vector<int> kept;   // those places
};

// Cells and levels count from 1, as in R.
struct WindowCells {
  std::vector<int> used;
  WindowAxis age;
  WindowAxis period;
  WindowAxis cohort;  // places count from the oldest age in the first year
};

// Ages and years are whole numbers, ascending.
WindowCells weighted_cells(const double* weight, const std::vector<int>& ages,
                           const std::vector<int>& years);

// A cell's own estimate of its link, and the precision of that.
struct CrudeLink {
  double link;
  double weight;
};
CrudeLink crude_link(double deaths, double exposure, double weight, bool logit);

}  // namespace mortrend

#endif  // MORTREND_CORE_DESIGN_WINDOW_H_
