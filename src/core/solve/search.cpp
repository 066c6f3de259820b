#include "core/solve/search.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>

#include "core/solve/moves.h"
#include "core/solve/tuning.h"
#include "core/solve/verdict.h"

namespace mortrend {
namespace {

bool has_basins(const Design& design) {
  if (design.linear()) return false;
  return design.populations > 1 ||
         std::any_of(
             design.terms.begin(), design.terms.end(), [&](const Term& term) {
               return design.estimated(design.along(term, Role::kCohort));
             });
}

// With one bilinear period term alone, the basins differ only in the trend.
const Budget& budget_for(const Design& design) {
  if (design.populations > 1) return kPopulations;
  int score = 0;
  for (const Term& term : design.terms) {
    if (design.estimated_factors(term) < 2) continue;
    score += design.along(term, Role::kCohort) == kNone ? 1 : 2;
  }
  return score > 1 ? kFreeLoading : kFixedLoading;
}

struct Worker {
  Worker(const Design& design, const Family& family, bool goodman)
      : moves(design),
        solver((goodman ? make_goodman : make_newton)(design, family.size())) {}

  Moves moves;
  std::unique_ptr<Solver> solver;
};

// Starts are made in rounds. Each round knows only the rounds before it, so
// the order in which threads finish cannot matter.
class Search {
 public:
  Search(const Design& design, const Family& family,
         const SearchOptions& options, const Control& control,
         const Monitor& monitor)
      : design_(design),
        family_(family),
        options_(options),
        control_(control),
        monitor_(monitor),
        workers_(options.threads),
        budget_(budget_for(design)) {}

  std::vector<Run> run() {
    const int given = static_cast<int>(options_.given.size());
    const bool choose = options_.starts == kNone && has_basins(design_);
    // A model with one optimum needs no start beside the caller's.
    const int wanted = options_.starts != kNone ? options_.starts
                       : choose                 ? budget_.most_starts
                                                : static_cast<int>(given == 0);
    total_ = given + wanted;
    control_.impatient = total_ > 1;
    if (wanted > 0) {
      alone(0, [&](const Checkpoint&) {
        base_ = worker(0).moves.fit.complete(family_, options_.seed);
      });
    }
    int number = std::min(wanted, kFirstRound);
    climb(given + number, [&](Moves& moves, int i) {
      return i < given ? moves.fit.complete(family_, options_.given[i])
                       : moves.start(i - given, base_, base_);
    });
    while (static_cast<int>(runs_.size()) < total_ && !(choose && enough())) {
      number += next_round(number);
    }
    if (control_.impatient) pursue_ridge();
    return std::move(runs_);
  }

 private:
  using Starter = std::function<Point(Moves&, int)>;

  Worker& worker(int w) {
    if (!workers_[w]) {
      workers_[w] =
          std::make_unique<Worker>(design_, family_, options_.goodman);
    }
    return *workers_[w];
  }

  // Work on this thread that can be interrupted.
  void alone(std::size_t done,
             const std::function<void(const Checkpoint&)>& work) {
    parallel_for(
        1, 1, [&](auto, auto) { monitor_(done, total_); },
        [&](std::size_t, int, const Checkpoint& check) { work(check); });
  }

  void climb(int count, const Starter& starter) {
    const std::size_t first = runs_.size();
    runs_.resize(first + count);
    parallel_for(
        count, options_.threads,
        [&](std::size_t done, std::size_t) { monitor_(first + done, total_); },
        [&](std::size_t i, int w, const Checkpoint& checkpoint) {
          runs_[first + i] = worker(w).solver->climb(
              family_, starter(worker(w).moves, static_cast<int>(i)), control_,
              checkpoint);
        });
    for (std::size_t i = first; i < runs_.size(); ++i) {
      if (runs_[i].outcome == Outcome::kMaximum &&
          runs_[i].value > control_.rival + 1e-6) {
        control_.rival = runs_[i].value;
        best_ = runs_[i].point;
      }
    }
    if (control_.impatient) monitor_(runs_.size(), total_);
  }

  // Returns how many starts of the fixed sequence it used.
  int next_round(int number) {
    const int size =
        std::min(budget_.round, total_ - static_cast<int>(runs_.size()));
    const std::vector<Point> mirrored =
        reflections(design_.populations > 1 ? 0 : size / 4);
    const int extra = static_cast<int>(mirrored.size());
    climb(size, [&](Moves& moves, int i) {
      return i < extra ? mirrored[i]
                       : moves.start(number + i - extra, base_,
                                     best_.values.empty() ? base_ : best_);
    });
    return size - extra;
  }

  // The other sides of the highest ridges that have not been crossed yet.
  std::vector<Point> reflections(int most) {
    std::vector<Point> starts;
    Objective objective(design_, 0);
    for (const std::size_t i : ridges(kReflectWithin)) {
      const double value = runs_[i].value;
      const auto same = [&](double v) {
        return std::abs(v - value) < kSameRidge;
      };
      if (static_cast<int>(starts.size()) == most) break;
      if (std::any_of(crossed_.begin(), crossed_.end(), same)) continue;
      crossed_.push_back(value);
      objective.predictor.update(runs_[i].point);
      starts.push_back(worker(0).moves.reflect(
          runs_[i].point, cancellation(objective) > kOpposedTrends));
    }
    return starts;
  }

  // The runs that ended on a ridge within `gap` of the best, highest first.
  std::vector<std::size_t> ridges(double gap) const {
    std::vector<std::size_t> found;
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      if (runs_[i].outcome == Outcome::kRidge &&
          runs_[i].value > control_.rival - gap) {
        found.push_back(i);
      }
    }
    std::stable_sort(found.begin(), found.end(), [&](auto i, auto j) {
      return runs_[i].value > runs_[j].value;
    });
    return found;
  }

  // A ridge that rivals the best may yet end in a distant maximum.
  void pursue_ridge() {
    const std::vector<std::size_t> rivals = ridges(kPursueWithin);
    if (rivals.empty()) return;
    Run& run = runs_[rivals[0]];
    Control patient = control_;
    patient.impatient = false;
    patient.warm = true;
    patient.rival = kNoValue;
    alone(runs_.size() - 1, [&](const Checkpoint& checkpoint) {
      Run further =
          worker(0).solver->climb(family_, run.point, patient, checkpoint);
      further.iterations += run.iterations;
      if (further.outcome != Outcome::kMaximum)
        further.outcome = Outcome::kRidge;
      if (further.value >= run.value) run = std::move(further);
    });
  }

  // The more often the best maximum recurs, the less likely a better one is. A
  // higher ridge is a sign of one, and doubles the number of hits required.
  bool enough() const {
    const auto made = static_cast<double>(runs_.size() - options_.given.size());
    if (made < budget_.fewest_starts) return false;
    double hits = 0;
    double wanted = std::max(budget_.hits - made / budget_.starts_per_hit,
                             budget_.fewest_hits);
    bool higher = false;
    for (const Run& run : runs_) {
      if (run.outcome == Outcome::kMaximum) {
        hits += run.value > control_.rival - kSameMaximum ? 1 : 0;
      } else if (run.value > control_.rival + kHigherRidge) {
        higher = true;
      }
    }
    if (higher) wanted *= 2;
    return hits >= wanted;
  }

  const Design& design_;
  const Family& family_;
  const SearchOptions& options_;
  Control control_;
  const Monitor& monitor_;
  std::vector<std::unique_ptr<Worker>> workers_;
  const Budget& budget_;
  int total_ = 0;
  Point base_;
  Point best_;
  std::vector<Run> runs_;
  std::vector<double> crossed_;
};

// Goodman's cycle is far too slow to search with. Newton's method picks the
// basin, and the cycle climbs it from the parameters cut to a few digits.
std::vector<Run> cycle_best_basin(const Design& design, const Family& family,
                                  SearchOptions options, const Control& control,
                                  const Monitor& monitor) {
  options.goodman = false;
  Control newton = control;
  newton.iterations = std::min(control.iterations, 400);
  std::vector<Run> runs =
      Search(design, family, options, newton, monitor).run();
  const Run& best =
      *std::max_element(runs.begin(), runs.end(), [](auto& a, auto& b) {
        return std::pair(a.outcome == Outcome::kMaximum, a.value) <
               std::pair(b.outcome == Outcome::kMaximum, b.value);
      });
  options.goodman = true;
  options.starts = 0;
  options.given = {best.point};
  for (Vector& values : options.given[0].values) {
    const double unit = (values.maxCoeff() - values.minCoeff()) / 50;
    if (unit > 0) values = (values / unit).array().round() * unit;
  }
  return Search(design, family, options, control, monitor).run();
}

}  // namespace

std::vector<Run> search(const Design& design, const Family& family,
                        const SearchOptions& options, const Control& control,
                        const Monitor& monitor) {
  if (options.goodman && options.starts == kNone && has_basins(design)) {
    return cycle_best_basin(design, family, options, control, monitor);
  }
  return Search(design, family, options, control, monitor).run();
}

}  // namespace mortrend
