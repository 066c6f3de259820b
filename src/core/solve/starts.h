// A first point, from weighted least squares on the cells' crude links.
#ifndef MORTREND_CORE_STARTS_H_
#define MORTREND_CORE_STARTS_H_

#include <vector>

#include "core/design/predictor.h"

namespace mortrend {

class LeastSquares {
 public:
  explicit LeastSquares(const Design& design);

  // Re-estimates the factors one at a time; see factor_step() for `caution`.
  void sweep(const std::vector<int>& factors, int times, Point& point,
             double caution = 0);

  // Fills in the factors that `given` leaves empty, term by term, and phi.
  Point complete(const Family& family, Point given);

 private:
  const double* eta(const Point& point);
  std::vector<int> fill(const Term& term, Point& point) const;

  const Design& design_;
  Predictor predictor_;
  CellTerms cells_;
};

// The estimated factor that carries a term's size: its index, if it has one.
int lead(const Design& design, const Term& term);

}  // namespace mortrend

#endif  // MORTREND_CORE_STARTS_H_
