#include "core/paths/paths.h"

#include <algorithm>
#include <array>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <numeric>

#include "core/design/term_sum.h"
#include "core/numerics/missing.h"

namespace mortrend {
namespace {

void add_multiple(double factor, const double* x, double* y, std::size_t n) {
  add_cells(n, y, [=](std::size_t i) { return factor * x[i]; });
}

// The first row in which each column is not zero: a shock moves nothing before
// its own year.
std::vector<std::size_t> first_rows(const Columns& x) {
  std::vector<std::size_t> start(x.count);
  for (std::size_t j = 0; j < x.count; ++j) {
    while (start[j] < x.rows && x[j][start[j]] == 0) ++start[j];
  }
  return start;
}

// out += x weights. Four columns share a pass over `out`, and are still added
// in their order.
void add_columns(const Columns& x, const std::vector<std::size_t>& start,
                 const Values& weights, double* out) {
  std::size_t j = 0;
  for (; j + 4 <= x.count; j += 4) {
    const std::size_t from = *std::min_element(&start[j], &start[j] + 4);
    const std::array<const double*, 4> c{x[j], x[j + 1], x[j + 2], x[j + 3]};
    const std::array<double, 4> w{weights[j], weights[j + 1], weights[j + 2],
                                  weights[j + 3]};
    const auto sum = [&](std::size_t i) {
      return out[i] + w[0] * c[0][i] + w[1] * c[1][i] + w[2] * c[2][i] +
             w[3] * c[3][i];
    };
    std::size_t i = from;
    for (; i + 2 <= x.rows; i += 2) {
      const double first = sum(i);
      const double second = sum(i + 1);
      out[i] = first;
      out[i + 1] = second;
    }
    if (i < x.rows) out[i] = sum(i);
  }
  for (; j < x.count; ++j) {
    add_multiple(weights[j], x[j] + start[j], out + start[j],
                 x.rows - start[j]);
  }
}

// Orthonormal directions that span the rows of every mix. If some part has no
// mix it uses every normal, and there are none.
std::vector<Values> mixed_directions(const std::vector<Shocks>& parts) {
  std::vector<Values> directions;
  const auto dot = [](const Values& a, const Values& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  for (const Shocks& part : parts) {
    if (part.mix.rows == 0 || part.mix.count != parts[0].mix.count) return {};
    for (std::size_t i = 0; i < part.mix.rows; ++i) {
      Values row(part.mix.count);
      for (std::size_t k = 0; k < row.size(); ++k) row[k] = part.mix[k][i];
      const double before = dot(row, row);
      for (const Values& old : directions) {
        add_multiple(-dot(old, row), old.data(), row.data(), row.size());
      }
      const double after = dot(row, row);
      if (!(after > 1e-16 * before)) continue;
      for (double& value : row) value /= std::sqrt(after);
      directions.push_back(row);
    }
  }
  return directions;
}

// A part's loadings on each step's normals, or on their `directions`.
Values unmixed_loadings(const Shocks& part,
                        const std::vector<Values>& directions) {
  const Columns& x = part.loadings;
  const Columns& mix = part.mix;
  if (mix.rows == 0) return {x.values, x.values + x.rows * x.count};
  const std::size_t width = directions.empty() ? mix.count : directions.size();
  Values out(x.rows * width * (x.count / mix.rows));
  for (std::size_t k = 0; k < width; ++k) {
    Values weights(mix.rows);
    for (std::size_t n = 0; n < mix.count; ++n) {
      const double share =
          directions.empty() ? static_cast<double>(n == k) : directions[k][n];
      add_multiple(share, mix[n], weights.data(), mix.rows);
    }
    for (std::size_t j = 0; j < x.count; ++j) {
      add_multiple(weights[j % mix.rows], x[j],
                   out.data() + (j / mix.rows * width + k) * x.rows, x.rows);
    }
  }
  return out;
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

void draw_normal(const Values& mean, const std::vector<Shocks>& parts,
                 const Draws& draws, double* out) {
  std::vector<std::vector<std::size_t>> starts;
  std::size_t size = 0;
  for (const Shocks& part : parts) {
    starts.push_back(first_rows(part.loadings));
    size += part.loadings.rows * part.loadings.count;
  }
  const auto work = [&](std::size_t first, std::size_t last) {
    Values shocks;
    for (std::size_t path = first; path < last; ++path) {
      double* column = out + path * mean.size();
      std::fill_n(column, mean.size(), 0.0);
      for (std::size_t i = 0; i < parts.size(); ++i) {
        const Columns& loadings = parts[i].loadings;
        Stream stream(draws.seed, draws.paths[path], parts[i].purpose);
        shocks.resize(loadings.count);
        draw_shocks(parts[i].mix, stream, shocks);
        add_columns(loadings, starts[i], shocks,
                    column + (mean.size() - loadings.rows));
      }
      add_multiple(1, mean.data(), column, mean.size());
    }
  };
  // A millisecond or two of work does not repay starting a thread.
  const bool brief = size * draws.paths.size() < 10'000'000;
  for_batches(draws.paths.size(), brief ? 1 : draws.threads, draws.monitor,
              work);
}

UnitMoves unit_moves(const std::vector<Shocks>& parts) {
  const std::vector<Values> directions = mixed_directions(parts);
  UnitMoves result;
  for (const Shocks& part : parts) {
    const Values& move =
        result.moves.emplace_back(unmixed_loadings(part, directions));
    result.width = std::max(result.width, move.size() / part.loadings.rows);
  }
  for (std::size_t i = 0; i < parts.size(); ++i) {
    result.moves[i].resize(parts[i].loadings.rows * result.width);
  }
  return result;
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
