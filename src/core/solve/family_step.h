// The step in the family's own parameters, which have bounds.
#ifndef MORTREND_CORE_FAMILY_STEP_H_
#define MORTREND_CORE_FAMILY_STEP_H_

#include "core/design/design.h"

namespace mortrend {

struct FamilyStep {
  Vector step;
  double gain = 0;      // that the quadratic model expects
  bool concave = true;  // in the parameters that no bound holds
};

// A Newton step, damped until no parameter moves further than `radius`.
FamilyStep family_step(const Family& family, const Values& phi,
                       const Matrix& information, const Vector& gradient,
                       double radius);

// phi + step, with a parameter that reaches a bound exactly on it.
Values move_family(const Family& family, Values phi, const Vector& step);

}  // namespace mortrend

#endif  // MORTREND_CORE_FAMILY_STEP_H_
