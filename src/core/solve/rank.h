// How many parameters a model has.
#ifndef MORTREND_CORE_RANK_H_
#define MORTREND_CORE_RANK_H_

#include <vector>

#include "core/solve/system.h"

namespace mortrend {

// The rank of the predictor's Jacobian, with the penalties' rows beneath it.
struct Ranks {
  Index inner = 0;
  std::vector<Index> own;  // of each population's outer factors
  Index shared = 0;

  Index sum() const;
};

// It is taken with equal weights at a point in general position, where the gap
// between zero and small singular values is wide; at an optimum near a ridge
// it is not.
Ranks structural_rank(const Design& design);

// What the penalties take away from that rank at `point`.
double penalty_shrinkage(const Design& design, const Family& family,
                         const Point& point);

// The Cholesky factor of the best-conditioned rows of a singular matrix.
struct PivotedRoot {
  Matrix columns;  // in the matrix's own order of rows
  std::vector<Index> pivots;
};

// Those of a reduced system: each population's own rows, and then the shared
// ones with the family's. A pivot below `tolerance` times its scale counts as
// zero, and so do those beyond the ranks `most`, if they are given.
struct PivotedSystem {
  PivotedSystem(const Design& design, const System& system, double tolerance,
                const Ranks* most);

  std::vector<PivotedRoot> own;
  PivotedRoot shared;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_RANK_H_
