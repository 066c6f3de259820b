#include "core/starts.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "core/objective.h"

namespace mortrend {
namespace {

class LeastSquares {
 public:
  explicit LeastSquares(const Design& design)
      : design_(design), predictor_(design), cells_(design.cells(), 0) {
    cells_.curvature = design.crude_weight;
  }

  // Re-estimates the factors one at a time.
  void sweep(const std::vector<int>& factors, int times, Point& point) {
    for (int k = 0; k < times; ++k) {
      for (const int f : factors) {
        const double* link = eta(point);
        for (Index i = 0; i < design_.cells(); ++i) {
          cells_.score[i] =
              design_.crude_weight[i] * (design_.crude_link[i] - link[i]);
        }
        point.values[f] += factor_step(design_, predictor_, cells_, point, f);
      }
    }
  }

  const double* eta(const Point& point) {
    predictor_.update(point);
    return predictor_.eta();
  }

 private:
  const Design& design_;
  Predictor predictor_;
  CellTerms cells_;
};

// The factor that carries a term's size: its index, if it has one.
int lead(const Design& design, const Term& term) {
  for (const int axis : {kPeriod, kCohort, kAge}) {
    const int f = design.along(term, axis);
    if (design.estimated(f)) return f;
  }
  return kNone;
}

// The first term that this axis leads, or null.
const Term* led_along(const Design& design, int axis) {
  for (const Term& term : design.terms) {
    const int f = term.curve ? kNone : lead(design, term);
    if (f != kNone && design.factors[f].axis == axis) return &term;
  }
  return nullptr;
}

Vector centred(const Design& design, int axis) {
  const Vector& x = design.axes[axis].position;
  return x.array() - x.mean();
}

Vector loading(const Design& design, const Point& point, const Term& term) {
  const int f = design.along(term, kAge);
  if (f != kNone) return point.values[f];
  return Vector::Ones(design.axes[kAge].position.size());
}

double mean_over_deaths(const Design& design, const Vector& by_age) {
  double sum = 0;
  double total = 0;
  for (Index i = 0; i < design.cells(); ++i) {
    sum += design.crude_weight[i] * by_age[design.axes[kAge].level[i]];
    total += design.crude_weight[i];
  }
  return sum / total;
}

struct Variation {
  double share = 0;  // of the period trend that moves to the cohort index
  double bend = 0;   // likewise, of a parabola as high as that trend
  std::array<double, 2> cohort_shape{};  // slope and curve of the loading
  std::array<double, 2> period_shape{};
};

// The first starts differ in the share alone. The rest follow the additive
// recurrence of the square roots of primes, which fills space evenly.
Variation variation(int number) {
  constexpr std::array<double, 6> kShares{0, 1, -2, 2, 0.5, 0.25};
  if (number < static_cast<int>(kShares.size())) return {kShares[number]};
  const auto draw = [number](double prime) {
    const double x = number * std::sqrt(prime);
    return 2 * (x - std::floor(x)) - 1;
  };
  return {0.5 + 0.8 * std::tan(1.35 * draw(5)),
          0.5 * draw(13),
          {1.5 * draw(2), draw(3)},
          {1.5 * draw(7), draw(11)}};
}

void reshape(const Design& design, const Term& term,
             const std::array<double, 2>& shape, Point& point) {
  const int f = design.along(term, kAge);
  if (!design.estimated(f)) return;
  const Vector x = centred(design, kAge);
  const Eigen::ArrayXd z = x / std::max(1.0, x.cwiseAbs().maxCoeff());
  const Eigen::ArrayXd tilt =
      (shape[0] * z + shape[1] * (z.square() - 1.0 / 3)).exp();
  point.values[f] =
      design.factors[f].admit(point.values[f].array() * tilt / tilt.mean());
}

void add(const Design& design, int f, const Vector& change, Point& point) {
  point.values[f] = design.factors[f].admit(point.values[f] + change);
}

void move_trend(const Design& design, const Term& period, const Term& cohort,
                const Variation& how, Point& point) {
  const int k = lead(design, period);
  const Vector t = centred(design, kPeriod);
  const Vector c = centred(design, kCohort);
  const double slope = t.dot(point.values[k]) / std::max(1.0, t.squaredNorm());
  const double from = mean_over_deaths(design, loading(design, point, period));
  const Vector to = loading(design, point, cohort);
  const double ratio = from * mean_over_deaths(design, to) /
                       (mean_over_deaths(design, to.cwiseAbs2()) + 1e-300);
  const double bend = how.bend / std::max(1.0, t.maxCoeff());
  add(design, k, -slope * (how.share * t + bend * t.cwiseAbs2()), point);
  add(design, lead(design, cohort),
      ratio * slope * (how.share * c + bend * c.cwiseAbs2()), point);
}

// In a + b k u the origin of k matters, and no other term can set it.
void move_origin(const Design& design, const Term& term, int number,
                 Point& point) {
  const int k = lead(design, term);
  const Vector& index = point.values[k];
  const double range = index.maxCoeff() - index.minCoeff();
  const double x = number * std::sqrt(5.0);
  const double shift = 0.7 * std::tan(2.9 * (x - std::round(x)));
  add(design, k, Vector::Constant(index.size(), shift * range), point);
}

}  // namespace

Point complete_start(const Design& design, const Family& family, Point given) {
  Point point = std::move(given);
  point.values.resize(design.factors.size());
  std::vector<std::vector<int>> wanted;
  for (const Term& term : design.terms) {
    const int first = lead(design, term);
    std::vector<int>& missing = wanted.emplace_back();
    for (const int f : term.factors) {
      const Factor& factor = design.factors[f];
      Vector& values = point.values[f];
      if (values.size() != factor.levels()) {
        values = Vector::Constant(factor.levels(), f == first ? 0 : 1);
        // Beside a cohort index, only that index starts off flat ground.
        const bool held =
            f != first && (factor.axis == kCohort ||
                           design.factors[std::max(first, 0)].axis == kCohort);
        if (!factor.fixed && !held) {
          missing.insert(f == first ? missing.begin() : missing.end(), f);
        }
      }
      values = factor.admit(values);
    }
  }
  LeastSquares fit(design);
  std::vector<int> so_far;
  for (const std::vector<int>& missing : wanted) {
    fit.sweep(missing, missing.size() > 1 ? 3 : 1, point);
    if (missing.empty() || design.factors[missing[0]].axis == kCohort) continue;
    so_far.insert(so_far.end(), missing.begin(), missing.end());
    if (so_far.size() > missing.size()) fit.sweep(so_far, 1, point);
  }
  if (static_cast<int>(point.phi.size()) != family.size()) {
    Index parameters = 0;
    for (const Factor& f : design.factors) parameters += f.fixed ? 0 : f.size();
    point.phi = family.start(
        fit.eta(point),
        static_cast<int>(std::min(parameters, design.cells() - 1)));
  }
  return point;
}

bool has_basins(const Design& design) {
  return !design.linear() &&
         std::any_of(design.terms.begin(), design.terms.end(),
                     [&](const Term& term) {
                       return design.estimated(design.along(term, kCohort));
                     });
}

Point spread_start(const Design& design, const Point& base, int number) {
  Point point = base;
  if (number == 0) return point;
  const Variation how = variation(number);
  const Term* period = led_along(design, kPeriod);
  const Term* cohort = led_along(design, kCohort);
  if (cohort != nullptr) reshape(design, *cohort, how.cohort_shape, point);
  if (period != nullptr) reshape(design, *period, how.period_shape, point);
  if (period != nullptr && cohort != nullptr) {
    move_trend(design, *period, *cohort, how, point);
  } else if (period != nullptr) {
    move_origin(design, *period, number, point);
  }
  // With the loadings held, the indices settle without undoing the move.
  std::vector<int> leads;
  for (const Term& term : design.terms) {
    const int f = term.curve ? kNone : lead(design, term);
    if (f != kNone) leads.push_back(f);
  }
  LeastSquares(design).sweep(leads, 2, point);
  return point;
}

}  // namespace mortrend
