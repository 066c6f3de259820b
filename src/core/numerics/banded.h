// The Cholesky factor of a symmetric matrix that has few diagonals.
#ifndef MORTREND_CORE_NUMERICS_BANDED_H_
#define MORTREND_CORE_NUMERICS_BANDED_H_

#include <Eigen/Core>
#include <vector>

#include "core/numerics/parallel.h"

namespace mortrend {

// values[i] is the matrix's entry in row i and column i - offset.
struct Diagonal {
  Eigen::Index offset = 0;
  Eigen::VectorXd values;
};

// Slides a dense window down the band, so that the work is done by the tiled
// kernel partial_cholesky().
class BandedCholesky {
 public:
  BandedCholesky(Eigen::Index size, Eigen::Index bandwidth);

  // Factorises the sum of the diagonals. False if it is not positive definite.
  bool factor(const std::vector<Diagonal>& diagonals);

  // These use the last successful factorisation.
  Eigen::VectorXd solve(const Eigen::VectorXd& right) const;
  double log_determinant() const;
  Eigen::VectorXd inverse_diagonal(const Checkpoint& checkpoint) const;

 private:
  void load_rows(const std::vector<Diagonal>& diagonals, Eigen::Index first,
                 Eigen::Index from);
  void slide();

  Eigen::Index size_;
  Eigen::MatrixXd window_;
  Eigen::MatrixXd panels_;  // the window's first columns at each position
};

}  // namespace mortrend

#endif  // MORTREND_CORE_NUMERICS_BANDED_H_
