#include "core/paths/quantiles.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/numerics/missing.h"

namespace mortrend {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Moves the values below `pivot` to the front, without a branch that the
// processor could mispredict, and gives their end.
double* split_below(double* first, const double* last, double pivot) {
  double* end = first;
  for (double* at = first; at != last; ++at) {
    const double value = *at;
    *at = *end;
    *end = value;
    end += static_cast<std::ptrdiff_t>(value < pivot);
  }
  return end;
}

// As std::nth_element(). The pivot comes from a small sample, a little beyond
// the wanted rank, so that a tail is cut off in one pass.
void select(double* first, double* nth, double* last) {
  constexpr std::ptrdiff_t kSample = 15;
  constexpr int kRounds = 12;
  for (int round = 0; round < kRounds && last - first > 4 * kSample; ++round) {
    const std::ptrdiff_t size = last - first;
    const std::ptrdiff_t rank = (nth - first) * kSample / size;
    double* pivot = first + (2 * rank < kSample ? rank + 1 : rank - 1);
    std::nth_element(first, pivot, first + kSample);
    double* middle = split_below(first, last, *pivot);
    if (middle == first) break;
    (nth < middle ? last : first) = middle;
  }
  std::nth_element(first, nth, last);
}

// `order` lists the probabilities from the least, so that each search can
// leave out the values below the one before.
void quantiles_of(double* row, std::size_t count, const Values& probabilities,
                  const std::vector<std::size_t>& order, double* out) {
  double* first = row;
  for (const std::size_t k : order) {
    const double position = probabilities[k] * static_cast<double>(count - 1);
    const double whole = std::floor(position);
    double* low = row + static_cast<std::ptrdiff_t>(whole);
    select(first, low, row + count);
    first = low;
    double high = position == whole ? *low : kInfinity;
    for (const double* at = low + 1; at != row + count; ++at) {
      high = std::min(high, *at);
    }
    out[k] = high == *low ? high : *low + (position - whole) * (high - *low);
  }
}

struct Component {
  double mean;
  double sd;
  double weight;
};

double normal_below(double z) { return 0.5 * std::erfc(-z * std::sqrt(0.5)); }

// The weight of a mixture below x + step, as a power series in the step. The
// derivatives of a normal density are that density times Hermite's polynomials,
// so the further terms cost little.
using WeightSeries = std::array<double, 8>;

WeightSeries weight_below(const std::vector<Component>& parts, double x) {
  constexpr double kDensityAtZero = 0.3989422804014327;
  constexpr WeightSeries kInverseFactorials{
      1, 1, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040};
  WeightSeries series{};
  for (const Component& part : parts) {
    const double unit = 1 / part.sd;
    const double z = (x - part.mean) * unit;
    series[0] += part.weight * normal_below(z);
    double before = 0;
    double now = part.weight * kDensityAtZero * std::exp(-z * z / 2) * unit;
    for (std::size_t k = 1; k < series.size(); ++k) {
      series[k] += now * kInverseFactorials[k];
      const double next =
          -unit * (z * now + static_cast<double>(k - 1) * unit * before);
      before = now;
      now = next;
    }
  }
  return series;
}

// The step at which the series reaches `target`, by Newton's method.
double step_to(const WeightSeries& series, double target) {
  constexpr int kRounds = 3;
  double step = (target - series[0]) / series[1];
  for (int round = 0; round < kRounds; ++round) {
    double value = 0;
    double slope = 0;
    for (std::size_t k = series.size(); k-- > 0;) {
      slope = slope * step + value;
      value = value * step + series[k];
    }
    step -= (value - target) / slope;
  }
  return step;
}

// Steps along the series, kept between the components' own quantiles, from the
// normal that has the mixture's mean and variance. `chance` is that of a
// standard normal below `score`.
double mixture_quantile(const std::vector<Component>& parts, double score,
                        double chance) {
  constexpr int kSteps = 100;
  // Within this many standard deviations the series is good to ten digits.
  constexpr double kShortStep = 0.06;
  double low = kInfinity;
  double high = -kInfinity;
  double total = 0;
  double mean = 0;
  double narrowest = kInfinity;
  for (const Component& part : parts) {
    const double own = part.mean + score * part.sd;
    low = std::min(low, own);
    high = std::max(high, own);
    total += part.weight;
    mean += part.weight * part.mean;
    narrowest = std::min(narrowest, part.sd);
  }
  mean /= total;
  double squares = 0;
  for (const Component& part : parts) {
    const double apart = part.mean - mean;
    squares += part.weight * (apart * apart + part.sd * part.sd);
  }
  double x = std::clamp(mean + score * std::sqrt(squares / total), low, high);
  const double target = total * chance;
  for (int i = 0; i < kSteps && high - low > 1e-12; ++i) {
    const WeightSeries series = weight_below(parts, x);
    (series[0] < target ? low : high) = x;
    const double reach = kShortStep * narrowest;
    const double newton = (target - series[0]) / series[1];
    const bool near = std::abs(newton) < reach;
    const double next = x + (near ? step_to(series, target) : newton);
    const bool inside = next >= low && next <= high;
    x = inside ? next : (low + high) / 2;
    if (inside && near) break;
  }
  return x;
}

}  // namespace

void row_quantiles(const Columns& values, const Values& probabilities,
                   bool skip_missing, int threads, const Monitor& monitor,
                   double* out) {
  std::vector<std::size_t> order(probabilities.size());
  for (std::size_t k = 0; k < order.size(); ++k) order[k] = k;
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return probabilities[a] < probabilities[b];
  });
  const std::size_t count = values.count;
  // Rows are copied out a cache line's worth at a time.
  constexpr std::size_t kLine = 8;
  const auto work = [&](std::size_t first, std::size_t last) {
    Values rows(std::min(kLine, last - first) * count);
    Values found(probabilities.size());
    for (std::size_t i = first; i < last; ++i) {
      const std::size_t place = (i - first) % kLine;
      for (std::size_t j = 0; place == 0 && j < count; ++j) {
        for (std::size_t r = 0; r < std::min(kLine, last - i); ++r) {
          rows[r * count + j] = values[j][i + r];
        }
      }
      double* row = rows.data() + place * count;
      const auto is_nan = [](double x) { return std::isnan(x); };
      const std::size_t known = std::remove_if(row, row + count, is_nan) - row;
      if (known == 0 || (known < count && !skip_missing)) {
        std::fill(found.begin(), found.end(), kMissing);
      } else {
        quantiles_of(row, known, probabilities, order, found.data());
      }
      for (const std::size_t k : order) out[k * values.rows + i] = found[k];
    }
  };
  for_batches(values.rows, threads, monitor, work);
}

void mixture_quantiles(const Mixtures& mixtures, const Values& scores,
                       int threads, const Monitor& monitor, double* out) {
  // A component without risk is a narrow normal.
  constexpr double kLeastSd = 1e-13;
  const std::size_t rows = mixtures.mean.rows;
  Values chances(scores.size());
  std::transform(scores.begin(), scores.end(), chances.begin(), normal_below);
  const auto work = [&](std::size_t first, std::size_t last) {
    std::vector<Component> parts;
    for (std::size_t i = first; i < last; ++i) {
      parts.clear();
      for (std::size_t j = 0; j < mixtures.weights.size(); ++j) {
        const double mean = mixtures.mean[j][i];
        const double sd = mixtures.sd[j][i];
        if (std::isfinite(mean + sd) && mixtures.weights[j] > 0) {
          parts.push_back({mean, std::max(sd, kLeastSd), mixtures.weights[j]});
        }
      }
      for (std::size_t k = 0; k < scores.size(); ++k) {
        out[k * rows + i] =
            parts.empty() ? kMissing
                          : mixture_quantile(parts, scores[k], chances[k]);
      }
    }
  };
  for_batches(rows, threads, monitor, work);
}

}  // namespace mortrend
