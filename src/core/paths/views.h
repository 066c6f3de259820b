// Levels and trends of death rates, smoothed by age, and the view that a member
// of an ensemble takes of them.
#ifndef MORTREND_CORE_PATHS_VIEWS_H_
#define MORTREND_CORE_PATHS_VIEWS_H_

#include "core/paths/trends.h"

namespace mortrend::trends {

// What is known of each row of a table before its deaths are seen.
struct AgeProfile {
  VectorXd ages;       // The typical age of the row
  VectorXd open;       // 1 for an open group that holds many ages, else 0
  VectorXd standard;   // The standard yearly improvement
  VectorXd variation;  // How much improvement varies, relative to age 75
};

// A curve that departs from `mean` by about `spread`, half of it at all ages
// alike and half over some `range` years of age.
struct CurvePrior {
  VectorXd ages;
  VectorXd mean;
  VectorXd spread;
  double range = 0;
};

// The curve's posterior mean, given `values` with errors of variance `noise`.
// An age where either is not finite counts as unseen.
VectorXd shrink_by_age(const VectorXd& values, const VectorXd& noise,
                       const CurvePrior& prior);

// Whittaker's graduation of log rates that rest on `deaths`. Infants, and an
// open group that holds many ages, are left as they are.
VectorXd smooth_levels(const VectorXd& values, const VectorXd& deaths,
                       const AgeProfile& profile);

// Deaths and central exposures, age by year.
struct Counts {
  MatrixXd deaths;
  MatrixXd exposure;
};

// The smoothed log-linear improvement of each age over `years`, by scoring.
VectorXd improvement_by_age(const Counts& counts, const VectorXd& years,
                            const AgeProfile& profile, double range);

// A fit whose predictor is ax + bx kt + b0x gc. An absent term is empty, and
// `gc` runs over every cohort from the oldest to the youngest.
struct AdditiveFit {
  VectorXd ages;
  VectorXd years;
  VectorXd ax;
  MatrixXd bx;
  MatrixXd kt;
  VectorXd b0x;
  VectorXd gc;
  MatrixXd deaths;
  MatrixXd weights;
  bool logit = false;
};

// The precision of each value of `gc`.
VectorXd cohort_information(const AdditiveFit& fit);

// A fit, with what it takes to carry it forward.
struct Member {
  AdditiveFit fit;
  std::vector<Wandering> periods;  // For each row of `kt`
  VectorXd cohorts;                // `gc`, smoothed
};

// The standard deviation of the change in each period index's drift. The series
// share `wander`, which is that of the change in the improvement of log rates.
VectorXd wander_by_series(const AdditiveFit& fit, double wander);

// `cohort_variance` is that of a step of the cohort index.
Member make_member(AdditiveFit fit, double wander, double cohort_variance);

// Log central rates, age by year, from the last fitted year on. Each index goes
// on from its filtered level by its drift.
MatrixXd carry_forward(const Member& member, const VectorXd& years);

// R/ensemble-constants.R explains these.
struct ViewConstants {
  double residual_memory = 0;
  double cohort_age_from = 0;
  double cohort_age_to = 0;
  double open_share = 0;
};

// R/ensemble-view.R describes the fields.
struct View {
  MatrixXd history;
  VectorXd start;
  VectorXd by_age;
  MatrixXd by_cohort;
  VectorXd error;
  VectorXd variances;
};

// `exposure` is central, and belongs to the fit's deaths.
View member_view(const Member& member, const MatrixXd& exposure,
                 const AgeProfile& profile, const ViewConstants& constants);

}  // namespace mortrend::trends

#endif  // MORTREND_CORE_PATHS_VIEWS_H_
