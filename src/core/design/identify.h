// Identification: moves among the factors' values that leave every rate alone.
// They act on dual numbers, and so give their own exact derivatives.
#ifndef MORTREND_CORE_DESIGN_IDENTIFY_H_
#define MORTREND_CORE_DESIGN_IDENTIFY_H_

#include <vector>

#include "core/design/structure.h"
#include "core/numerics/duals.h"

namespace mortrend {

// The measure of a factor that is made 1, for a loading, or 0, for an index.
struct Anchor {
  enum Kind { kSum, kMean, kLength, kFirst, kLast, kPosition };
  Kind kind = kSum;
  double position = 0;
};

struct Rule {
  Anchor scale;
  Anchor own_scale;  // for a term that lies wholly within each population
  Anchor year;
  Anchor cohort;
  // The cohort index loses any polynomial up to this degree that the other
  // terms can take over. Below zero, it keeps its level too.
  int degree = 0;
};

using Piecewise = std::vector<Duals>;  // a factor, piece by piece

std::vector<Piecewise> as_duals(const Structure& structure,
                                const std::vector<Vector>& values);

// A move that would take a factor out of its span is not made.
void identify(const Structure& structure, const Rule& rule,
              std::vector<Piecewise>& values);

std::vector<Vector> identified(const Structure& structure,
                               const std::vector<Rule>& rules,
                               std::vector<Vector> values);

}  // namespace mortrend

#endif  // MORTREND_CORE_DESIGN_IDENTIFY_H_
