// The penalised log-likelihood at a point, with what each cell adds to its
// derivatives.
#ifndef MORTREND_CORE_OBJECTIVE_H_
#define MORTREND_CORE_OBJECTIVE_H_

#include "core/design/design.h"
#include "core/design/predictor.h"
#include "core/families/family.h"

namespace mortrend {

struct Objective {
  Objective(const Design& design, int family_size)
      : design(design), predictor(design), cells(design.cells(), family_size) {}
  Objective(const Design& design, const Family& family)
      : Objective(design, family.size()) {
    this->family = &family;
  }

  // Leaves out the family's constant. An impossible point gives -infinity.
  double evaluate(const Point& point, Derivatives what);

  // In one factor's values, at the point last evaluated.
  Vector gradient(const Point& point, int f) const;

  const Design& design;
  const Family* family = nullptr;
  Predictor predictor;
  CellTerms cells;
};

double total_penalty(const Design& design, const Point& point);

// A Newton step in one factor's values, with all the others held. `caution`
// times the mean curvature is added to each level's, to restrain the thin ones.
Vector factor_step(const Design& design, const Predictor& predictor,
                   const CellTerms& cells, const Point& point, int f,
                   double caution = 0);

}  // namespace mortrend

#endif  // MORTREND_CORE_OBJECTIVE_H_
