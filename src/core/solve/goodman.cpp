#include <algorithm>
#include <cmath>
#include <utility>

#include "core/solve/family_step.h"
#include "core/solve/solver.h"
#include "core/solve/verdict.h"

namespace mortrend {
namespace {

constexpr int kMemory = 30;
constexpr double kGoodmanNoise = 1e-8;

// Cohort models would need tens of thousands of plain sweeps. So after every
// kMemory of them, the cycle tries the point to which their steps extrapolate
// (reduced-rank extrapolation), and keeps it if it is better.
class Goodman final : public Solver {
 public:
  Goodman(const Design& design, int family_size)
      : design_(design),
        objective_(design, family_size),
        blocks_(design),
        system_(design, family_size) {
    // The indices first, as their starting values are the poorest.
    for (const Role role : {Role::kPeriod, Role::kCohort, Role::kAge}) {
      for (int f = static_cast<int>(design.factors.size()) - 1; f >= 0; --f) {
        if (design.estimated(f) && design.role_of(f) == role) {
          cycle_.push_back(f);
          size_ += design.factors[f].levels();
        }
      }
    }
  }

  Run climb(const Family& family, Point start, const Control& control,
            const Checkpoint& checkpoint) override {
    objective_.family = &family;
    run_ = Run{std::move(start)};
    Watch watch(control);
    run_.value = evaluate(run_.point);
    if (!std::isfinite(run_.value)) return run_;
    run_.outcome = Outcome::kUnfinished;
    Matrix path(size_, kMemory + 1);
    while (run_.outcome == Outcome::kUnfinished &&
           run_.iterations < control.iterations) {
      const double before = run_.value;
      path.col(0) = pack(run_.point);
      int sweeps = 0;
      while (sweeps < kMemory && run_.iterations < control.iterations) {
        checkpoint();
        sweep(run_.point, run_.value);
        ++run_.iterations;
        path.col(++sweeps) = pack(run_.point);
      }
      if (sweeps == kMemory) extrapolate(path);
      run_.outcome = watch.review(objective_, run_);
      if (run_.value - before < 1e-3) judge(control.tolerance);
    }
    return run_;
  }

 private:
  double evaluate(const Point& point) {
    return objective_.evaluate(point, Derivatives::kObserved);
  }

  // Halves a move until it does no harm.
  template <typename Move>
  void advance(Point& point, double& value, const Move& move) {
    for (int cuts = 0; cuts < 30; ++cuts) {
      move(std::ldexp(1.0, -cuts));
      const double trial = evaluate(point);
      if (trial > value - kGoodmanNoise) {
        value = trial;
        return;
      }
    }
    move(0);
    value = evaluate(point);
  }

  void sweep(Point& point, double& value) {
    for (const int f : cycle_) {
      const Vector from = point.values[f];
      const Vector step = factor_step(design_, objective_.predictor,
                                      objective_.cells, point, f);
      advance(point, value,
              [&](double length) { point.values[f] = from + length * step; });
    }
    const Family& family = *objective_.family;
    const int n = family.size();
    if (n == 0) return;
    const Values from = point.phi;
    const CellTerms& cells = objective_.cells;
    const Vector step =
        family_step(family, from,
                    Eigen::Map<const Matrix>(cells.phi_curvature.data(), n, n),
                    view(cells.phi_score.data(), n), 1)
            .step;
    advance(point, value, [&](double length) {
      point.phi = move_family(family, from, length * step);
    });
  }

  Vector pack(const Point& point) const {
    Vector all(size_);
    Index at = 0;
    for (const int f : cycle_) {
      all.segment(at, point.values[f].size()) = point.values[f];
      at += point.values[f].size();
    }
    return all;
  }

  // The move that would cancel the last step, if steps were linear in points.
  static Vector limit_move(const Matrix& path) {
    const Matrix steps = path.rightCols(kMemory) - path.leftCols(kMemory);
    Matrix change = steps.rightCols(kMemory - 1) - steps.leftCols(kMemory - 1);
    Matrix effect = steps.rightCols(kMemory - 1);
    Vector left = steps.col(kMemory - 1);
    Vector move = Vector::Zero(left.size());
    for (Index j = kMemory - 2; j >= 0; --j) {
      const double size = change.col(j).norm();
      for (Index k = kMemory - 2; k > j; --k) {
        const double overlap = change.col(k).dot(change.col(j));
        change.col(j) -= overlap * change.col(k);
        effect.col(j) -= overlap * effect.col(k);
      }
      const double norm = change.col(j).norm();
      const double unit = norm > 1e-7 * size && norm > 1e-13 ? 1 / norm : 0;
      change.col(j) *= unit;
      effect.col(j) *= unit;
      const double weight = change.col(j).dot(left);
      left -= weight * change.col(j);
      move -= weight * effect.col(j);
    }
    return move;
  }

  void extrapolate(const Matrix& path) {
    Vector move = limit_move(path);
    // Where the steps are growing, their fixed point is in the opposite
    // direction.
    if (move.dot(path.col(kMemory) - path.col(kMemory - 1)) < 0) move = -move;
    for (const double length : {1.0, 0.3, 0.1, 0.02}) {
      Point trial = run_.point;
      Index at = 0;
      for (const int f : cycle_) {
        Vector& values = trial.values[f];
        values = design_.factors[f].admit(
            values + length * move.segment(at, values.size()));
        at += values.size();
      }
      double value = evaluate(trial);
      for (int k = 0; k < 4 && std::isfinite(value); ++k) sweep(trial, value);
      if (value > run_.value - kGoodmanNoise) {
        run_.point = std::move(trial);
        run_.value = value;
        return;
      }
    }
    evaluate(run_.point);
  }

  void judge(double tolerance) {
    blocks_.factor_all(objective_);
    system_.reduce(objective_, blocks_, run_.point, true);
    system_.stiffen(run_.point);
    Point unused;
    run_.decrement =
        remaining_gain(system_, *objective_.family, run_.point, unused);
    if (run_.decrement < tolerance) {
      run_.outcome = stationary_outcome(design_, run_.point);
    }
  }

  const Design& design_;

  Objective objective_;
  Blocks blocks_;
  System system_;

  std::vector<int> cycle_;
  Index size_ = 0;
  Run run_;
};

}  // namespace

std::unique_ptr<Solver> make_goodman(const Design& design, int family_size) {
  return std::make_unique<Goodman>(design, family_size);
}

}  // namespace mortrend
