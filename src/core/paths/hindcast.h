// A member's model, fitted again to earlier years so that it can be judged.
#ifndef MORTREND_CORE_PATHS_HINDCAST_H_
#define MORTREND_CORE_PATHS_HINDCAST_H_

#include <optional>
#include <vector>

#include "core/design/identify.h"
#include "core/paths/views.h"
#include "core/solve/search.h"

namespace mortrend::trends {

// A model of one population with a log link, as it was laid out for any years.
// Each factor by age is free or fixed, and every index is free.
struct PlainModel {
  Structure structure;
  std::vector<Rule> rules;
  FamilySpec family;
};

// The model's best maximum in `years`, or nothing if the search finds none.
// Every cell of `counts` must have deaths.
std::optional<AdditiveFit> fit_to_years(const PlainModel& model,
                                        const Counts& counts,
                                        const VectorXd& years,
                                        const Control& control, int threads,
                                        const Monitor& monitor);

}  // namespace mortrend::trends

#endif  // MORTREND_CORE_PATHS_HINDCAST_H_
