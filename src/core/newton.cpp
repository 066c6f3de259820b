#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "core/solver.h"
#include "core/verdict.h"

namespace mortrend {
namespace {

constexpr double kMostDamping = 1e6;
// Changes of log-likelihood below this are lost in the rounding of its sum.
constexpr double kNoise = 1e-7;

class Newton {
 public:
  Newton(const Design& design, const Family& family, const Control& control)
      : control_(control),
        objective_(design, family),
        inner_(objective_),
        system_(design, family),
        watch_(design, control.impatient),
        least_(design.linear() ? 100 * kLeastDamping : kLeastDamping),
        damping_(design.linear() || control.warm ? least_ : 1e-5) {}

  Run climb(Point start, const Checkpoint& checkpoint) {
    run_.point = std::move(start);
    run_.value = inner_.solve(run_.point, 1, -HUGE_VAL, 30);
    if (!std::isfinite(run_.value)) return run_;
    run_.outcome = Outcome::kUnfinished;
    while (run_.outcome == Outcome::kUnfinished &&
           run_.iterations < control_.iterations) {
      checkpoint();
      ++run_.iterations;
      iterate();
    }
    return run_;
  }

 private:
  void iterate() {
    system_.reduce(objective_, inner_.blocks, run_.point);
    system_.stiffen(run_.point);
    double radius = 2;
    for (; damping_ < kMostDamping; damping_ *= 8) {
      if (!system_.factor(damping_)) continue;
      double gain = system_.propose(run_.point, radius, next_).gain;
      if (gain < control_.tolerance) {
        gain = run_.decrement = remaining_gain(system_, run_.point, next_);
        if (gain < control_.tolerance) return finish();
        if (!std::isfinite(gain)) break;
      }
      if (attempt(gain)) return;
      radius /= 3;
      damping_ = std::max(damping_, 1e-11);
    }
    run_.outcome = Outcome::kStuck;
  }

  bool attempt(double expected) {
    const double value =
        inner_.solve(next_, std::max(0.02 * expected, control_.tolerance / 10),
                     run_.value, 8);
    const double gain = value - run_.value;
    static const bool trace = std::getenv("TRACE") != nullptr;
    if (trace)
      std::printf("%d val %.6f exp %.3g gain %.3g damp %.1e canc %.2f\n",
                  run_.iterations, value, expected, gain, damping_,
                  cancellation(objective_));
    if (!(gain > 0) && !(expected < kNoise && gain > -kNoise)) return false;
    std::swap(run_.point, next_);
    run_.value = value;
    if (gain > 0.7 * expected || expected < kNoise) {
      damping_ = std::max(least_, damping_ / 10);
    } else if (gain < 0.2 * expected) {
      damping_ *= 3;
    }
    if (watch_.sliding(objective_, value)) run_.outcome = Outcome::kRidge;
    return true;
  }

  // The last step squares an error that is already small.
  void finish() {
    run_.outcome = Outcome::kMaximum;
    const double value = objective_.evaluate(next_, Derivatives::kPredictor);
    if (value > run_.value - kNoise) {
      std::swap(run_.point, next_);
      run_.value = value;
    }
  }

  const Control& control_;
  Objective objective_;
  InnerSolver inner_;
  System system_;
  RidgeWatch watch_;
  double least_;
  double damping_;
  Run run_;
  Point next_;
};

}  // namespace

Run newton(const Design& design, const Family& family, Point start,
           const Control& control, const Checkpoint& checkpoint) {
  return Newton(design, family, control).climb(std::move(start), checkpoint);
}

}  // namespace mortrend
