// The Newton equations. The inner parameters are eliminated level by level, and
// then each population's own outer ones, so the cost grows in proportion to the
// number of populations.
#ifndef MORTREND_CORE_SYSTEM_H_
#define MORTREND_CORE_SYSTEM_H_

#include <vector>

#include "core/design/blocks.h"
#include "core/design/derivatives.h"

namespace mortrend {

struct Proposal {
  double gain = 0;       // that the quadratic model expects
  bool concave = false;  // in the inner and the family's parameters
};

class System {
 public:
  System(const Design& design, int family_size);

  // Forms the Schur complement at the point where `blocks` were factorised.
  void reduce(const Objective& objective, const Blocks& blocks,
              const Point& point, bool exact);

  // Adds curvature along the directions that change no rate.
  void stiffen(const Point& point);

  // False if the information plus damping * scale is not positive definite.
  bool factor(double damping);

  // Puts the gradient at the objective's point into the last successful
  // factorisation. The family must have no parameters.
  void replace_gradient(const Objective& objective, const Point& point);

  // One step from `point`, on the last successful factorisation.
  Proposal propose(const Family& family, const Point& point,
                   double family_radius, Point& next);

  // The trace of the factorised matrix's inverse times the penalties' matrix:
  // the number of parameters that the penalties take away.
  double shrinkage() const;

  // The rank of the information, if the last factorisation was clearly regular:
  // then the directions that were stiffened are its only null ones. Else kNone.
  Index evident_rank() const;

  const Partials& partials(int population) const { return parts_[population]; }
  const Layout& shared_layout() const { return shared_; }
  const Vector& shared_scale() const { return shared_scale_; }

 private:
  void eliminate(int population);
  bool factor_own(int population);
  Vector reduced_gradient(int population, const std::vector<Vector>& gradient);
  void move_outer(const Layout& layout, int population, const Vector& step,
                  Point& next) const;
  void move_inner(int population, const Vector& step, Point& next);
  double inverse_form(int population, Vector x, Index first) const;

  const Design& design_;
  Blocks blocks_;
  std::vector<Partials> parts_;
  std::vector<Matrix> roots_;
  Layout shared_;
  Vector shared_scale_;
  Matrix shared_stiffness_;
  Matrix shared_root_;
  Index stiffened_ = 0;  // directions
  double damping_ = 0;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_SYSTEM_H_
