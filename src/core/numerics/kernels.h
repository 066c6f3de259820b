// The few loops that dominate a fit, each with a portable version and an AVX2
// one that is chosen at run time.
#ifndef MORTREND_CORE_KERNELS_H_
#define MORTREND_CORE_KERNELS_H_

#include <cstddef>

namespace mortrend {

// The matrix kernels work on tiles of this shape. Matrices are column-major,
// with a multiple of kTileRows rows, and only lower triangles have meaning.
constexpr int kTileRows = 8;
constexpr int kTileColumns = 4;

// out[i] = exp(x[i]). The arrays may be the same.
void exp_array(const double* x, double* out, std::size_t n);

// out[i] = log(x[i]), likewise.
void log_array(const double* x, double* out, std::size_t n);

// c -= a a', where a has `depth` columns and c is square.
void subtract_gram(const double* a, int rows, int depth, double* c);

// Replaces the first `columns` columns (a multiple of kTileColumns) of a square
// matrix by its Cholesky factor's, and the rest by their Schur complement.
// False if the leading block is not positive definite.
bool partial_cholesky(double* a, int rows, int columns);

// Switches the AVX2 kernels off or back on, and says whether they now run.
bool use_avx2(bool wanted);

}  // namespace mortrend

#endif  // MORTREND_CORE_KERNELS_H_
