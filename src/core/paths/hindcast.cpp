#include "core/paths/hindcast.h"

#include <limits>
#include <utility>

#include "core/design/window.h"

namespace mortrend::trends {
namespace {

std::vector<int> whole_numbers(const VectorXd& x) {
  std::vector<int> whole(x.size());
  for (Index i = 0; i < x.size(); ++i) whole[i] = static_cast<int>(x[i]);
  return whole;
}

// Moves the structure's axes, and the indices along them, to the cells of
// `fit`.
void move_to_cells(const AdditiveFit& fit, Structure& structure) {
  const WindowCells cells = weighted_cells(
      fit.weights.data(), whole_numbers(fit.ages), whole_numbers(fit.years));
  const double oldest_cohort = fit.years[0] - fit.ages.maxCoeff();
  for (Axis& axis : structure.axes) {
    const WindowAxis* places = &cells.age;
    if (axis.role == Role::kPeriod) {
      places = &cells.period;
      axis.position = fit.years;
    } else if (axis.role == Role::kCohort) {
      places = &cells.cohort;
      axis.position.resize(static_cast<Index>(places->kept.size()));
      for (Index j = 0; j < axis.position.size(); ++j) {
        axis.position[j] = oldest_cohort + places->kept[j] - 1;
      }
    }
    axis.level = places->level;
    for (int& level : axis.level) --level;
    axis.ranges = {{0, axis.position.size()}};
  }
  for (Factor& factor : structure.factors) {
    const Axis& axis = structure.axes[factor.axis];
    if (axis.role == Role::kAge) continue;
    factor.origin.setZero(axis.position.size());
    factor.pieces.at(0).levels = axis.ranges[0];
  }
}

// Puts the `values` of each factor in their place in `fit`.
void fill_terms(const Structure& structure, const std::vector<Vector>& values,
                AdditiveFit& fit) {
  std::vector<std::pair<VectorXd, int>> periods;
  for (const Term& term : structure.terms) {
    const int age = structure.along(term, Role::kAge);
    const int period = structure.along(term, Role::kPeriod);
    const int cohort = structure.along(term, Role::kCohort);
    VectorXd loading = VectorXd::Ones(fit.ages.size());
    if (age != kNone) loading = values[age];
    if (period != kNone) {
      periods.emplace_back(loading, period);
    } else if (cohort != kNone) {
      const Vector& born =
          structure.axes[structure.factors[cohort].axis].position;
      const auto place = [&](Index j) {
        return static_cast<Index>(born[j] - born[0]);
      };
      fit.b0x = loading;
      fit.gc.setConstant(place(born.size() - 1) + 1,
                         std::numeric_limits<double>::quiet_NaN());
      for (Index j = 0; j < born.size(); ++j) {
        fit.gc[place(j)] = values[cohort][j];
      }
    } else {
      fit.ax = loading;
    }
  }
  const auto series = static_cast<Index>(periods.size());
  fit.bx.resize(fit.ages.size(), series);
  fit.kt.resize(series, fit.years.size());
  for (Index i = 0; i < series; ++i) {
    fit.bx.col(i) = periods[i].first;
    fit.kt.row(i) = values[periods[i].second].transpose();
  }
}

}  // namespace

std::optional<AdditiveFit> fit_to_years(const PlainModel& model,
                                        const Counts& counts,
                                        const VectorXd& years,
                                        const Control& control, int threads,
                                        const Monitor& monitor) {
  AdditiveFit fit;
  fit.ages = model.structure.axes.at(0).position;
  fit.years = years;
  fit.deaths = counts.deaths;
  fit.weights.setOnes(fit.ages.size(), years.size());
  const double* deaths = counts.deaths.data();
  const double* exposure = counts.exposure.data();
  const Values zeros(counts.deaths.size());
  Specification specification{model.structure, zeros, zeros, zeros};
  move_to_cells(fit, specification);
  for (std::size_t i = 0; i < zeros.size(); ++i) {
    const CrudeLink crude = crude_link(deaths[i], exposure[i], 1, false);
    specification.crude_link[i] = crude.link;
    specification.crude_weight[i] = crude.weight;
  }
  const Design design(std::move(specification), true);
  const Observations cells{design.arrange(deaths), design.arrange(exposure),
                           Values(zeros.size(), 1)};
  const auto family = make_family(model.family, cells);
  SearchOptions options;
  options.seed.values.resize(design.factors.size());
  options.starts = kNone;
  options.threads = threads;
  const std::vector<Run> runs =
      search(design, *family, options, control, monitor);
  const Run* best = nullptr;
  for (const Run& run : runs) {
    const bool higher = best == nullptr || run.value > best->value;
    if (run.outcome == Outcome::kMaximum && higher) best = &run;
  }
  if (best == nullptr) return std::nullopt;
  fill_terms(design, identified(design, model.rules, best->point.values), fit);
  return fit;
}

}  // namespace mortrend::trends
