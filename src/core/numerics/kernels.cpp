#include "core/numerics/kernels.h"

#include <Eigen/Core>
#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/numerics/kernels_avx2.h"
#include "core/numerics/parallel.h"

namespace mortrend {
namespace {

// Columns handled together, so that they stay in the second-level cache.
constexpr int kPanel = 64;

bool avx2_supported() noexcept {
#ifdef MORTREND_HAS_AVX2
  return avx2::supported();
#else
  return false;
#endif
}

std::atomic<bool> avx2_on{avx2_supported()};

// c -= a b' for one tile.
void subtract_tile(const double* a, const double* b, std::ptrdiff_t stride,
                   int depth, double* c) {
#ifdef MORTREND_HAS_AVX2
  if (avx2_on.load(std::memory_order_relaxed)) {
    avx2::subtract_tile(a, b, stride, depth, c);
    return;
  }
#endif
  using Column = Eigen::Map<Eigen::Vector4d>;
  for (int half = 0; half < kTileRows; half += 4) {
    Eigen::Vector4d c0 = Eigen::Vector4d::Zero(), c1 = c0, c2 = c0, c3 = c0;
    for (int k = 0; k < depth; ++k) {
      const Eigen::Vector4d x(a + k * stride + half);
      const double* row = b + k * stride;
      c0 += x * row[0];
      c1 += x * row[1];
      c2 += x * row[2];
      c3 += x * row[3];
    }
    Column(c + half) -= c0;
    Column(c + half + stride) -= c1;
    Column(c + half + 2 * stride) -= c2;
    Column(c + half + 3 * stride) -= c3;
  }
}

// Subtracts a a' from the columns of c that begin at `column`.
void subtract_strip(const double* a, std::ptrdiff_t rows, int depth, int column,
                    double* c) {
  // A cohort meets a band of ages only, so whole runs of a's rows are zero.
  const auto empty = [&](int k) {
    const double* x = a + k * rows + column;
    return x[0] == 0 && x[1] == 0 && x[2] == 0 && x[3] == 0;
  };
  int first = 0;
  while (first < depth && empty(first)) ++first;
  while (first < depth && empty(depth - 1)) --depth;
  if (first == depth) return;
  a += first * rows;
  for (int i = column - column % kTileRows; i < rows; i += kTileRows) {
    subtract_tile(a + i, a + column, rows, depth - first,
                  c + column * rows + i);
  }
}

bool factor_strip(double* a, std::ptrdiff_t rows, int column) {
  using Column = Eigen::Map<Eigen::VectorXd>;
  for (int j = column; j < column + kTileColumns; ++j) {
    Column below(a + j * rows + j, rows - j);
    for (int k = column; k < j; ++k) {
      below -= a[k * rows + j] * Column(a + k * rows + j, rows - j);
    }
    if (!(below[0] > 0)) return false;
    below *= 1 / std::sqrt(below[0]);
  }
  return true;
}

}  // namespace

void exp_array(const double* x, double* out, std::size_t n) {
#ifdef MORTREND_HAS_AVX2
  if (avx2_on.load(std::memory_order_relaxed)) {
    avx2::exp_array(x, out, n);
    return;
  }
#endif
  for (std::size_t i = 0; i < n; ++i) out[i] = std::exp(x[i]);
}

void log_array(const double* x, double* out, std::size_t n) {
#ifdef MORTREND_HAS_AVX2
  if (avx2_on.load(std::memory_order_relaxed)) {
    avx2::log_array(x, out, n);
    return;
  }
#endif
  for (std::size_t i = 0; i < n; ++i) out[i] = std::log(x[i]);
}

void subtract_gram(const double* a, int rows, int depth, double* c) {
  const std::ptrdiff_t stride = rows;
  for (int k = 0; k < depth; k += kPanel) {
    if (k > 0) poll_checkpoint();
    for (int j = 0; j < rows; j += kTileColumns) {
      subtract_strip(a + k * stride, rows, std::min(kPanel, depth - k), j, c);
    }
  }
}

bool partial_cholesky(double* a, int rows, int columns) {
  const std::ptrdiff_t stride = rows;
  for (int k = 0; k < columns; k += kPanel) {
    if (k > 0) poll_checkpoint();
    const int end = std::min(k + kPanel, columns);
    for (int j = k; j < rows; j += kTileColumns) {
      subtract_strip(a + k * stride, rows, std::min(j, end) - k, j, a);
      if (j < end && !factor_strip(a, rows, j)) return false;
    }
  }
  return true;
}

bool use_avx2(bool wanted) { return avx2_on = wanted && avx2_supported(); }

}  // namespace mortrend
