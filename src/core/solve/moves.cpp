#include "core/solve/moves.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/solve/population_starts.h"
#include "core/solve/tuning.h"

namespace mortrend {
namespace {

using Array = Eigen::ArrayXd;

Array centred(const Design& design, Role role) {
  const int axis = design.finest(role);
  if (axis == kNone) return Array::Zero(1);
  const Vector& position = design.axes[axis].position;
  return position.array() - position.mean();
}

double half_range(const Array& x) { return std::max(1.0, x.abs().maxCoeff()); }

double signed_uniform(Stream& stream) { return 2 * stream.uniform() - 1; }

// Point `number` of an additive recurrence, which fills (-1, 1) evenly.
double evenly(int number, double step) {
  const double x = 0.5 + number * step;
  return 2 * (x - std::floor(x)) - 1;
}

// The trends that can pass between period and cohort: exp(r t) is exp(r x)
// times exp(r c), and a loading can take up the first of those.
Array trend(const Array& x, double rate) {
  if (rate == 0) return x;
  return ((rate * x).exp() - 1) / rate;
}

// The least-squares fit to y of a constant and a multiple of x.
Array regress(const Vector& y, Array x) {
  x -= x.mean();
  return y.mean() + x * (x * y.array()).sum() / (x.square().sum() + 1e-300);
}

double best_rate(const Vector& index, const Array& year) {
  const auto misfit = [&](double rate) {
    return (index.array() - regress(index, trend(year, rate))).square().sum();
  };
  double high = 6 / half_range(year);
  double low = -high;
  for (int k = 0; k < 40; ++k) {
    const double third = (high - low) / 3;
    if (misfit(low + third) < misfit(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return (low + high) / 2;
}

double median(Vector x) {
  double* middle = x.data() + x.size() / 2;
  std::nth_element(x.data(), middle, x.data() + x.size());
  return *middle;
}

}  // namespace

Array scaled(const Vector& positions) {
  const Array x = positions.array() - positions.mean();
  return x / half_range(x);
}

Vector random_cubic(const Array& age, Stream& stream) {
  const std::array<Array, 4> shapes{Array::Ones(age.size()), 1.7 * age,
                                    2.3 * (age.square() - 1.0 / 3),
                                    3.3 * (age.cube() - 0.6 * age)};
  Array sum = Array::Zero(age.size());
  for (const Array& shape : shapes) sum += signed_uniform(stream) * shape;
  return sum;
}

Moves::Moves(const Design& design)
    : fit(design),
      design_(design),
      age_(centred(design, Role::kAge)),
      year_(centred(design, Role::kPeriod)),
      born_(centred(design, Role::kCohort)) {
  age_ /= half_range(age_);
  const int age = design.finest(Role::kAge);
  age_weight_ = age == kNone ? Vector::Ones(1) : design.level_weight[age];
  for (const Term& term : design.terms) {
    const int f = lead(design, term);
    if (f == kNone) continue;
    leads_.push_back(f);
    if (design.role_of(f) == Role::kPeriod && period_ == nullptr) {
      period_ = &term;
      k_ = f;
    } else if (design.role_of(f) == Role::kCohort) {
      cohort_ = &term;
      g_ = f;
      const int b0 = design.along(term, Role::kAge);
      if (design.estimated(b0)) b0_ = b0;
    }
  }
}

Point Moves::start(int number, const Point& base, const Point& best) {
  if (design_.populations > 1) {
    return population_start(design_, fit, number, base, best);
  }
  const auto first = static_cast<int>(kFirstShares.size());
  Stream stream(0, number);
  Point point = base;
  if (number < first) {
    if (number > 0) move_trend(kFirstShares.at(number), 0, point);
    return point;
  }
  const double share = 0.5 + std::tan(1.35 * evenly(number, 0.6180339887));
  const double bend = 2 * evenly(number, 0.4142135624);
  switch (b0_ == kNone ? Start::kTrend
                       : kSchedule.at((number - first) % kSchedule.size())) {
    case Start::kCubicLoading:
      set_pattern(random_cubic(age_, stream), 2, point);
      break;
    case Start::kBumpLoading:
      set_pattern(bump(stream), 1, point);
      break;
    case Start::kWave:
      add_wave(kWaveHeight, stream, point);
      break;
    case Start::kBestLoading: {
      point = best;
      const Vector b0 = best.values[b0_];
      const double size = b0.norm() / std::sqrt(b0.size());
      set_pattern(b0 + kLoadingDisturbance * size * random_cubic(age_, stream),
                  0, point);
      break;
    }
    case Start::kBestWave: {
      point = best;
      const Array g = best.values[g_].array() - best.values[g_].mean();
      add_wave(kBestWaveHeight * std::sqrt(g.square().mean()), stream, point);
      break;
    }
    case Start::kTrend:
      if (number % 4 == 3) bend_loadings(stream, point);
      move_trend(share, bend, point);
  }
  return point;
}

// Moves a share of the period trend into the cohort index, as a trend whose
// slope changes by a factor of exp(bend) from the middle year to the last.
void Moves::move_trend(double share, double bend, Point& point) {
  if (k_ == kNone) return;
  const Vector& k = point.values[k_];
  if (g_ == kNone) {  // The optima of a + b k g differ in the origin of k.
    const double range = k.maxCoeff() - k.minCoeff();
    set(k_, k.array() + (share - 0.5) * range / 2, point);
  } else {
    const Vector& weight = age_weight_;
    const Vector to = loading(cohort_, point);
    const double ratio = weight.dot(loading(period_, point)) / weight.sum() *
                         weight.dot(to) / (weight.dot(to.cwiseAbs2()) + 1e-300);
    const double slope =
        share * (year_ * k.array()).sum() / std::max(1.0, year_.square().sum());
    const double rate =
        bend / std::max(half_range(year_), half_range(born_) / 2);
    set(k_, k.array() - slope * trend(year_, rate), point);
    set(g_, point.values[g_].array() + ratio * slope * trend(born_, rate),
        point);
  }
  // With the loadings held, the indices settle without undoing the move. A
  // bent trend needs other loadings, which the solver finds first.
  if (bend == 0 || g_ == kNone || design_.inner.size() < 2)
    fit.sweep(leads_, 2, point);
}

void Moves::bend_loadings(Stream& stream, Point& point) const {
  for (const Term* term : {period_, cohort_}) {
    const int f = term == nullptr ? kNone : design_.along(*term, Role::kAge);
    if (!design_.estimated(f)) continue;
    const double slope = 1.5 * signed_uniform(stream);
    const Array curve =
        (slope * age_ + signed_uniform(stream) * age_.square()).exp();
    set(f, point.values[f].array() * curve / curve.mean(), point);
  }
}

void Moves::add_wave(double height, Stream& stream, Point& point) const {
  const Array u = born_ / half_range(born_);
  const std::array<Array, 5> shapes{u, u.square(), u.cube(), (6 * u).sin(),
                                    (6 * u).cos()};
  Array g = point.values[g_];
  for (const Array& shape : shapes)
    g += height * signed_uniform(stream) * shape;
  set(g_, g, point);
}

// Gives the cohort term this loading, and the index that suits it.
void Moves::set_pattern(const Vector& loading, int sweeps, Point& point) {
  set(b0_, loading, point);
  set(g_, Vector::Zero(born_.size()), point);
  fit.sweep({g_}, 1, point, kThinCohortCaution);
  fit.sweep({b0_, g_}, sweeps, point, kThinCohortCaution);
}

Vector Moves::bump(Stream& stream) const {
  const double centre = 1.1 * signed_uniform(stream);
  const double width = 0.2 + 0.5 * stream.uniform();
  return (-((age_ - centre) / width).square()).exp();
}

// Seen as a function of 1 / size, the likelihood goes smoothly through the end
// of a ridge, so a climb that leaves on one side would come back on the other.
Point Moves::reflect(Point point, bool cancelling) {
  if (g_ == kNone) return point;
  const Vector g = point.values[g_];
  if (cancelling && k_ != kNone) {
    const Vector k = point.values[k_];
    const double rate = best_rate(k, year_);
    set(k_, k.array() - 1.1 * regress(k, trend(year_, rate)), point);
    set(g_, g.array() - 1.1 * regress(g, trend(born_, rate)), point);
  } else {
    const double middle = median(g);
    const Array gap = g.array() - middle;
    const double usual = 8 * median(gap.abs());
    set(g_, middle + (gap.abs() > usual).select(-usual * gap.sign(), gap),
        point);
  }
  return point;
}

Vector Moves::loading(const Term* term, const Point& point) const {
  const int f = design_.along(*term, Role::kAge);
  return f == kNone ? Vector::Ones(age_.size()) : point.values[f];
}

void Moves::set(int f, const Vector& values, Point& point) const {
  point.values[f] = design_.factors[f].admit(values);
}

}  // namespace mortrend
