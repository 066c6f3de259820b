#include "core/design/window.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace mortrend {
namespace {

// From places, counted from 0, to levels.
void number_levels(std::size_t places, WindowAxis& axis) {
  std::vector<int> number(places);
  for (const int place : axis.level) number[place] = 1;
  for (std::size_t place = 0; place < places; ++place) {
    if (number[place] == 0) continue;
    axis.kept.push_back(static_cast<int>(place) + 1);
    number[place] = static_cast<int>(axis.kept.size());
  }
  for (int& level : axis.level) level = number[level];
}

}  // namespace

WindowCells weighted_cells(const double* weight, const std::vector<int>& ages,
                           const std::vector<int>& years) {
  const auto rows = static_cast<int>(ages.size());
  const auto columns = static_cast<int>(years.size());
  const auto count = std::count_if(weight, weight + ages.size() * years.size(),
                                   [](double w) { return w > 0; });
  const std::vector<int> blank(count);
  WindowCells cells{blank, {blank, {}}, {blank, {}}, {blank, {}}};
  const int oldest = years.front() - ages.back();
  std::size_t n = 0;
  for (int t = 0; t < columns; ++t) {
    for (int x = 0; x < rows; ++x) {
      if (!(weight[t * rows + x] > 0)) continue;
      cells.used[n] = t * rows + x + 1;
      cells.age.level[n] = x;
      cells.period.level[n] = t;
      cells.cohort.level[n++] = years[t] - ages[x] - oldest;
    }
  }
  number_levels(rows, cells.age);
  number_levels(columns, cells.period);
  number_levels(years.back() - ages.front() - oldest + 1, cells.cohort);
  return cells;
}

CrudeLink crude_link(double deaths, double exposure, double weight,
                     bool logit) {
  deaths = std::max(deaths, 0.0);
  // Half a death, or less where the exposure is so small that half is a lot.
  const double extra = std::min(0.5, exposure / 2);
  const double events = deaths + extra;
  if (!logit) return {std::log(events / exposure), weight * events};
  const double others = exposure - deaths + extra;
  return {std::log(events / others),
          weight * events * others / (events + others)};
}

}  // namespace mortrend
