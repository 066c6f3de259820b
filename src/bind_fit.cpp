#include <array>
#include <vector>

#include "convert_design.h"
#include "core/design/derivatives.h"
#include "core/solve/rank.h"
#include "core/solve/search.h"
#include "core/solve/trend_split.h"

namespace mortrend {
namespace {

Control as_control(const Rcpp::List& from) {
  Control control;

  control.tolerance = Rcpp::as<double>(from["tolerance"]);
  control.iterations = Rcpp::as<int>(from["iterations"]);
  return control;
}

Rcpp::List from_run(const Run& run, const Design& design, const Family& family,
                    double constant) {
  constexpr std::array<const char*, 5> kOutcomes{"maximum", "ridge", "outpaced",
                                                 "unfinished", "stuck"};
  Rcpp::List values(run.point.values.size());
  for (R_xlen_t f = 0; f < values.size(); ++f) {
    values[f] = from_vector(run.point.values[f]);
  }
  std::vector<int> at_bound(family.size());
  for (int j = 0; j < family.size(); ++j) {
    if (run.point.phi[j] <= family.lower(j)) at_bound[j] = -1;
    if (run.point.phi[j] >= family.upper(j)) at_bound[j] = 1;
  }
  using Rcpp::Named;
  return Rcpp::List::create(
      Named("values") = values, Named("phi") = run.point.phi,
      Named("at_bound") = at_bound, Named("objective") = run.value + constant,
      Named("penalty") = total_penalty(design, run.point),
      Named("outcome") = kOutcomes.at(static_cast<std::size_t>(run.outcome)),
      Named("iterations") = run.iterations, Named("decrement") = run.decrement);
}

}  // namespace
}  // namespace mortrend

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_search(const Rcpp::List& problem, const Rcpp::List& given,
                      const Rcpp::List& control,
                      const Rcpp::Function& progress) {
  using namespace mortrend;
  const Design design = as_design(problem, true);
  const Observations cells = as_observations(problem, design);
  const auto family = make_family(as_family_spec(problem["family"]), cells);
  SearchPlan plan;
  for (const Rcpp::List start : given) plan.given.push_back(as_point(start));
  plan.seed = as_point(problem["seed"]);
  plan.goodman = Rcpp::as<std::string>(control["method"]) == "goodman";
  plan.starts = Rcpp::as<int>(control["starts"]);
  plan.threads = Rcpp::as<int>(control["threads"]);
  const std::vector<Run> runs =
      search(design, *family, plan, as_control(control), as_monitor(progress));
  Rcpp::List result(runs.size());
  for (R_xlen_t i = 0; i < result.size(); ++i) {
    Rcpp::List run = from_run(runs[i], design, *family, family->constant());
    if (runs[i].outcome == Outcome::kMaximum) {
      run["trends"] = trend_split(design, runs[i].point);
    }
    result[i] = run;
  }
  return result;
}

// One climb from `start` for each column of deaths.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_refit(const Rcpp::List& problem, const Rcpp::List& start,
                     const Rcpp::NumericMatrix& deaths,
                     const Rcpp::List& control,
                     const Rcpp::Function& progress) {
  using namespace mortrend;
  const Design design = as_design(problem, true);
  const Observations cells = as_observations(problem, design);
  const FamilySpec spec = as_family_spec(problem["family"]);
  const auto original = make_family(spec, cells);
  const Point point = as_whole_point(start, design, *original);
  if (deaths.nrow() != design.cells()) Rcpp::stop("inconsistent cells");
  Control settings = as_control(control);
  settings.warm = true;
  const double* columns = deaths.begin();
  std::vector<Run> runs(deaths.ncol());
  Values constants(runs.size());
  const int threads = Rcpp::as<int>(control["threads"]);
  std::vector<std::unique_ptr<Solver>> solvers(threads);
  parallel_for(runs.size(), threads, as_monitor(progress),
               [&](std::size_t i, int worker, const Checkpoint& checkpoint) {
                 Observations own = cells;
                 own.deaths = design.arrange(columns + i * design.cells());
                 const auto family = make_family(spec, own);
                 constants[i] = family->constant();
                 auto& solver = solvers[worker];
                 if (!solver) solver = make_newton(design, family->size());
                 runs[i] = solver->climb(*family, point, settings, checkpoint);
               });
  Rcpp::List result(runs.size());
  for (R_xlen_t i = 0; i < result.size(); ++i) {
    result[i] = from_run(runs[i], design, *original, constants[i]);
  }
  return result;
}

// The rank, and how much of it the penalties take away at the point.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_rank(const Rcpp::List& problem, const Rcpp::List& at) {
  using namespace mortrend;
  const Design design = as_design(problem, true);
  std::vector<double> result{static_cast<double>(structural_rank(design)), 0};
  for (const Factor& factor : design.factors) {
    if (!factor.penalised()) continue;
    const Observations cells = as_observations(problem, design);
    const auto family = make_family(as_family_spec(problem["family"]), cells);
    result[1] =
        penalty_shrinkage(design, *family, as_whole_point(at, design, *family));
    break;
  }
  return result;
}

// The penalised log-likelihood, with its gradient and information in every
// coefficient, factor by factor, and then in phi.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_derivatives(const Rcpp::List& problem, const Rcpp::List& at,
                           bool expected) {
  using namespace mortrend;
  const Design design = as_design(problem, false);
  const Observations cells = as_observations(problem, design);
  const auto family = make_family(as_family_spec(problem["family"]), cells);
  const Point point = as_whole_point(at, design, *family);
  const FullDerivatives full = full_derivatives(
      design, *family, point,
      expected ? Derivatives::kExpected : Derivatives::kObserved);
  const auto n = static_cast<int>(full.gradient.size());
  using Rcpp::Named;
  return Rcpp::List::create(Named("value") = full.value + family->constant(),
                            Named("gradient") = from_vector(full.gradient),
                            Named("information") = Rcpp::NumericMatrix(
                                n, n, full.information.data()));
}
