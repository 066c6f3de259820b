#include "core/design/deathless.h"

#include <algorithm>

namespace mortrend {

std::vector<int> vanishing_axes(const Structure& structure,
                                const std::vector<bool>& free) {
  const auto both_signs = [&](int f) {
    const Factor& factor = structure.factors[f];
    return factor.fixed && factor.origin.minCoeff() < 0 &&
           factor.origin.maxCoeff() > 0;
  };
  std::vector<int> axes;
  for (const Term& term : structure.terms) {
    const std::vector<int>& factors = term.factors;
    if (std::any_of(factors.begin(), factors.end(), both_signs)) continue;
    for (const int f : factors) {
      const int axis = structure.factors[f].axis;
      if (free.at(f) &&
          (factors.size() == 1 || structure.role_of(f) != Role::kAge) &&
          std::find(axes.begin(), axes.end(), axis) == axes.end()) {
        axes.push_back(axis);
      }
    }
  }
  return axes;
}

std::vector<int> levels_without_deaths(const Axis& axis, const double* deaths) {
  std::vector<char> died(axis.position.size());
  for (std::size_t i = 0; i < axis.level.size(); ++i) {
    if (deaths[i] != 0) died.at(axis.level[i]) = 1;
  }
  std::vector<int> levels;
  for (int l = 0; l < static_cast<int>(died.size()); ++l) {
    if (died[l] == 0) levels.push_back(l);
  }
  return levels;
}

}  // namespace mortrend
