#include "core/solve/starts.h"

#include <algorithm>
#include <utility>

#include "core/numerics/parallel.h"
#include "core/solve/objective.h"

namespace mortrend {

namespace {

bool held_to_mean_one(const Factor& factor) {
  return factor.has_basis() && (factor.origin.array() == 1).all();
}

// A given factor that is held to a mean of 1 hands its scale to the term's
// index.
void hand_over_scales(const Design& design, const Term& term, Point& point) {
  const auto given = [&](int f) {
    return point.values[f].size() == design.factors[f].levels();
  };
  const auto index =
      std::find_if(term.factors.begin(), term.factors.end(),
                   [&](int f) { return !held_to_mean_one(design.factors[f]); });
  for (const int f : term.factors) {
    if (!held_to_mean_one(design.factors[f]) || !given(f)) continue;
    for (const int scope : design.scopes(term)) {
      const auto part = [&](int g) {
        return design.axes[design.factors[g].axis].levels(scope).of(
            point.values[g]);
      };
      const double size = part(f).mean();
      if (size == 0) continue;
      part(f) /= size;
      if (index != term.factors.end() && given(*index)) part(*index) *= size;
    }
  }
}

}  // namespace

int lead(const Design& design, const Term& term) {
  if (term.curve) return kNone;
  for (const Role role : {Role::kPeriod, Role::kCohort, Role::kAge}) {
    const int f = design.along(term, role);
    if (design.estimated(f)) return f;
  }
  return kNone;
}

LeastSquares::LeastSquares(const Design& design)
    : design_(design), predictor_(design), cells_(design.cells(), 0) {
  cells_.curvature = design.crude_weight;
}

const double* LeastSquares::eta(const Point& point) {
  predictor_.update(point);
  return predictor_.eta();
}

void LeastSquares::sweep(const std::vector<int>& factors, int times,
                         Point& point, double caution) {
  const Index n = design_.cells();
  for (int k = 0; k < times; ++k) {
    for (const int f : factors) {
      poll_checkpoint();
      Eigen::Map<Eigen::ArrayXd>(cells_.score.data(), n) =
          view(design_.crude_weight.data(), n) *
          (view(design_.crude_link.data(), n) - view(eta(point), n));
      point.values[f] +=
          factor_step(design_, predictor_, cells_, point, f, caution);
    }
  }
}

// Sets a term's missing lead to 0 and its other missing factors to 1. Returns
// those to estimate, lead first. In a term with a cohort index only the lead
// is: the search varies the rest.
std::vector<int> LeastSquares::fill(const Term& term, Point& point) const {
  hand_over_scales(design_, term, point);
  const int first = lead(design_, term);
  const int cohort = design_.along(term, Role::kCohort);
  std::vector<int> missing;
  for (const int f : term.factors) {
    const Factor& factor = design_.factors[f];
    Vector& values = point.values[f];
    if (values.size() != factor.levels()) {
      values = Vector::Constant(factor.levels(), f == first ? 0 : 1);
      if (f == first) {
        missing.insert(missing.begin(), f);
      } else if (!factor.fixed && f != cohort && first != cohort) {
        missing.push_back(f);
      }
    }
    values = factor.admit(values);
  }
  return missing;
}

Point LeastSquares::complete(const Family& family, Point given) {
  Point point = std::move(given);
  point.values.resize(design_.factors.size());
  std::vector<std::vector<int>> wanted;
  wanted.reserve(design_.terms.size());
  for (const Term& term : design_.terms) wanted.push_back(fill(term, point));
  std::vector<int> so_far;
  for (const std::vector<int>& missing : wanted) {
    sweep(missing, missing.size() > 1 ? 3 : 1, point);
    if (missing.empty() || design_.role_of(missing[0]) == Role::kCohort) {
      continue;
    }
    so_far.insert(so_far.end(), missing.begin(), missing.end());
    if (so_far.size() > missing.size()) sweep(so_far, 1, point);
  }
  if (static_cast<int>(point.phi.size()) != family.size()) {
    Index parameters = 0;
    for (const Factor& f : design_.factors) {
      parameters += f.fixed ? 0 : f.size();
    }
    point.phi = family.start(eta(point), static_cast<int>(std::min(
                                             parameters, design_.cells() - 1)));
  }
  return point;
}

}  // namespace mortrend
