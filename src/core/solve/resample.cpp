#include "core/solve/resample.h"

#include <algorithm>
#include <cmath>

namespace mortrend {
namespace {

// Half the Poisson deviance, given log(count / mean).
double half_deviance(double count, double mean, double log_ratio) {
  return count * log_ratio - (count - mean);
}

}  // namespace

void resample(const Values& pool, std::size_t cells, const Draws& draws,
              double* out) {
  const auto size = static_cast<double>(pool.size());
  for (const int path : draws.paths) {
    Stream stream(draws.seed, path, draws.purpose);
    for (std::size_t i = 0; i < cells; ++i) {
      const auto pick = static_cast<std::size_t>(stream.uniform() * size);
      *out++ = pool[std::min(pick, pool.size() - 1)];
    }
  }
}

double invert_deviance(double residual, double mean, double size) {
  if (residual == 0 || !(mean > 0 && mean < size)) return mean;
  const bool binomial = std::isfinite(size);
  const double target = residual * residual / 2;
  const double at_zero = binomial ? -size * std::log1p(-mean / size) : mean;
  if (residual < 0 && target >= at_zero) return 0;
  if (residual > 0 && binomial && target >= size * std::log(size / mean)) {
    return size;
  }
  // Newton's method on a convex function, kept on the residual's own side.
  const double low = residual < 0 ? 0 : mean;
  const double high = residual < 0 ? mean : size;
  const double sd = std::sqrt(mean * (1 - mean / size));
  double deaths = mean;
  double next = mean + residual * sd + target * (1 - 2 * mean / size) / 3;
  if (!(next > low && next < high)) {
    next = binomial || residual < 0 ? (low + high) / 2 : 2 * mean;
  }
  for (int i = 0; i < 100 && std::abs(next - deaths) > 1e-7 * sd; ++i) {
    deaths = next;
    double slope = std::log1p((deaths - mean) / mean);
    double value = half_deviance(deaths, mean, slope);
    if (binomial) {
      const double other = std::log1p((mean - deaths) / (size - mean));
      value += half_deviance(size - deaths, size - mean, other);
      slope -= other;
    }
    next = deaths - (value - target) / slope;
    if (!(next > low)) next = (deaths + low) / 2;
    if (!(next < high)) next = (deaths + high) / 2;
  }
  return next;
}

}  // namespace mortrend
