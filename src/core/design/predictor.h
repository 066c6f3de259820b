// The predictor of every cell, with its derivatives in the factors' values.
#ifndef MORTREND_CORE_PREDICTOR_H_
#define MORTREND_CORE_PREDICTOR_H_

#include <vector>

#include "core/design/design.h"

namespace mortrend {

class Predictor {
 public:
  explicit Predictor(const Design& design);
  Predictor(const Predictor&) = delete;
  Predictor& operator=(const Predictor&) = delete;

  void update(const Point& point);

  const double* eta() const { return eta_.data(); }
  // By cell: the derivative in the factor's value at that cell's level.
  const double* slope(int f) const { return slope_[f]; }
  // The second derivative likewise, or null where it is always zero.
  const double* bend(int f, int g) const { return bend_[f * count_ + g]; }
  // What a product term adds to each cell.
  Eigen::ArrayXd contribution(const Term& term) const;

 private:
  void link_product(const Term& term);
  void link_curve(const Term& term);
  void set_bend(int f, int g, double* values);
  double* new_buffer();
  void add_product(const Term& term);
  void add_curve(const Term& term);

  const Design& design_;
  std::size_t count_;
  Eigen::ArrayXd eta_;
  Eigen::ArrayXd ones_;
  std::vector<Vector> gathered_;  // the values that `value_` was filled from
  std::vector<Eigen::ArrayXd> value_;
  std::vector<Values> buffers_;
  std::vector<double*> slope_;
  std::vector<double*> bend_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_PREDICTOR_H_
