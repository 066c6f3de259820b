// What one contract pays in each step, for 1 of each benefit.
#ifndef MORTREND_CORE_LIVES_SCHEDULE_H_
#define MORTREND_CORE_LIVES_SCHEDULE_H_

#include <array>
#include <cstddef>
#include <vector>

#include "core/lives/contract.h"

namespace mortrend {

// The part of a step's payments that is counted at each of its two points.
// Woolhouse's formula shares every instalment out between them.
struct Due {
  double early = 0, late = 0;
};

class Schedule {
 public:
  explicit Schedule(const Calendar& calendar) : calendar_(calendar) {}

  // Sets out the contract for curves of this many points.
  void set(const Contract& contract, std::size_t points);

  // While the member lives, while the second benefit is paid, and whatever
  // happens after the start. Each is empty if the contract has none.
  [[nodiscard]] const std::vector<Due>& pension() const { return pension_; }
  [[nodiscard]] const std::vector<Due>& second() const { return second_; }
  [[nodiscard]] const std::vector<Due>& certain() const { return certain_; }
  // On the member's death in each step.
  [[nodiscard]] const std::vector<double>& claims() const { return claims_; }

  // The chance of reaching the start, from the member's survival curve.
  [[nodiscard]] double reaches_start(const double* curve) const;

  // What 1 a year has risen to by an anniversary, or by the last that matters.
  [[nodiscard]] double level(std::size_t year) const;

  // The present value of a benefit is the sum over points of these weights
  // times its curve: the second benefit's own, or else the member's.
  [[nodiscard]] const std::vector<double>& weights(Benefit benefit) const {
    return weights_[benefit];
  }

 private:
  void grow(const Terms& terms, std::size_t years);
  [[nodiscard]] Due due_by(double part_of_step) const;
  void add(double from, double to, double factor, std::vector<Due>& dues) const;
  void pay(const Terms& terms, double from, double to, std::size_t steps,
           std::vector<Due>& dues) const;
  void cover(const Terms& terms, std::size_t steps);
  void discount(const std::vector<Due>& dues, std::vector<double>& to) const;
  void weigh(std::size_t points);

  const Calendar& calendar_;
  std::vector<double> growth_;  // by step
  std::vector<Due> pension_, second_, certain_;
  std::vector<double> claims_;
  std::array<std::vector<double>, kBenefits> weights_;
  // The step that holds the start, and the weights of its two points.
  std::size_t start_step_ = 0;
  Due start_;
};

}  // namespace mortrend

#endif  // MORTREND_CORE_LIVES_SCHEDULE_H_
