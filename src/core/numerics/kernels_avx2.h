// Raw-pointer AVX2 kernels, for kernels.cpp alone. MinGW does not align the
// stack for 256-bit values, so Windows runs the portable ones.
#ifndef MORTREND_CORE_KERNELS_AVX2_H_
#define MORTREND_CORE_KERNELS_AVX2_H_

#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define MORTREND_HAS_AVX2 1

#include <immintrin.h>

#include <cmath>
#include <cstddef>

// NOLINTBEGIN(portability-simd-intrinsics)
namespace mortrend::avx2 {

static inline bool supported() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

__attribute__((target("avx2,fma"))) static inline void subtract_column(
    double* c, __m256d top, __m256d bottom) {
  _mm256_storeu_pd(c, _mm256_loadu_pd(c) - top);
  _mm256_storeu_pd(c + 4, _mm256_loadu_pd(c + 4) - bottom);
}

__attribute__((target("avx2,fma"))) static inline void subtract_tile(
    const double* a, const double* b, std::ptrdiff_t stride, int depth,
    double* c) {
  const __m256d zero = _mm256_setzero_pd();
  __m256d top0 = zero, top1 = zero, top2 = zero, top3 = zero;
  __m256d low0 = zero, low1 = zero, low2 = zero, low3 = zero;
  for (int k = 0; k < depth; ++k) {
    const __m256d top = _mm256_loadu_pd(a + k * stride);
    const __m256d low = _mm256_loadu_pd(a + k * stride + 4);
    const double* row = b + k * stride;
    __m256d x = _mm256_broadcast_sd(row);
    top0 = _mm256_fmadd_pd(top, x, top0);
    low0 = _mm256_fmadd_pd(low, x, low0);
    x = _mm256_broadcast_sd(row + 1);
    top1 = _mm256_fmadd_pd(top, x, top1);
    low1 = _mm256_fmadd_pd(low, x, low1);
    x = _mm256_broadcast_sd(row + 2);
    top2 = _mm256_fmadd_pd(top, x, top2);
    low2 = _mm256_fmadd_pd(low, x, low2);
    x = _mm256_broadcast_sd(row + 3);
    top3 = _mm256_fmadd_pd(top, x, top3);
    low3 = _mm256_fmadd_pd(low, x, low3);
  }
  subtract_column(c, top0, low0);
  subtract_column(c + stride, top1, low1);
  subtract_column(c + 2 * stride, top2, low2);
  subtract_column(c + 3 * stride, top3, low3);
}

// exp(x) = 2^n exp(r) with |r| <= log(2) / 2, where the Taylor series to the
// 13th power is exact to rounding. Needs |x| < 700.
__attribute__((target("avx2,fma"))) static inline __m256d exp4(__m256d x) {
  const __m256d shifter = _mm256_set1_pd(0x1.8p52);
  const __m256d shifted = x * 1.4426950408889634 + shifter;
  const __m256d n = shifted - shifter;
  const __m256d r = (x - n * 0.693147180369123816490) -  //
                    n * 1.90821492927058770002e-10;
  const __m256d r2 = r * r;
  const __m256d r4 = r2 * r2;
  const __m256d low = (r * (1.0 / 6) + 0.5) + r2 * (r * (1.0 / 120) + 1.0 / 24);
  const __m256d middle =
      (r * (1.0 / 5040) + 1.0 / 720) + r2 * (r * (1.0 / 362880) + 1.0 / 40320);
  const __m256d high = (r * (1.0 / 39916800) + 1.0 / 3628800) +
                       r2 * (r * (1.0 / 6227020800) + 1.0 / 479001600);
  const __m256d series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)));
  const __m256i exponent = _mm256_slli_epi64(_mm256_castpd_si256(shifted), 52);
  return _mm256_castsi256_pd(
      _mm256_add_epi64(_mm256_castpd_si256(series), exponent));
}

__attribute__((target("avx2,fma"))) static inline void exp_array(
    const double* x, double* out, std::size_t n) {
  std::size_t i = 0;
  for (; i + 4 <= n; i += 4) {
    const __m256d value = _mm256_loadu_pd(x + i);
    const __m256d size = _mm256_andnot_pd(_mm256_set1_pd(-0.0), value);
    if (_mm256_movemask_pd(
            _mm256_cmp_pd(size, _mm256_set1_pd(700), _CMP_LT_OQ)) == 15) {
      _mm256_storeu_pd(out + i, exp4(value));
    } else {
      for (std::size_t j = i; j < i + 4; ++j) out[j] = std::exp(x[j]);
    }
  }
  for (; i < n; ++i) out[i] = std::exp(x[i]);
}

// log(x) = n log(2) + 2 atanh(s), where x = 2^n m with m near 1, and
// s = (m - 1) / (m + 1). Needs a finite x that is a positive normal number.
__attribute__((target("avx2,fma"))) static inline __m256d log4(__m256d x) {
  const __m256i bits = _mm256_castpd_si256(x);
  // Adding 1 - sqrt(1/2) to the bits carries into the exponent from sqrt(2) on.
  const __m256i biased = _mm256_srli_epi64(
      _mm256_add_epi64(bits, _mm256_set1_epi64x(0x95f619980c433)), 52);
  const __m256d m = _mm256_castsi256_pd(_mm256_sub_epi64(
      bits, _mm256_slli_epi64(
                _mm256_sub_epi64(biased, _mm256_set1_epi64x(1023)), 52)));
  const __m256d n =
      _mm256_or_pd(_mm256_castsi256_pd(biased), _mm256_set1_pd(0x1p52)) -
      (0x1p52 + 1023);
  const __m256d f = m - 1.0;
  const __m256d s = f / (m + 1.0);
  const __m256d y = s * s;
  const __m256d y2 = y * y;
  const __m256d low =
      (y * (2.0 / 5) + 2.0 / 3) + y2 * (y * (2.0 / 9) + 2.0 / 7);
  const __m256d middle =
      (y * (2.0 / 13) + 2.0 / 11) + y2 * (y * (2.0 / 17) + 2.0 / 15);
  const __m256d y4 = y2 * y2;
  const __m256d series = low + y4 * (middle + y4 * (y * (2.0 / 21) + 2.0 / 19));
  // 2 s is f - s f, whose leading part is exact.
  return n * 0.693147180369123816490 +
         (f - (s * (f - series * y) - n * 1.90821492927058770002e-10));
}

__attribute__((target("avx2,fma"))) static inline void log_array(
    const double* x, double* out, std::size_t n) {
  std::size_t i = 0;
  for (; i + 4 <= n; i += 4) {
    const __m256d value = _mm256_loadu_pd(x + i);
    const __m256d usual =
        _mm256_and_pd(_mm256_cmp_pd(value, _mm256_set1_pd(1e-300), _CMP_GT_OQ),
                      _mm256_cmp_pd(value, _mm256_set1_pd(1e300), _CMP_LT_OQ));
    if (_mm256_movemask_pd(usual) == 15) {
      _mm256_storeu_pd(out + i, log4(value));
    } else {
      for (std::size_t j = i; j < i + 4; ++j) out[j] = std::log(x[j]);
    }
  }
  for (; i < n; ++i) out[i] = std::log(x[i]);
}

}  // namespace mortrend::avx2
// NOLINTEND(portability-simd-intrinsics)

#endif  // x86-64
#endif  // MORTREND_CORE_KERNELS_AVX2_H_
