#include "core/paths/paths.h"

#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <limits>
#include <utility>

#include "core/numerics/kernels.h"

namespace mortrend {
namespace {

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

void add_multiple(double factor, const double* x, double* y, std::size_t n) {
  std::size_t i = 0;
  // Loads come before stores so that the compiler may pair them.
  for (; i + 2 <= n; i += 2) {
    const double first = y[i] + factor * x[i];
    const double second = y[i + 1] + factor * x[i + 1];
    y[i] = first;
    y[i + 1] = second;
  }
  if (i < n) y[i] += factor * x[i];
}

void year_link(const PathTerms& p, std::size_t path, std::size_t year,
               double* link) {
  const std::size_t terms = p.bx.rows / p.ages;
  std::fill_n(link, p.ages, 0.0);
  for (std::size_t i = 0; i < terms; ++i) {
    add_multiple(p.kt[path][year * terms + i], p.bx[path] + i * p.ages, link,
                 p.ages);
  }
  if (p.gc.rows > 0) {
    const double* gc = p.gc[path];
    const int* cohort = p.cohort.data() + year * p.ages;
    if (p.b0x.rows > 0) {
      const double* b0x = p.b0x[path];
      for (std::size_t x = 0; x < p.ages; ++x) {
        link[x] += b0x[x] * gc[cohort[x]];
      }
    } else {
      for (std::size_t x = 0; x < p.ages; ++x) link[x] *= gc[cohort[x]];
    }
  }
  if (p.ax.rows > 0) add_multiple(1, p.ax[path], link, p.ages);
  add_multiple(1, p.base[path] + year * p.ages, link, p.ages);
}

double quantile(Values& values, double probability) {
  const double position = probability * static_cast<double>(values.size() - 1);
  const double whole = std::floor(position);
  const auto low = values.begin() + static_cast<std::ptrdiff_t>(whole);
  std::nth_element(values.begin(), low, values.end());
  if (position == whole) return *low;
  const double high = *std::min_element(low + 1, values.end());
  return high == *low ? high : *low + (position - whole) * (high - *low);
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

void draw_normal(const Columns& loadings, const Draws& draws, double* out) {
  const std::size_t rows = loadings.rows;
  // A shock moves nothing before its own year.
  std::vector<std::size_t> start(loadings.count);
  for (std::size_t j = 0; j < loadings.count; ++j) {
    while (start[j] < rows && loadings[j][start[j]] == 0) ++start[j];
  }
  const auto work = [&](std::size_t first, std::size_t last) {
    for (std::size_t path = first; path < last; ++path) {
      Stream stream(draws.seed, draws.paths[path], draws.purpose);
      boost::random::normal_distribution<double> normal;
      double* column = out + path * rows;
      std::fill_n(column, rows, 0.0);
      for (std::size_t j = 0; j < loadings.count; ++j) {
        add_multiple(normal(stream), loadings[j] + start[j], column + start[j],
                     rows - start[j]);
      }
    }
  };
  // A millisecond or two of work does not repay starting a thread.
  const bool brief = rows * loadings.count * draws.paths.size() < 10'000'000;
  for_batches(draws.paths.size(), brief ? 1 : draws.threads, draws.monitor,
              work);
}

void path_rates(const PathTerms& predictor, std::size_t paths, int threads,
                const Monitor& monitor, double* out) {
  const std::size_t cells = predictor.ages * predictor.years;
  const auto work = [&](std::size_t first, std::size_t last) {
    for (std::size_t path = first; path < last; ++path) {
      double* rates = out + path * cells;
      for (std::size_t year = 0; year < predictor.years; ++year) {
        year_link(predictor, path, year, rates + year * predictor.ages);
      }
      exp_array(rates, rates, cells);
      if (!predictor.logit) continue;
      for (std::size_t i = 0; i < cells; ++i) {
        rates[i] = std::isinf(rates[i]) ? 1 : rates[i] / (1 + rates[i]);
      }
    }
  };
  for_batches(paths, threads, monitor, work);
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

void row_quantiles(const Columns& values, const Values& probabilities,
                   int threads, const Monitor& monitor, double* out) {
  const auto work = [&](std::size_t first, std::size_t last) {
    Values row(values.count);
    for (std::size_t i = first; i < last; ++i) {
      bool missing = row.empty();
      for (std::size_t j = 0; j < values.count; ++j) {
        row[j] = values[j][i];
        missing = missing || std::isnan(row[j]);
      }
      for (std::size_t k = 0; k < probabilities.size(); ++k) {
        out[k * values.rows + i] =
            missing ? kMissing : quantile(row, probabilities[k]);
      }
    }
  };
  for_batches(values.rows, threads, monitor, work);
}

}  // namespace mortrend
