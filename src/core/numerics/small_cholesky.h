// Cholesky factorisation in place of a small matrix that may be singular.
#ifndef MORTREND_CORE_SMALL_CHOLESKY_H_
#define MORTREND_CORE_SMALL_CHOLESKY_H_

#include <cmath>
#include <cstddef>

namespace mortrend {

// The diagonal holds reciprocals, and zero for a parameter that the earlier
// ones determine: solutions leave that parameter alone.
struct SmallCholesky {
  double* a;
  std::ptrdiff_t n;

  double& at(std::ptrdiff_t i, std::ptrdiff_t j) const { return a[j * n + i]; }

  // False if the matrix has a direction of clearly negative curvature.
  bool factor() const {
    bool semidefinite = true;
    for (std::ptrdiff_t j = 0; j < n; ++j) {
      const double size = std::abs(at(j, j));
      for (std::ptrdiff_t k = 0; k < j; ++k) {
        for (std::ptrdiff_t i = j; i < n; ++i) at(i, j) -= at(i, k) * at(j, k);
      }
      const double pivot = at(j, j);
      if (!(pivot >= -1e-9 * size)) semidefinite = false;
      const bool kept = pivot > 1e-13 * size && pivot > 1e-280;
      at(j, j) = kept ? 1 / std::sqrt(pivot) : 0;
      for (std::ptrdiff_t i = j + 1; i < n; ++i) at(i, j) *= at(j, j);
    }
    return semidefinite;
  }

  void forward(double* x) const {
    for (std::ptrdiff_t j = 0; j < n; ++j) {
      for (std::ptrdiff_t k = 0; k < j; ++k) x[j] -= at(j, k) * x[k];
      x[j] *= at(j, j);
    }
  }

  void backward(double* x) const {
    for (std::ptrdiff_t j = n - 1; j >= 0; --j) {
      for (std::ptrdiff_t k = j + 1; k < n; ++k) x[j] -= at(k, j) * x[k];
      x[j] *= at(j, j);
    }
  }
};

}  // namespace mortrend

#endif  // MORTREND_CORE_SMALL_CHOLESKY_H_
