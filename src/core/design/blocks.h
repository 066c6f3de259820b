// The inner parameters: one small, independent problem for each level.
#ifndef MORTREND_CORE_BLOCKS_H_
#define MORTREND_CORE_BLOCKS_H_

#include "core/numerics/small_cholesky.h"
#include "core/solve/objective.h"

namespace mortrend {

// A pivot above this share of its diagonal entry is not that of a null
// direction, which rounding leaves near 1e-13.
constexpr double kClearPivot = 1e-4;

// One column for each level.
struct Blocks {
  explicit Blocks(const Design& design);

  Index size() const { return score.rows(); }
  Index levels() const { return score.cols(); }
  bool determined(Index level, Index j) const {
    return roots(j * (size() + 1), level) > 0;
  }
  SmallCholesky root(Index level) { return {&roots(0, level), size()}; }
  bool clearly_regular() const;
  bool concave() const { return (is_concave == 1).all(); }

  // Factorises one level's block at the objective's current point.
  // Unless `exact`, the residuals' part is left out.
  void factor(const Objective& objective, Index level, bool exact = true);
  void factor_all(const Objective& objective, bool exact = true);

  Matrix roots;  // L, where L L' is the block's information
  Matrix score;  // the block's gradient, premultiplied by the inverse of L
  Eigen::ArrayXi is_concave;

 private:
  void accumulate(const Objective& objective, Index level, bool exact);
};

// Maximises over the inner parameters (variable projection).
class InnerSolver {
 public:
  explicit InnerSolver(Objective& objective);

  // Stops once less than `tolerance` is left to gain, or `wanted` cannot be
  // attained. The objective and the blocks are left at the point, whose value
  // is returned.
  double solve(Point& point, double tolerance, double wanted, int passes);

  Blocks blocks;

 private:
  double review_levels();
  void move(Point& point);

  Objective& objective_;
  Vector best_;            // each level's log-likelihood at its last good point
  Matrix good_;            // that point
  Matrix step_;            // the step from it that is on trial
  Eigen::ArrayXi failed_;  // how often that step has been cut back
};

}  // namespace mortrend

#endif  // MORTREND_CORE_BLOCKS_H_
