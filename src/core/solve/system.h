// The Newton equations, with the inner parameters eliminated.
#ifndef MORTREND_CORE_SYSTEM_H_
#define MORTREND_CORE_SYSTEM_H_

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

  // One step from `point`, on the last successful factorisation.
  Proposal propose(const Family& family, const Point& point,
                   double family_radius, Point& next);

  // The trace of the factorised matrix's inverse times the penalties' matrix:
  // the number of parameters that the penalties take away.
  double shrinkage() const;

  const Partials& partials() const { return partials_; }

 private:
  void eliminate();
  void move_inner(const Vector& step, Point& next);

  const Design& design_;

  Partials partials_;
  Blocks blocks_;
  Matrix root_;
  double damping_ = 0;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_SYSTEM_H_
