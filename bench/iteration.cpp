// Times the stages of one Newton iteration, linked against the package's own
// object files by bench/iteration.R.
// [[Rcpp::depends(RcppEigen, BH)]]
// [[Rcpp::plugins(cpp17)]]
#include <Rcpp.h>

#include <algorithm>
#include <chrono>

#include "convert_design.h"
#include "core/numerics/kernels.h"
#include "core/solve/system.h"
#include "core/solve/verdict.h"

namespace {

// The best of several batches, in microseconds a call.
template <typename Action>
double microseconds(const Action& action) {
  using Clock = std::chrono::steady_clock;
  constexpr int kCalls = 20;
  double best = 1e300;
  for (int batch = 0; batch < 15; ++batch) {
    const auto start = Clock::now();
    for (int call = 0; call < kCalls; ++call) action();
    const std::chrono::duration<double, std::micro> time = Clock::now() - start;
    best = std::min(best, time.count() / kCalls);
  }
  return best;
}

}  // namespace

// [[Rcpp::export]]
Rcpp::NumericVector time_stages(const Rcpp::List& problem, const Rcpp::List& at,
                                bool avx2) {
  using namespace mortrend;
  use_avx2(avx2);
  const Design design = as_design(problem, true);
  const Observations cells = as_observations(problem, design);
  const auto family = make_family(as_family_spec(problem["family"]), cells);
  const Point point = as_whole_point(at, design, *family);
  Point other = point;
  for (Vector& values : other.values) values *= 1 + 1e-9;
  Objective objective(design, *family);
  Blocks blocks(design);
  Partials partials(design, 0, 0);
  System system(design, 0);

  const double rates = microseconds([&] {
    objective.evaluate(other, Derivatives::kObserved);
    objective.evaluate(point, Derivatives::kObserved);
  });
  const double inner = microseconds([&] { blocks.factor_all(objective); });
  const double sums =
      microseconds([&] { partials.assemble(objective, point, true); });
  const double reduce =
      microseconds([&] { system.reduce(objective, blocks, point, true); });
  system.stiffen(point);
  const double cholesky = microseconds([&] { system.factor(1e-8); });
  const double step =
      microseconds([&] { system.propose(*family, point, 2, other); });
  return {rates / 2,
          inner,
          sums,
          reduce - sums,
          cholesky,
          step,
          static_cast<double>(partials.layout.own),
          static_cast<double>(blocks.size())};
}

// The rate of the matrix kernel on operands that stay in the first-level cache.
// [[Rcpp::export]]
double kernel_gflops(bool avx2) {
  using namespace mortrend;
  use_avx2(avx2);
  constexpr int kRows = 32;
  constexpr int kDepth = 64;
  const Matrix a = Matrix::Constant(kRows, kDepth, 1e-3);
  Matrix c = Matrix::Zero(kRows, kRows);
  const double time = microseconds([&] {
    for (int k = 0; k < 50; ++k)
      subtract_gram(a.data(), kRows, kDepth, c.data());
  });
  const double entries = kRows * (kRows + kTileRows) / 2.0;
  return 50 * 2 * entries * kDepth / time / 1000;
}
