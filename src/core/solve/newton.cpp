#include <algorithm>
#include <cmath>
#include <utility>

#include "core/solve/solver.h"
#include "core/solve/tuning.h"
#include "core/solve/verdict.h"

namespace mortrend {
namespace {

// Changes of log-likelihood below this are lost in the rounding of its sum.
constexpr double kNoise = 1e-7;

class Newton final : public Solver {
 public:
  Newton(const Design& design, int family_size)
      : objective_(design, family_size),
        inner_(objective_),
        system_(design, family_size),
        linear_(design.linear()) {}

  Run climb(const Family& family, Point start, const Control& control,
            const Checkpoint& checkpoint) override {
    objective_.family = &family;
    control_ = control;
    run_ = Run{std::move(start)};
    run_.value = inner_.solve(run_.point, 1, kNoValue, 30);
    if (!std::isfinite(run_.value)) return run_;
    run_.outcome = Outcome::kUnfinished;
    exact_ = linear_ || control.warm;
    damping_ = exact_ ? least_damping() : kFirstDamping;
    Watch watch(control);
    while (run_.outcome == Outcome::kUnfinished &&
           run_.iterations < control.iterations) {
      checkpoint();
      ++run_.iterations;
      iterate();
      if (run_.outcome == Outcome::kUnfinished && !linear_) {
        run_.outcome = watch.review(objective_, run_);
      }
    }
    return run_;
  }

 private:
  // In a linear model, only the damping makes the information definite along
  // the directions that change no rate.
  double least_damping() const { return (linear_ ? 100 : 1) * kLeastDamping; }

  // Far from a maximum, the residuals' part of the Hessian makes it indefinite
  // and forces short steps. So the first steps are Gauss-Newton ones, which
  // leave that part out, and so is the step after an indefinite Hessian.
  void iterate() {
    system_.reduce(objective_, inner_.blocks, run_.point, exact_);
    system_.stiffen(run_.point);
    const double before = run_.value;
    bool indefinite = false;
    for (double radius = 2; damping_ < kMostDamping; damping_ *= 8) {
      if (!system_.factor(damping_)) {
        indefinite = exact_;
        continue;
      }
      double expected =
          system_.propose(*objective_.family, run_.point, radius, next_).gain;
      if (expected < control_.tolerance && exact_) {
        expected = run_.decrement =
            remaining_gain(system_, *objective_.family, run_.point, next_);
        if (expected < control_.tolerance) return finish();
        if (!std::isfinite(expected)) break;
      }
      if (run_.iterations > kShortClimb && expected > kNoise) {
        return stride(expected);
      }
      if (attempt(expected)) {
        exact_ = linear_ || control_.warm ||
                 run_.value - before < kGaussNewtonGain ||
                 (run_.iterations >= kGaussNewtonSteps && !indefinite);
        return;
      }
      radius /= 3;
      damping_ = std::max(damping_, 1e-11);
    }
    run_.outcome = stalled_outcome(objective_.design, run_.point);
  }

  bool attempt(double expected) {
    const double tolerance = std::max(0.02 * expected, control_.tolerance / 10);
    return accept(inner_.solve(next_, tolerance, run_.value, 8), expected);
  }

  bool accept(double value, double expected) {
    const double gain = value - run_.value;
    if (!(gain > 0) && !(expected < kNoise && gain > -kNoise)) return false;
    std::swap(run_.point, next_);
    run_.value = value;
    if (gain > kGoodGain * expected || expected < kNoise) {
      damping_ = std::max(least_damping(), damping_ / 10);
    } else if (gain < kPoorGain * expected) {
      damping_ *= 3;
    }
    return true;
  }

  // A long climb is following a curved valley, which a long step leaves. So the
  // step is judged only after more cautious ones have brought it back.
  void stride(double expected) {
    const double tolerance = std::max(0.02 * expected, control_.tolerance / 10);
    double value = inner_.solve(next_, tolerance, kNoValue, 8);
    for (int k = 0; k < 2 && std::isfinite(value) &&
                    value < run_.value + kGoodGain * expected;
         ++k) {
      const Point outside = next_;
      system_.reduce(objective_, inner_.blocks, outside, false);
      system_.stiffen(outside);
      if (!system_.factor(1000 * damping_)) break;
      system_.propose(*objective_.family, outside, 1, next_);
      value = inner_.solve(next_, tolerance, kNoValue, 8);
      ++run_.iterations;
    }
    if (!accept(value, expected)) {
      damping_ = std::max(8 * damping_, 1e-11);
      run_.value = inner_.solve(run_.point, tolerance, kNoValue, 8);
    }
  }

  // Takes the step that is already computed, which doubles the correct digits.
  void finish() {
    const double value = objective_.evaluate(next_, Derivatives::kPredictor);
    if (value > run_.value - kNoise) {
      std::swap(run_.point, next_);
      run_.value = value;
    }
    run_.outcome = stationary_outcome(objective_.design, run_.point);
    run_.rank = system_.evident_rank();
  }

  Objective objective_;
  InnerSolver inner_;
  System system_;
  bool linear_;
  Control control_;
  bool exact_ = true;
  double damping_ = 0;
  Run run_;
  Point next_;
};

}  // namespace

std::unique_ptr<Solver> make_newton(const Design& design, int family_size) {
  return std::make_unique<Newton>(design, family_size);
}

}  // namespace mortrend
