#include "core/numerics/banded.h"

#include <cmath>

#include "core/numerics/kernels.h"

namespace mortrend {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The columns factorised at each position of the window.
constexpr Index kStride = 32;

Index round_up(Index n, Index unit) { return (n + unit - 1) / unit * unit; }

MatrixXd invert_lower(const MatrixXd& lower) {
  const Index n = lower.rows();
  MatrixXd inverse = MatrixXd::Identity(n, n);
  for (Index j = 0; j < n; ++j) {
    inverse.row(j) /= lower(j, j);
    for (Index i = j + 1; i < n; ++i) {
      inverse.row(i) -= lower(i, j) * inverse.row(j);
    }
  }
  return inverse;
}

}  // namespace

BandedCholesky::BandedCholesky(Index size, Index bandwidth) : size_(size) {
  const Index rows = round_up(bandwidth + kStride, kTileRows);
  window_.resize(rows, rows);
  panels_.resize(rows, round_up(size, kStride));
}

// The window starts at row `first` of the matrix, which is continued by the
// identity beyond its end.
void BandedCholesky::load_rows(const std::vector<Diagonal>& diagonals,
                               Index first, Index from) {
  window_.bottomRows(window_.rows() - from).setZero();
  for (Index i = from; i < window_.rows(); ++i) {
    if (first + i >= size_) {
      window_(i, i) = 1;
      continue;
    }
    for (const Diagonal& diagonal : diagonals) {
      if (diagonal.offset > i) continue;
      window_(i, i - diagonal.offset) += diagonal.values[first + i];
    }
  }
}

void BandedCholesky::slide() {
  const Index kept = window_.rows() - kStride;
  for (Index j = 0; j < kept; ++j) {
    window_.col(j).segment(j, kept - j) =
        window_.col(j + kStride).tail(kept - j);
  }
}

bool BandedCholesky::factor(const std::vector<Diagonal>& diagonals) {
  const Index rows = window_.rows();
  window_.setZero();
  for (Index first = 0; first < size_; first += kStride) {
    load_rows(diagonals, first, first == 0 ? 0 : rows - kStride);
    if (!partial_cholesky(window_.data(), static_cast<int>(rows), kStride)) {
      return false;
    }
    panels_.middleCols(first, kStride) = window_.leftCols(kStride);
    slide();
  }
  return true;
}

VectorXd BandedCholesky::solve(const VectorXd& right) const {
  const Index rows = panels_.rows();
  VectorXd x = VectorXd::Zero(size_ + rows);
  x.head(size_) = right;
  for (Index j = 0; j < size_; ++j) {
    const Index below = rows - j % kStride - 1;
    x[j] /= panels_(j % kStride, j);
    x.segment(j + 1, below) -= x[j] * panels_.col(j).tail(below);
  }
  for (Index j = size_ - 1; j >= 0; --j) {
    const Index below = rows - j % kStride - 1;
    x[j] -= panels_.col(j).tail(below).dot(x.segment(j + 1, below));
    x[j] /= panels_(j % kStride, j);
  }
  return x.head(size_);
}

double BandedCholesky::log_determinant() const {
  double total = 0;
  for (Index j = 0; j < size_; ++j) total += std::log(panels_(j % kStride, j));
  return 2 * total;
}

// Takahashi's recurrence, a panel at a time from the last: the inverse within
// one window follows from its part within the next.
VectorXd BandedCholesky::inverse_diagonal(const Checkpoint& checkpoint) const {
  const Index rows = panels_.rows();
  const Index kept = rows - kStride;
  VectorXd diagonal(panels_.cols());
  MatrixXd inverse = MatrixXd::Zero(rows, rows);
  for (Index first = panels_.cols() - kStride; first >= 0; first -= kStride) {
    checkpoint();
    const MatrixXd later = inverse.topLeftCorner(kept, kept);
    const MatrixXd root =
        invert_lower(panels_.block(0, first, kStride, kStride));
    const MatrixXd below = panels_.block(kStride, first, kept, kStride);
    const MatrixXd gain = below * root;
    const MatrixXd cross = later * gain;
    const MatrixXd own = root.transpose() * root + gain.transpose() * cross;
    inverse.topLeftCorner(kStride, kStride) = (own + own.transpose()) / 2;
    inverse.bottomLeftCorner(kept, kStride) = -cross;
    inverse.topRightCorner(kStride, kept) = -cross.transpose();
    inverse.bottomRightCorner(kept, kept) = later;
    diagonal.segment(first, kStride) = own.diagonal();
  }
  return diagonal.head(size_);
}

}  // namespace mortrend
