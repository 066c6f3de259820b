// Climbing when every cell of a grid has a link of its own, and only a penalty
// on differences ties it to its neighbours. The information is then banded.
#ifndef MORTREND_CORE_SOLVE_SURFACE_H_
#define MORTREND_CORE_SOLVE_SURFACE_H_

#include <Eigen/Core>
#include <vector>

#include "core/families/family.h"
#include "core/numerics/parallel.h"

namespace mortrend {

// The log-likelihood loses lambda / 2 times the squared differences of this
// order along one direction of the grid.
struct Roughness {
  Eigen::Index levels = 1;
  int order = 2;
  double lambda = 0;
};

struct Surface {
  std::vector<Roughness> directions;  // the first varies fastest
  std::vector<int> place;             // in the grid, of each of family's cells
};

struct SurfaceRun {
  Eigen::VectorXd link;
  Eigen::VectorXd variance;    // empty unless it was asked for
  double penalty = 0;          // that the log-likelihood loses
  double log_determinant = 0;  // of the penalised information
  bool converged = false;
};

// The family must be concave in the link, and have no parameters of its own.
SurfaceRun climb_surface(const Surface& surface, const Family& family,
                         const Eigen::VectorXd& start, bool variance,
                         const Checkpoint& checkpoint);

}  // namespace mortrend

#endif  // MORTREND_CORE_SOLVE_SURFACE_H_
