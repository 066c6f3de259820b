// The values that identify() is working on, with what its moves have in common.
#ifndef MORTREND_CORE_DESIGN_RESTATEMENT_H_
#define MORTREND_CORE_DESIGN_RESTATEMENT_H_

#include <vector>

#include "core/design/identify.h"

namespace mortrend {

// A `scope` is one population, or kShared for all of them together.
struct Restatement {
  const Structure& structure;
  std::vector<Piecewise>& values;

  // The numbers of a factor's pieces in a scope.
  Range pieces(int f, int scope) const;
  Duals gather(int f, int scope) const;
  Vector positions(int f, int scope) const;
  void multiply(int f, int scope, const Duals& by);

  // Whether a factor may change by this much.
  bool allows(int f, int scope, const Vector& change) const;
  // Gives each factor its new values, if all of them allow it.
  void replace(const std::vector<int>& factors, int scope,
               const std::vector<Duals>& moved);

  // The term that is one factor of age, or kNone. A nested one if there is one.
  int static_factor() const;
  // A term's loading at a population's levels of an axis of age: 1 if it has
  // none, and empty if it differs within those levels.
  Duals loading_on(const Term& term, int axis, int population) const;
};

// The value at an anchor, which for kSum is the mean.
Duals level_at(const Duals& x, const Vector& positions, const Anchor& anchor);

// The matrix that takes a row y to its least-squares coefficients on the rows
// of x. They are zero for a row that earlier ones make redundant.
Matrix regression(const Matrix& x);

// Moves an index's level into the static term. False if that cannot be done.
bool centre_index(Restatement& state, const Term& term, int index,
                  const Anchor& anchor);

// The moves of design/identify_cohorts.cpp: for a term b g, and for b k g.
void remove_cohort_trend(Restatement& state, const Term& term,
                         const Rule& rule);
void level_cohort_multiplier(Restatement& state, const Term& term,
                             const Rule& rule);

}  // namespace mortrend

#endif  // MORTREND_CORE_DESIGN_RESTATEMENT_H_
