// Levels whose own parameter has its maximum at infinity, because they have no
// deaths. Their cells then add nothing to the log-likelihood, so the other
// parameters are those of a fit without them.
#ifndef MORTREND_CORE_DESIGN_DEATHLESS_H_
#define MORTREND_CORE_DESIGN_DEATHLESS_H_

#include <vector>

#include "core/design/structure.h"

namespace mortrend {

// The axes along which a term can send one level's rates to zero: through a
// `free` factor that stands alone, or through a free index, unless a fixed
// loading has both signs. A free factor has no basis or penalty of its own.
std::vector<int> vanishing_axes(const Structure& structure,
                                const std::vector<bool>& free);

std::vector<int> levels_without_deaths(const Axis& axis, const double* deaths);

}  // namespace mortrend

#endif  // MORTREND_CORE_DESIGN_DEATHLESS_H_
