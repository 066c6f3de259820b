// The large matrices that bindings hand to R.
#ifndef MORTREND_CONVERT_COLUMNS_H_
#define MORTREND_CONVERT_COLUMNS_H_

#include <Rcpp.h>

#include <cstddef>
#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace mortrend {

// A matrix that is not yet filled. Touching fresh memory a small page at a time
// takes longer than making paths does, so Linux is asked for large pages.
inline Rcpp::NumericVector new_columns(std::size_t rows, std::size_t count) {
  Rcpp::NumericVector out(Rcpp::no_init(static_cast<R_xlen_t>(rows * count)));
  out.attr("dim") = Rcpp::Dimension(rows, count);
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kLargePage = std::size_t{1} << 21U;
  void* start = out.begin();
  std::size_t bytes = rows * count * sizeof(double);
  if (std::align(kLargePage, kLargePage, start, bytes) != nullptr) {
    madvise(start, bytes - bytes % kLargePage, MADV_HUGEPAGE);
  }
#endif
  return out;
}

}  // namespace mortrend

#endif  // MORTREND_CONVERT_COLUMNS_H_
