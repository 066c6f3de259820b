#include "core/solve/gauge.h"

#include <cmath>

#include <vector>

namespace mortrend {
namespace {

class Directions {
 public:
  Directions(const Design& design, const Layout& layout, const Point& point,
             const Vector& scale)
      : design_(design), layout_(layout), point_(point), scale_(scale) {}

  // Moves `first` along axis y and `second` along axis x.
  void exchange(const Term& first, const Term& second, int x, int y) {
    const int other = kAge + kPeriod + kCohort - x - y;
    const int q = design_.along(first, y);
    const int r = design_.along(second, x);
    if (!design_.estimated(q) || !design_.estimated(r) ||
        design_.along(first, other) != design_.along(second, other)) {
      return;
    }
    Vector direction = Vector::Zero(layout_.coefficients);
    if (place(q, values(second, y), direction) &&
        place(r, -values(first, x), direction)) {
      keep(direction);
    }
  }

  // exp(e t) is exp(e x) times exp(e c), so it can pass from a period factor to
  // an age and a cohort factor that multiply it.
  void tilt(const Term& term) {
    Vector direction = Vector::Zero(layout_.coefficients);
    for (const int axis : {kAge, kPeriod, kCohort}) {
      const int f = design_.along(term, axis);
      const Vector& x = design_.axes[axis].position;
      const Vector slope = (x.array() - x.mean()) * (axis == kPeriod ? 1 : -1);
      if (!design_.estimated(f) ||
          !place(f, slope.cwiseProduct(point_.values[f]), direction)) {
        return;
      }
    }
    keep(direction);
  }

  Matrix stiffness() const {
    Matrix columns(layout_.coefficients, static_cast<Index>(found_.size()));
    for (Index j = 0; j < columns.cols(); ++j) {
      columns.col(j) = scale_.cwiseProduct(found_[j]);
    }
    return columns;
  }

 private:
  Vector values(const Term& term, int axis) const {
    const int f = design_.along(term, axis);
    if (f != kNone) return point_.values[f];
    return Vector::Ones(design_.axes[axis].position.size());
  }

  // False if the factor cannot make this change, or must pay for it.
  bool place(int f, const Vector& change, Vector& direction) const {
    const Factor& factor = design_.factors[f];
    const Vector step = factor.contract(change);
    const double slack = 1e-9 * change.norm();
    if ((factor.expand(step) - change).norm() > slack) return false;
    if (factor.penalised() &&
        (factor.penalty * change).norm() > slack * factor.penalty.norm()) {
      return false;
    }
    for (std::size_t a = 0; a < design_.outer.size(); ++a) {
      if (design_.outer[a] == f) {
        direction.segment(layout_.start[a], step.size()) = step;
      }
    }
    return true;
  }

  double inner(const Vector& u, const Vector& v) const {
    return u.cwiseProduct(scale_).dot(v);
  }

  void keep(Vector direction) {
    const double before = inner(direction, direction);
    for (const Vector& known : found_) {
      direction -= inner(direction, known) * known;
    }
    const double after = inner(direction, direction);
    if (after > 1e-18 * before) {
      found_.emplace_back(direction / std::sqrt(after));
    }
  }

  const Design& design_;
  const Layout& layout_;
  const Point& point_;
  const Vector& scale_;
  std::vector<Vector> found_;
};

}  // namespace

Matrix gauge_stiffness(const Design& design, const Layout& layout,
                       const Point& point, const Vector& scale) {
  Directions directions(design, layout, point, scale);
  for (const Term& first : design.terms) {
    if (!first.curve) directions.tilt(first);
    for (const Term& second : design.terms) {
      if (first.curve || second.curve) continue;
      directions.exchange(first, second, kAge, kPeriod);
      directions.exchange(first, second, kAge, kCohort);
      directions.exchange(first, second, kPeriod, kCohort);
    }
  }
  return directions.stiffness();
}

void hold_loadings(const Design& design, const Point& from, Point& to) {
  const auto scalable = [&](int f) {
    const Factor& factor = design.factors[f];
    return !factor.fixed && factor.origin.isZero() && !factor.penalised();
  };
  for (const Term& term : design.terms) {
    if (term.curve || term.factors.size() != 2) continue;
    const int b = term.factors[0];
    const int k = term.factors[1];
    if (!scalable(b) || !scalable(k)) continue;
    const Vector weighted = design.age_weight.cwiseProduct(from.values[b]);
    const double size = weighted.dot(from.values[b]);
    if (!(size > 0)) continue;
    const double growth = weighted.dot(to.values[b]) / size - 1;
    to.values[b] -= growth * from.values[b];
    to.values[k] += growth * from.values[k];
  }
}

void follow_loadings(const Design& design, const Point& from, Point& to) {
  // Smaller changes of loading are left alone: correcting for them would slow
  // the runs that must reach a ridge to be recognised.
  constexpr double kLargeChange = 0.03;
  for (const Term& term : design.terms) {
    const int b = design.along(term, kAge);
    const int g = design.along(term, kCohort);
    if (term.factors.size() != 2 || !design.estimated(b) ||
        !design.estimated(g) || design.factors[g].has_basis() ||
        design.factors[g].penalised()) {
      continue;
    }
    const auto moved = (to.values[b] - from.values[b]).array().square();
    if ((moved <= kLargeChange * to.values[b].array().square()).all()) continue;
    const Index levels = design.factors[g].levels();
    Vector sum = Vector::Zero(levels), size = sum, change = sum;
    for (Index i = 0; i < design.cells(); ++i) {
      const int x = design.level_of(b)[i];
      const int c = design.level_of(g)[i];
      const double loading = to.values[b][x];
      const double meant = from.values[b][x] * to.values[g][c] +
                           (loading - from.values[b][x]) * from.values[g][c];
      sum[c] += design.crude_weight[i] * loading * meant;
      size[c] += design.crude_weight[i] * loading * loading;
      change[c] +=
          design.crude_weight[i] * std::pow(loading - from.values[b][x], 2);
    }
    to.values[g] =
        (size.array() > 0 && change.array() > kLargeChange * size.array())
            .select(sum.cwiseQuotient(size), to.values[g]);
  }
}

}  // namespace mortrend
