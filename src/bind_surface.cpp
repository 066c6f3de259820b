#include <vector>

#include "convert.h"
#include "core/solve/surface.h"

// `problem` is as for cpp_refit(), with the zero-based `place` of each cell in
// a grid that has the dimensions `levels`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_climb_surface(const Rcpp::List& problem,
                             const Rcpp::NumericVector& lambda,
                             const Rcpp::NumericVector& start, bool variance) {
  using namespace mortrend;
  const Rcpp::IntegerVector levels = problem["levels"];
  const Rcpp::IntegerVector order = problem["order"];
  Surface surface;
  R_xlen_t size = 1;
  for (R_xlen_t j = 0; j < levels.size(); ++j) {
    surface.directions.push_back({levels[j], order.at(j), lambda.at(j)});
    size *= levels[j];
  }
  if (size != start.size()) Rcpp::stop("inconsistent cells");
  surface.place = Rcpp::as<std::vector<int>>(problem["place"]);
  const Observations cells{Rcpp::as<Values>(problem["deaths"]),
                           Rcpp::as<Values>(problem["exposure"]),
                           Rcpp::as<Values>(problem["weight"])};
  const auto family = make_family(as_family_spec(problem["family"]), cells);
  const SurfaceRun run = climb_surface(
      surface, *family, Eigen::Map<const Eigen::VectorXd>(start.begin(), size),
      variance, [] { Rcpp::checkUserInterrupt(); });
  const auto numbers = [](const Eigen::VectorXd& x) {
    return Rcpp::NumericVector(x.data(), x.data() + x.size());
  };
  using Rcpp::Named;
  return Rcpp::List::create(Named("log_rate") = numbers(run.link),
                            Named("variance") = numbers(run.variance),
                            Named("penalty") = run.penalty,
                            Named("log_determinant") = run.log_determinant,
                            Named("conv") = run.converged);
}
