// A predictor is an offset plus a sum of terms, each a product of factors that
// lie along different axes of the table.
#ifndef MORTREND_CORE_DESIGN_STRUCTURE_H_
#define MORTREND_CORE_DESIGN_STRUCTURE_H_

#include <Eigen/Core>
#include <array>
#include <vector>

namespace mortrend {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Index = Eigen::Index;

constexpr int kNone = -1;
// In place of a population's number: what all the populations share.
constexpr int kShared = -1;

enum class Role { kAge, kPeriod, kCohort };
constexpr std::array<Role, 3> kRoles{Role::kAge, Role::kPeriod, Role::kCohort};

struct Range {
  Index first = 0;
  Index size = 0;

  template <typename Column>
  auto of(Column& x) const {
    return x.segment(first, size);
  }
};

// The populations share an axis, or it is nested: each has levels of its own.
struct Axis {
  Role role = Role::kAge;
  Vector position;         // the age, year or cohort of each level, ascending
  std::vector<int> level;  // of each cell
  std::vector<Range> ranges;  // the levels of each population, or one for all

  bool nested() const { return ranges.size() > 1; }
  // All the levels, unless the axis is nested and a population is named.
  Range levels(int population) const {
    if (nested() && population != kShared) return ranges[population];
    return {0, position.size()};
  }
};

// What a factor is on one range of its axis.
struct Piece {
  Range levels;
  Matrix basis;         // orthonormal columns
  Matrix penalty;       // the log-likelihood loses |penalty * values|^2 / 2
  Matrix penalty_gram;  // penalty' penalty, which Design fills in
  Matrix span;          // if given, reported values stay within its columns

  bool has_basis() const { return basis.rows() > 0; }
  bool penalised() const { return penalty.size() > 0; }
  Index size() const { return has_basis() ? basis.cols() : levels.size; }

  // From a change of values to one of coefficients, and back.
  Vector contract(const Vector& change) const;
  Vector expand(const Vector& change) const;
};

// Its values, one for each level of its axis, are `origin` if it is fixed,
// origin + basis * coefficients where it has a basis, and otherwise free.
struct Factor {
  int axis = 0;
  bool fixed = false;
  Vector origin;
  std::vector<Piece> pieces;  // one for each range of the axis

  bool nested() const { return pieces.size() > 1; }
  const Piece& piece(int population) const {
    return pieces[nested() ? population : 0];
  }
  bool has_basis() const;
  bool penalised() const;
  Index levels() const { return origin.size(); }
  Index size() const;

  // The admissible values nearest to these.
  Vector admit(Vector values) const;
};

struct Term {
  std::vector<int> factors;
  bool curve = false;  // not a product, but the curve of design/makeham.h
};

struct Structure {
  std::vector<Axis> axes;
  std::vector<Factor> factors;
  std::vector<Term> terms;
  int populations = 1;

  // Throws unless the parts agree in their sizes.
  void validate() const;

  Role role_of(int factor) const { return axes[factors[factor].axis].role; }
  // The term's factor that has a role, or kNone.
  int along(const Term& term, Role role) const;
  // The axis of a role that has the most levels, or kNone.
  int finest(Role role) const;
  bool estimated(int factor) const {
    return factor != kNone && !factors[factor].fixed;
  }
  int estimated_factors(const Term& term) const;
  bool linear() const;

  // Each population, if all the term's factors are nested; otherwise kShared.
  // A term can be rescaled in each of these separately.
  std::vector<int> scopes(const Term& term) const;

  // For each of a population's levels of axis `to`, the level of `from` that
  // its cells have. Empty if they have several.
  std::vector<Index> match_levels(int from, int to, int population) const;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_DESIGN_STRUCTURE_H_
