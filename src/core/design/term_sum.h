// The value of one term of a predictor. Fits, fitted values and simulated paths
// all add up their terms here.
#ifndef MORTREND_CORE_DESIGN_TERM_SUM_H_
#define MORTREND_CORE_DESIGN_TERM_SUM_H_

#include <array>
#include <cstddef>

#include "core/design/makeham.h"

namespace mortrend {

// A factor over a run of cells: a value for each, or one for all.
struct FactorCells {
  const double* values = nullptr;
  bool constant = false;

  double operator[](std::size_t i) const { return values[constant ? 0 : i]; }
};

// link[i] += value(i). Loads come before stores so that the compiler may pair
// them.
template <typename Value>
void add_cells(std::size_t cells, double* link, Value value) {
  std::size_t i = 0;
  for (; i + 2 <= cells; i += 2) {
    const double first = link[i] + value(i);
    const double second = link[i + 1] + value(i + 1);
    link[i] = first;
    link[i + 1] = second;
  }
  if (i < cells) link[i] += value(i);
}

// Adds to `link` the product of `count` factors or, if `curve`, the Makeham
// curve of the four factors p, q, h and z.
inline void add_term(const FactorCells* f, std::size_t count, bool curve,
                     std::size_t cells, double* link) {
  if (curve) {
    add_cells(cells, link, [f](std::size_t i) {
      return makeham_curve(f[0][i], f[1][i], f[2][i], f[3][i]).value;
    });
    return;
  }
  double scale = 1;
  std::array<const double*, 2> at{};
  std::size_t varying = 0;
  for (std::size_t j = 0; j < count; ++j) {
    if (f[j].constant) {
      scale *= f[j][0];
    } else if (++varying <= at.size()) {
      at[varying - 1] = f[j].values;
    }
  }
  if (varying == 1) {
    add_cells(cells, link, [=](std::size_t i) { return scale * at[0][i]; });
  } else if (varying == 2) {
    add_cells(cells, link,
              [=](std::size_t i) { return scale * at[0][i] * at[1][i]; });
  } else {
    add_cells(cells, link, [=](std::size_t i) {
      double product = 1;
      for (std::size_t j = 0; j < count; ++j) product *= f[j][i];
      return product;
    });
  }
}

}  // namespace mortrend

#endif  // MORTREND_CORE_DESIGN_TERM_SUM_H_
