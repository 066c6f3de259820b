#include "core/paths/paths.h"

#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <limits>

#include "core/design/term_sum.h"

namespace mortrend {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

void add_multiple(double factor, const double* x, double* y, std::size_t n) {
  add_cells(n, y, [=](std::size_t i) { return factor * x[i]; });
}

void draw_shocks(const Columns& mix, Stream& stream, Values& shocks) {
  boost::random::normal_distribution<double> normal;
  if (mix.rows == 0) {
    for (double& shock : shocks) shock = normal(stream);
    return;
  }
  std::fill(shocks.begin(), shocks.end(), 0.0);
  for (std::size_t at = 0; at < shocks.size(); at += mix.rows) {
    for (std::size_t k = 0; k < mix.count; ++k) {
      add_multiple(normal(stream), mix[k], shocks.data() + at, mix.rows);
    }
  }
}

}  // namespace

void for_batches(std::size_t count, int threads, const Monitor& monitor,
                 const std::function<void(std::size_t, std::size_t)>& work) {
  constexpr std::size_t kBatch = 32;
  parallel_for((count + kBatch - 1) / kBatch, threads, monitor,
               [&](std::size_t batch, int, const Checkpoint&) {
                 work(batch * kBatch, std::min(count, (batch + 1) * kBatch));
               });
}

void draw_normal(const Columns& loadings, const Columns& mix,
                 const Draws& draws, double* out) {
  const std::size_t rows = loadings.rows;
  // A shock moves nothing before its own year.
  std::vector<std::size_t> start(loadings.count);
  for (std::size_t j = 0; j < loadings.count; ++j) {
    while (start[j] < rows && loadings[j][start[j]] == 0) ++start[j];
  }
  const auto work = [&](std::size_t first, std::size_t last) {
    Values shocks(loadings.count);
    for (std::size_t path = first; path < last; ++path) {
      Stream stream(draws.seed, draws.paths[path], draws.purpose);
      draw_shocks(mix, stream, shocks);
      double* column = out + path * rows;
      std::fill_n(column, rows, 0.0);
      for (std::size_t j = 0; j < loadings.count; ++j) {
        add_multiple(shocks[j], loadings[j] + start[j], column + start[j],
                     rows - start[j]);
      }
    }
  };
  // A millisecond or two of work does not repay starting a thread.
  const bool brief = rows * loadings.count * draws.paths.size() < 10'000'000;
  for_batches(draws.paths.size(), brief ? 1 : draws.threads, draws.monitor,
              work);
}

void draw_numbers(std::size_t count, bool uniform, const Draws& draws,
                  double* out) {
  for (const int path : draws.paths) {
    Stream stream(draws.seed, path, draws.purpose);
    boost::random::normal_distribution<double> normal;
    for (std::size_t i = 0; i < count; ++i) {
      *out++ = uniform ? stream.uniform() : normal(stream);
    }
  }
}

void draw_deaths(const Sampler& sampler, const double* phi,
                 const DeathCells& cells, const Draws& draws, double* out) {
  const auto work = [&](std::size_t first, std::size_t last) {
    for (std::size_t path = first; path < last; ++path) {
      const double* rate = cells.rate[path];
      double* deaths = out + path * cells.rate.rows;
      std::size_t i = 0;
      for (const int label : cells.labels) {
        Stream stream(
            draws.seed, draws.paths[path],
            draws.purpose + (static_cast<std::uint64_t>(label) << 8U));
        for (const std::size_t end = i + cells.group; i < end; ++i) {
          const double exposure = cells.exposure[i];
          if (!(exposure > 0 && rate[i] >= 0 && rate[i] * exposure < 1e15)) {
            deaths[i] = kMissing;
          } else {
            deaths[i] =
                rate[i] > 0 ? sampler.draw(rate[i], exposure, phi, stream) : 0;
          }
        }
      }
    }
  };
  for_batches(draws.paths.size(), draws.threads, draws.monitor, work);
}

}  // namespace mortrend
