// Ways of carrying a point into another basin of a cohort model's likelihood.
#ifndef MORTREND_CORE_MOVES_H_
#define MORTREND_CORE_MOVES_H_

#include <vector>

#include "core/numerics/random.h"
#include "core/solve/starts.h"

namespace mortrend {

// Positions less their mean, and scaled to lie from -1 to 1.
Eigen::ArrayXd scaled(const Vector& positions);

// A cubic in scaled ages, which may well change sign.
Vector random_cubic(const Eigen::ArrayXd& age, Stream& stream);

class Moves {
 public:
  explicit Moves(const Design& design);

  // Start `number` of a fixed sequence that covers the kinds of basin. Some
  // set out from `base`, a model without a cohort trend, and some from `best`.
  Point start(int number, const Point& base, const Point& best);

  // From far out on a ridge to the other side of it.
  Point reflect(Point point, bool cancelling);

  LeastSquares fit;

 private:
  void move_trend(double share, double bend, Point& point);
  void bend_loadings(Stream& stream, Point& point) const;
  void add_wave(double height, Stream& stream, Point& point) const;
  void set_pattern(const Vector& loading, int sweeps, Point& point);
  Vector bump(Stream& stream) const;
  Vector loading(const Term* term, const Point& point) const;
  void set(int f, const Vector& values, Point& point) const;

  const Design& design_;
  const Term* period_ = nullptr;  // the first terms led by each index
  const Term* cohort_ = nullptr;
  int k_ = kNone;
  int g_ = kNone;
  int b0_ = kNone;  // the cohort loading, if it is estimated
  std::vector<int> leads_;
  Vector age_weight_;
  Eigen::ArrayXd age_;   // from -1 to 1
  Eigen::ArrayXd year_;  // centred
  Eigen::ArrayXd born_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_MOVES_H_
