#include "core/solve/gauge.h"

#include <array>
#include <cmath>
#include <vector>

namespace mortrend {
namespace {

// Whether a piece can make this change, and without paying a penalty for it.
bool costless(const Piece& piece, const Vector& change) {
  if (change.size() == 0) return false;
  const double slack = 1e-9 * change.norm();
  if (piece.has_basis() &&
      (piece.expand(piece.contract(change)) - change).norm() > slack) {
    return false;
  }
  return !piece.penalised() ||
         !((piece.penalty * change).norm() > slack * piece.penalty.norm());
}

class GaugeDirections {
 public:
  GaugeDirections(const Design& design, int population, const Layout& layout,
                  const Point& point, const Vector& scale)
      : design_(design),
        population_(population),
        layout_(layout),
        point_(point),
        scale_(scale) {}

  // Moves the factor of `first` in role y, and that of `second` in role x.
  void exchange(const Term& first, const Term& second, Role x, Role y) {
    const int q = design_.along(first, y);
    const int r = design_.along(second, x);
    if (!belongs(std::array{q, r})) return;
    for (const Role other : kRoles) {
      if (other != x && other != y &&
          design_.along(first, other) != design_.along(second, other)) {
        return;
      }
    }
    Vector direction = Vector::Zero(scale_.size());
    const auto gain = [&](int p) { return values(second, y, q, p); };
    const auto loss = [&](int p) { return Vector(-values(first, x, r, p)); };
    if (place(q, gain, direction) && place(r, loss, direction)) keep(direction);
  }

  // exp(e t) is exp(e x) times exp(e c), so it can pass from a period factor to
  // an age and a cohort factor that multiply it.
  void geometric_trend(const Term& term) {
    if (term.factors.size() < kRoles.size() || !belongs(term.factors)) return;
    Vector direction = Vector::Zero(scale_.size());
    for (const int f : term.factors) {
      const Axis& axis = design_.axes[design_.factors[f].axis];
      const Vector& x = axis.position;
      const Vector slope =
          (x.array() - x.mean()) * (axis.role == Role::kPeriod ? 1 : -1);
      const Vector all = slope.cwiseProduct(point_.values[f]);
      const auto change = [&](int p) { return Vector(axis.levels(p).of(all)); };
      if (!place(f, change, direction)) return;
    }
    keep(direction);
  }

  Matrix stiffness() const {
    Matrix columns(scale_.size(), static_cast<Index>(found_.size()));
    for (Index j = 0; j < columns.cols(); ++j) {
      columns.col(j) = scale_.cwiseProduct(found_[j]);
    }
    return columns;
  }

 private:
  // Whether these factors can move, in a direction of this population's.
  template <typename Factors>
  bool belongs(const Factors& factors) const {
    bool own = true;
    for (const int f : factors) {
      if (!design_.estimated(f)) return false;
      own = own && design_.own(f);
    }
    return own == (population_ != kShared);
  }

  // A term's factor in a role, at population p's levels of factor `at`. Empty
  // if it differs within those levels.
  Vector values(const Term& term, Role role, int at, int p) const {
    const int f = design_.along(term, role);
    const int axis = design_.factors[at].axis;
    if (f == kNone) return Vector::Ones(design_.axes[axis].levels(p).size);
    if (design_.factors[f].axis == axis) {
      return design_.axes[axis].levels(p).of(point_.values[f]);
    }
    const std::vector<Index> matched =
        design_.match_levels(design_.factors[f].axis, axis, p);
    Vector found(static_cast<Index>(matched.size()));
    for (Index j = 0; j < found.size(); ++j) {
      found[j] = point_.values[f][matched[j]];
    }
    return found;
  }

  // `change(p)` is that of population p's piece. False if one is not costless.
  template <typename Change>
  bool place(int f, const Change& change, Vector& direction) const {
    const Factor& factor = design_.factors[f];
    if (population_ == kShared && factor.nested()) {
      for (int p = 0; p < design_.populations; ++p) {
        if (!costless(factor.pieces[p], change(p))) return false;
      }
      return true;
    }
    const Piece& piece = factor.piece(population_);
    const Vector moved = change(population_);
    if (!costless(piece, moved)) return false;
    for (std::size_t a = 0; a < design_.outer.size(); ++a) {
      if (design_.outer[a] == f) {
        direction.segment(layout_.start[a], piece.size()) =
            piece.contract(moved);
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
  int population_;
  const Layout& layout_;
  const Point& point_;
  const Vector& scale_;
  std::vector<Vector> found_;
};

}  // namespace

Matrix gauge_stiffness(const Design& design, int population,
                       const Layout& layout, const Point& point,
                       const Vector& scale) {
  GaugeDirections directions(design, population, layout, point, scale);
  for (const Term& first : design.terms) {
    if (!first.curve) directions.geometric_trend(first);
    for (const Term& second : design.terms) {
      if (first.curve || second.curve) continue;
      directions.exchange(first, second, Role::kAge, Role::kPeriod);
      directions.exchange(first, second, Role::kAge, Role::kCohort);
      directions.exchange(first, second, Role::kPeriod, Role::kCohort);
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
    const int age = design.factors[b].axis;
    for (const int scope : design.scopes(term)) {
      const Range ages = design.axes[age].levels(scope);
      const Range times = design.axes[design.factors[k].axis].levels(scope);
      const Vector loading = ages.of(from.values[b]);
      const Vector weighted =
          ages.of(design.level_weight[age]).cwiseProduct(loading);
      const double size = weighted.dot(loading);
      if (!(size > 0)) continue;
      const double growth = weighted.dot(ages.of(to.values[b])) / size - 1;
      ages.of(to.values[b]) -= growth * loading;
      times.of(to.values[k]) += growth * times.of(from.values[k]);
    }
  }
}

void follow_loadings(const Design& design, const Point& from, Point& to) {
  // Smaller changes of loading are left alone: correcting for them would slow
  // the runs that must get far out on a ridge to be recognised.
  constexpr double kLargeChange = 0.03;
  for (const Term& term : design.terms) {
    const int b = design.along(term, Role::kAge);
    const int g = design.along(term, Role::kCohort);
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
