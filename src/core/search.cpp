#include "core/search.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>

#include "core/moves.h"
#include "core/verdict.h"

namespace mortrend {
namespace {

constexpr int kFirstRound = 4;
constexpr int kRound = 12;
constexpr int kMostStarts = 100;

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
  Search(const Design& design, const Family& family, const SearchPlan& plan,
         const Control& control, const Monitor& monitor)
      : design_(design),
        family_(family),
        plan_(plan),
        control_(control),
        monitor_(monitor),
        workers_(plan.threads) {}

  std::vector<Run> run() {
    const int given = static_cast<int>(plan_.given.size());
    const bool choose = plan_.starts == kNone && has_basins();
    // A model with one optimum needs no start beside the caller's.
    const int wanted = plan_.starts != kNone ? plan_.starts
                       : choose              ? kMostStarts
                                             : static_cast<int>(given == 0);
    total_ = given + wanted;
    control_.impatient = total_ > 1;
    if (wanted > 0) base_ = worker(0).moves.fit.complete(family_, plan_.seed);
    int number = std::min(wanted, kFirstRound);
    climb(given + number, [&](Moves& moves, int i) {
      return i < given ? moves.fit.complete(family_, plan_.given[i])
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

  bool has_basins() const {
    return !design_.linear() &&
           std::any_of(design_.terms.begin(), design_.terms.end(),
                       [&](const Term& term) {
                         return design_.estimated(design_.along(term, kCohort));
                       });
  }

  bool bilinear_cohorts() const {
    return std::any_of(design_.terms.begin(), design_.terms.end(),
                       [&](const Term& term) {
                         return design_.along(term, kCohort) != kNone &&
                                design_.estimated_factors(term) > 1;
                       });
  }

  Worker& worker(int w) {
    if (!workers_[w]) {
      workers_[w] = std::make_unique<Worker>(design_, family_, plan_.goodman);
    }
    return *workers_[w];
  }

  void climb(int count, const Starter& starter) {
    const std::size_t first = runs_.size();
    runs_.resize(first + count);
    parallel_for(
        count, plan_.threads,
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
    const int size = std::min(bilinear_cohorts() ? kRound : kFirstRound,
                              total_ - static_cast<int>(runs_.size()));
    const std::vector<Point> mirrored = reflections(size / 4);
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
    for (const std::size_t i : ridges(3)) {
      const double value = runs_[i].value;
      const auto same = [&](double v) { return std::abs(v - value) < 0.1; };
      if (static_cast<int>(starts.size()) == most) break;
      if (std::any_of(crossed_.begin(), crossed_.end(), same)) continue;
      crossed_.push_back(value);
      objective.predictor.update(runs_[i].point);
      starts.push_back(worker(0).moves.reflect(runs_[i].point,
                                               cancellation(objective) > 30));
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
    const std::vector<std::size_t> rivals = ridges(0.2);
    if (rivals.empty()) return;
    Run& run = runs_[rivals[0]];
    Control patient = control_;
    patient.impatient = false;
    patient.warm = true;
    patient.rival = kNoValue;
    parallel_for(
        1, 1, [&](auto, auto) { monitor_(runs_.size() - 1, total_); },
        [&](std::size_t, int, const Checkpoint& checkpoint) {
          Run further =
              worker(0).solver->climb(family_, run.point, patient, checkpoint);
          further.iterations += run.iterations;
          if (further.outcome != Outcome::kMaximum)
            further.outcome = Outcome::kRidge;
          if (further.value >= run.value) run = std::move(further);
        });
  }

  bool enough() const {
    const int made = static_cast<int>(runs_.size() - plan_.given.size());
    return made >= (bilinear_cohorts() ? 40 : 8);
  }

  const Design& design_;
  const Family& family_;
  const SearchPlan& plan_;
  Control control_;
  const Monitor& monitor_;
  std::vector<std::unique_ptr<Worker>> workers_;
  int total_ = 0;
  Point base_;
  Point best_;
  std::vector<Run> runs_;
  std::vector<double> crossed_;
};

}  // namespace

std::vector<Run> search(const Design& design, const Family& family,
                        const SearchPlan& plan, const Control& control,
                        const Monitor& monitor) {
  return Search(design, family, plan, control, monitor).run();
}

}  // namespace mortrend
