// A predictor is an offset plus a sum of terms, each a product of factors that
// lie along different axes of the table.
#ifndef MORTREND_CORE_DESIGN_H_
#define MORTREND_CORE_DESIGN_H_

#include <Eigen/Core>
#include <array>
#include <vector>

#include "core/families/family.h"

namespace mortrend {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Index = Eigen::Index;

constexpr int kAge = 0;
constexpr int kPeriod = 1;
constexpr int kCohort = 2;
constexpr int kAxes = 3;
constexpr int kNone = -1;

inline Eigen::Map<const Eigen::ArrayXd> view(const double* x, Index n) {
  return {x, n};
}

struct Axis {
  Vector position;         // the age, year or cohort of each level
  std::vector<int> level;  // of each cell
};

// Its values, one for each level of its axis, are `origin` if it is fixed,
// origin + basis * coefficients if it has a basis, and otherwise free.
struct Factor {
  int axis = kAge;
  bool fixed = false;
  Vector origin;
  Matrix basis;         // orthonormal columns
  Matrix penalty;       // the log-likelihood loses |penalty * values|^2 / 2
  Matrix penalty_gram;  // penalty' penalty, which Design fills in

  bool has_basis() const { return basis.size() > 0; }
  bool penalised() const { return penalty.size() > 0; }
  Index levels() const { return origin.size(); }
  Index size() const { return has_basis() ? basis.cols() : levels(); }

  // The admissible values nearest to these.
  Vector admit(const Vector& values) const;
  // From a change of values to one of coefficients, and back.
  Vector contract(const Vector& change) const;
  Vector expand(const Vector& change) const;
};

struct Term {
  std::vector<int> factors;
  bool curve = false;  // not a product, but the curve of makeham.h
};

struct Point {
  std::vector<Vector> values;  // of every factor
  Values phi;
};

struct Specification {
  std::array<Axis, kAxes> axes;
  std::vector<Factor> factors;
  std::vector<Term> terms;
  Values offset;
  Values crude_link;    // each cell's own estimate of its link,
  Values crude_weight;  // and the precision of that
};

// A specification arranged for solving. The free factors along one axis are
// "inner": given the "outer" ones, they split into a small block per level.
class Design : public Specification {
 public:
  // Without `eliminate`, every factor is outer and the cells keep their order.
  Design(Specification specification, bool eliminate);

  Index cells() const { return static_cast<Index>(offset.size()); }
  const int* level_of(int factor) const {
    return axes[factors[factor].axis].level.data();
  }
  // The term's factor along an axis, or kNone.
  int along(const Term& term, int axis) const;
  bool estimated(int factor) const {
    return factor != kNone && !factors[factor].fixed;
  }
  int estimated_factors(const Term& term) const;
  bool linear() const;

  // Values by cell, from the caller's order into this design's.
  Values arrange(const double* values) const;

  Vector age_weight;  // the crude weights, summed by age
  std::vector<int> inner;
  std::vector<int> outer;
  std::vector<int> first_cell;  // of each inner level, and one past the last

 private:
  void validate() const;
  int choose_inner_axis() const;
  void sort_cells(int axis);

  std::vector<int> order_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_DESIGN_H_
