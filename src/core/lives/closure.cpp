#include "core/lives/closure.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace mortrend {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kLeastRate = 1e-10;
constexpr double kMostRate = 30;
constexpr double kMostLogistic = 0.99;
constexpr double kSteepest = 1;
constexpr double kCoaleKiskerAge = 110;
constexpr double kDenuitGoderniauxAge = 130;
constexpr int kLongestGroup = 130;
constexpr double kNoneLeft = 1e-12;
constexpr double kSlopeStep = 1e-5;
constexpr double kSlopeTolerance = 1e-10;

// Clamping, unlike leaving a rate out, keeps the curve continuous in it.
double logit(double m) {
  const double inside = std::clamp(m, kLeastRate, kMostLogistic);
  return std::log(inside / (1 - inside));
}

double log_rate(double m) {
  return std::log(std::clamp(m, kLeastRate, kMostRate));
}

double logistic(double x) { return 1 / (1 + std::exp(-x)); }

double force(double q) { return std::min(-std::log1p(-q), kMostRate); }

// Kannisto's curve from `join`, the logit at the age before its first. With
// `force` it gives forces of mortality, and otherwise central rates.
struct Curve {
  double join;
  bool force;
};

// The log death rate of a stable population on the curve with this slope.
double log_group_rate(Curve curve, double slope, double growth) {
  const double shrink = std::exp(-slope);
  const double smaller = std::exp(-growth);
  double odds_against = std::exp(-curve.join);
  double alive = 1;
  double deaths = 0;
  double lived = 0;
  for (int age = 0; age < kLongestGroup && alive > kNoneLeft; ++age) {
    odds_against *= shrink;
    const double m = 1 / (1 + odds_against);
    const double q = curve.force ? -std::expm1(-m) : m / (1 + m / 2);
    lived += alive * (1 - q / 2);
    deaths += alive * q;
    alive *= (1 - q) * smaller;
  }
  return std::log(deaths / lived);
}

// Newton's method. The rate rises with the slope, and ever more slowly.
double slope_for_rate(Curve curve, double slope, double growth, double wanted) {
  for (int iteration = 0; iteration < 50; ++iteration) {
    const double at = log_group_rate(curve, slope, growth);
    const double rise = log_group_rate(curve, slope + kSlopeStep, growth) - at;
    if (!(rise > 0)) break;
    const double next =
        std::clamp(slope + kSlopeStep * (wanted - at) / rise, 0.0, kSteepest);
    const bool settled = std::abs(next - slope) < kSlopeTolerance;
    slope = next;
    if (settled) break;
  }
  return slope;
}

// The slope nearest to the fitted one that gives the group's rate at some
// growth within its limits. Faster growth makes the group younger.
double slope_for_group(Curve curve, double slope, const OpenGroup& open) {
  if (!std::isfinite(open.rate)) return slope;
  const double wanted = log_rate(open.rate);
  if (log_group_rate(curve, slope, open.least_growth) < wanted) {
    return slope_for_rate(curve, slope, open.least_growth, wanted);
  }
  if (log_group_rate(curve, slope, open.most_growth) > wanted) {
    return slope_for_rate(curve, slope, open.most_growth, wanted);
  }
  return slope;
}

}  // namespace

Closer::Closer(ClosureSpec spec) : spec_(std::move(spec)) {}

void Closer::close(const double* rates, const double* exposure,
                   const OpenGroup* open, double* closed) {
  std::size_t start = std::min(spec_.fit_rows.front() + 1, spec_.from);
  while (start < spec_.from && !std::isnan(rates[start])) ++start;
  std::copy(rates, rates + start, closed);
  gather(rates, exposure);
  if (points_.size() < 2) {
    std::fill(closed + start, closed + spec_.rows, kNaN);
    return;
  }
  const double last = exposure == nullptr ? joining_rate(rates, start) : kNaN;
  switch (spec_.method) {
    case ClosureMethod::kKannisto:
      kannisto(start, last, start == spec_.from ? open : nullptr, closed);
      break;
    case ClosureMethod::kCoaleKisker:
      coale_kisker(start, last, closed);
      break;
    case ClosureMethod::kDenuitGoderniaux:
      denuit_goderniaux(start, closed);
      break;
  }
  for (std::size_t row = start; row < spec_.rows; ++row) {
    const double m = last > closed[row] ? last : closed[row];
    closed[row] = spec_.probabilities ? -std::expm1(-m) : m;
  }
}

// The last rate kept, unless it has collapsed below the mean of those before.
double Closer::joining_rate(const double* rates, std::size_t start) const {
  const double last = rates[start - 1];
  double sum = 0;
  double count = 0;
  for (const Point& p : points_) {
    if (p.row >= static_cast<double>(start)) break;
    sum += p.rate;
    ++count;
  }
  return std::max(spec_.probabilities ? force(last) : last,
                  sum / std::max(count, 1.0));
}

void Closer::gather(const double* rates, const double* exposure) {
  points_.clear();
  for (const std::size_t row : spec_.fit_rows) {
    const double rate = rates[row];
    if (std::isnan(rate)) continue;
    const auto x = static_cast<double>(row);
    if (exposure == nullptr) {
      points_.push_back({x, spec_.probabilities ? force(rate) : rate, 0, 1});
    } else if (exposure[row] > 0) {
      const double deaths = rate * exposure[row];
      const double central =
          exposure[row] - (spec_.probabilities ? deaths / 2 : 0);
      points_.push_back({x, deaths / central, central, deaths + kLeastRate});
    }
  }
}

template <class Transform>
Closer::Line Closer::least_squares(Transform transform) const {
  double total = 0;
  double centre = 0;
  for (const Point& p : points_) {
    total += p.weight;
    centre += p.weight * p.row;
  }
  centre /= total;
  double level = 0;
  double xy = 0;
  double xx = 0;
  for (const Point& p : points_) {
    const double y = transform(p.rate);
    level += p.weight * y;
    xy += p.weight * (p.row - centre) * y;
    xx += p.weight * (p.row - centre) * (p.row - centre);
  }
  const double slope = std::clamp(xy / xx, 0.0, kSteepest);
  return {level / total - slope * centre, slope};
}

double Closer::log_likelihood(Line line) const {
  double sum = 0;
  for (const Point& p : points_) {
    const double m = logistic(line.intercept + line.slope * p.row);
    sum += p.exposure * (p.rate * std::log(m) - m);
  }
  return sum;
}

// Fisher scoring for Poisson deaths, halving any step that does not help.
Closer::Line Closer::maximise_likelihood(Line line) const {
  double best = log_likelihood(line);
  for (int iteration = 0; iteration < 200; ++iteration) {
    double g0 = 0;
    double g1 = 0;
    double h00 = 0;
    double h01 = 0;
    double h11 = 0;
    for (const Point& p : points_) {
      const double m = logistic(line.intercept + line.slope * p.row);
      const double score = p.exposure * (p.rate - m) * (1 - m);
      const double information = p.exposure * m * (1 - m) * (1 - m);
      g0 += score;
      g1 += score * p.row;
      h00 += information;
      h01 += information * p.row;
      h11 += information * p.row * p.row;
    }
    const double free = (h00 * g1 - h01 * g0) / (h00 * h11 - h01 * h01);
    double turn = std::clamp(line.slope + free, 0.0, kSteepest) - line.slope;
    double shift = (g0 - h01 * turn) / h00;
    bool improved = false;
    for (int halving = 0; halving < 20 && !improved; ++halving) {
      const Line trial{line.intercept + shift, line.slope + turn};
      const double value = log_likelihood(trial);
      improved = value > best;
      if (improved) {
        best = value;
        line = trial;
      }
      shift /= 2;
      turn /= 2;
    }
    if (!improved) break;
  }
  return line;
}

void Closer::kannisto(std::size_t start, double last, const OpenGroup* open,
                      double* out) const {
  Line line = least_squares(logit);
  if (points_.front().exposure > 0) line = maximise_likelihood(line);
  const double join =
      std::isnan(last)
          ? line.intercept + line.slope * static_cast<double>(start - 1)
          : logit(last);
  if (open != nullptr) {
    line.slope =
        slope_for_group({join, spec_.probabilities}, line.slope, *open);
  }
  const double shrink = std::exp(-line.slope);
  double odds_against = std::exp(-join);
  for (std::size_t row = start; row < spec_.rows; ++row) {
    odds_against *= shrink;
    out[row] = 1 / (1 + odds_against);
  }
}

// The yearly growth of log m changes linearly with age so as to reach the
// limit at 110. Its first value is capped so that it never turns negative.
void Closer::coale_kisker(std::size_t start, double last, double* out) const {
  const Line line = least_squares(log_rate);
  const auto before = static_cast<double>(start - 1);
  double level =
      std::isnan(last) ? line.intercept + line.slope * before : log_rate(last);
  const double steps = kCoaleKiskerAge - spec_.first_age - before;
  const double rise = std::max(std::log(spec_.limit) - level, 0.0);
  double growth = steps > 1 ? std::min(line.slope, 2 * rise / steps) : rise;
  const double change =
      steps > 1 ? 2 * (rise - steps * growth) / (steps * (steps - 1)) : -rise;
  for (std::size_t row = start; row < spec_.rows; ++row) {
    level += std::max(growth, 0.0);
    growth += change;
    out[row] = std::exp(level);
  }
}

void Closer::denuit_goderniaux(std::size_t start, double* out) const {
  const auto square = [this](double row) {
    const double left = kDenuitGoderniauxAge - spec_.first_age - row;
    return left * left;
  };
  double xy = 0;
  double xx = 0;
  for (const Point& p : points_) {
    const double x = square(p.row);
    xy += p.weight * x * log_rate(-std::expm1(-p.rate));
    xx += p.weight * x * x;
  }
  for (std::size_t row = start; row < spec_.rows; ++row) {
    out[row] = force(std::exp(xy / xx * square(static_cast<double>(row))));
  }
}

}  // namespace mortrend
