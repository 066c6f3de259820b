#include "core/solve/surface.h"

#include <cstddef>
#include <utility>

#include "core/numerics/banded.h"

namespace mortrend {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

constexpr double kTolerance = 1e-10;  // on the gain that a Newton step expects
constexpr double kRounding = 1e-6;    // of a sum of log-likelihoods
constexpr int kMostFactorisations = 100;
constexpr int kMostHalvings = 30;
// A step on an old factorisation costs a tenth of a new one.
constexpr int kStepsPerFactorisation = 3;

// The differences along one direction: each is a weighted sum of the values
// at `first`, first + stride, and so on.
struct Differences {
  Differences(const Roughness& roughness, Index stride, Index size)
      : weights(roughness.order + 1), stride(stride), lambda(roughness.lambda) {
    weights[0] = 1;
    for (int k = 1; k <= roughness.order; ++k) {
      weights[k] = -weights[k - 1] * (roughness.order - k + 1) / k;
    }
    for (Index i = 0; i < size; ++i) {
      if (i / stride % roughness.levels + roughness.order < roughness.levels) {
        first.push_back(i);
      }
    }
  }

  // Gives the penalty, and takes its slope from the gradient.
  double penalise(const VectorXd& link, VectorXd& gradient) const {
    double squares = 0;
    for (const Index i : first) {
      double difference = 0;
      for (Index k = 0; k < weights.size(); ++k) {
        difference += weights[k] * link[i + k * stride];
      }
      for (Index k = 0; k < weights.size(); ++k) {
        gradient[i + k * stride] -= lambda * difference * weights[k];
      }
      squares += difference * difference;
    }
    return lambda * squares / 2;
  }

  Diagonal curvature(Index lag, Index size) const {
    Diagonal diagonal{lag * stride, VectorXd::Zero(size)};
    for (const Index i : first) {
      for (Index k = lag; k < weights.size(); ++k) {
        diagonal.values[i + k * stride] +=
            lambda * weights[k] * weights[k - lag];
      }
    }
    return diagonal;
  }

  VectorXd weights;
  Index stride;
  double lambda;
  std::vector<Index> first;
};

struct State {
  VectorXd link;
  VectorXd gradient;
  VectorXd curvature;  // of the log-likelihood alone
  double penalty = 0;
  double value = 0;
};

class SurfaceObjective {
 public:
  SurfaceObjective(const Surface& surface, const Family& family, Index size)
      : place_(surface.place), family_(family), cells_(place_.size(), 0) {
    Index stride = 1;
    for (const Roughness& roughness : surface.directions) {
      if (roughness.levels > roughness.order) {
        differences_.emplace_back(roughness, stride, size);
      }
      stride *= roughness.levels;
    }
  }

  State evaluate(VectorXd link) {
    const VectorXd zero = VectorXd::Zero(link.size());
    State state{std::move(link), zero, zero};
    Values eta(place_.size());
    for (std::size_t i = 0; i < eta.size(); ++i) eta[i] = state.link[place_[i]];
    family_.evaluate(eta.data(), nullptr, Derivatives::kPredictor, cells_);
    for (std::size_t i = 0; i < eta.size(); ++i) {
      state.value += cells_.loglik[i];
      state.gradient[place_[i]] += cells_.score[i];
      state.curvature[place_[i]] += cells_.curvature[i];
    }
    for (const Differences& differences : differences_) {
      state.penalty += differences.penalise(state.link, state.gradient);
    }
    state.value -= state.penalty;
    return state;
  }

  // Halves the step until it does no harm. False if it never does.
  bool advance(State& state, VectorXd step) {
    for (int k = 0; k < kMostHalvings; ++k) {
      State next = evaluate(state.link + step);
      if (next.value > state.value - kRounding) {
        state = std::move(next);
        return true;
      }
      step /= 2;
    }
    return false;
  }

  // The first diagonal is left for the curvature of the log-likelihood.
  std::vector<Diagonal> penalty_diagonals(Index size) const {
    std::vector<Diagonal> diagonals(1);
    for (const Differences& differences : differences_) {
      for (Index lag = 0; lag < differences.weights.size(); ++lag) {
        diagonals.push_back(differences.curvature(lag, size));
      }
    }
    return diagonals;
  }

 private:
  const std::vector<int>& place_;
  const Family& family_;
  CellTerms cells_;
  std::vector<Differences> differences_;
};

}  // namespace

SurfaceRun climb_surface(const Surface& surface, const Family& family,
                         const VectorXd& start, bool variance,
                         const Checkpoint& checkpoint) {
  SurfaceObjective objective(surface, family, start.size());
  std::vector<Diagonal> information = objective.penalty_diagonals(start.size());
  BandedCholesky root(start.size(), information.back().offset);
  State state = objective.evaluate(start);
  SurfaceRun run;
  for (int k = 0; k < kMostFactorisations; ++k) {
    checkpoint();
    information[0].values = state.curvature;
    if (!root.factor(information)) break;
    const VectorXd step = root.solve(state.gradient);
    run.converged = step.dot(state.gradient) / 2 < kTolerance;
    if (!objective.advance(state, step) || run.converged) break;
    for (int again = 1; again < kStepsPerFactorisation; ++again) {
      objective.advance(state, root.solve(state.gradient));
    }
  }
  run.link = std::move(state.link);
  run.penalty = state.penalty;
  if (run.converged) {
    run.log_determinant = root.log_determinant();
    if (variance) run.variance = root.inverse_diagonal(checkpoint);
  }
  return run;
}

}  // namespace mortrend
