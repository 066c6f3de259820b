#include "core/search.h"

#include "core/starts.h"

namespace mortrend {

std::vector<Run> search(const Design& design, const Family& family,
                        const SearchPlan& plan, Control control,
                        const Monitor& monitor) {
  int starts = plan.starts;
  if (starts == kNone) starts = has_basins(design) ? 16 : 1;
  const Point base =
      starts > 0 ? complete_start(design, family, plan.seed) : Point();
  const auto climb = control.method == Method::kNewton ? newton : goodman;
  std::vector<Run> runs(plan.given.size() + starts);
  control.impatient = runs.size() > 1;
  parallel_for(runs.size(), plan.threads, monitor,
               [&](std::size_t i, int, const Checkpoint& checkpoint) {
                 const Point start =
                     i < plan.given.size()
                         ? complete_start(design, family, plan.given[i])
                         : spread_start(
                               design, base,
                               static_cast<int>(i - plan.given.size()));
                 runs[i] = climb(design, family, start, control, checkpoint);
               });
  return runs;
}

}  // namespace mortrend
