// From the problem that R/fit-problem.R lays out to the core's types, and back.
#ifndef MORTREND_CONVERT_DESIGN_H_
#define MORTREND_CONVERT_DESIGN_H_

#include <algorithm>
#include <utility>
#include <vector>

#include "convert.h"
#include "core/design/design.h"

namespace mortrend {

inline Vector as_vector(SEXP x) {
  if (Rf_isNull(x)) return {};
  const Rcpp::NumericVector values(x);
  return Eigen::Map<const Vector>(values.begin(), values.size());
}

inline Matrix as_matrix(SEXP x) {
  if (Rf_isNull(x)) return {};
  const Rcpp::NumericMatrix values(x);
  return Eigen::Map<const Matrix>(values.begin(), values.nrow(), values.ncol());
}

inline Rcpp::NumericVector from_vector(const Vector& x) {
  return {x.data(), x.data() + x.size()};
}

inline std::vector<int> zero_based(SEXP x) {
  auto index = Rcpp::as<std::vector<int>>(x);
  for (int& i : index) i = std::max(i, 0) - 1;
  return index;
}

inline Design as_design(const Rcpp::List& problem, bool eliminate) {
  Specification spec;
  const Rcpp::List axes = problem["axes"];
  for (int a = 0; a < kAxes; ++a) {
    const Rcpp::List axis = axes.at(a);
    spec.axes[a] = {as_vector(axis["position"]), zero_based(axis["level"])};
  }
  for (const Rcpp::List from : Rcpp::List(problem["factors"])) {
    Factor& factor = spec.factors.emplace_back();
    factor.axis = Rcpp::as<int>(from["axis"]) - 1;
    factor.fixed = Rcpp::as<bool>(from["fixed"]);
    factor.origin = as_vector(from["origin"]);
    factor.basis = as_matrix(from["basis"]);
    factor.penalty = as_matrix(from["penalty"]);
  }
  for (const Rcpp::List term : Rcpp::List(problem["terms"])) {
    spec.terms.push_back(
        {zero_based(term["factors"]), Rcpp::as<bool>(term["curve"])});
  }
  spec.offset = Rcpp::as<Values>(problem["offset"]);
  spec.crude_link = Rcpp::as<Values>(problem["crude_link"]);
  spec.crude_weight = Rcpp::as<Values>(problem["crude_weight"]);
  return {std::move(spec), eliminate};
}

inline Observations as_observations(const Rcpp::List& problem,
                                    const Design& design) {
  const auto column = [&](const char* name) {
    const Rcpp::NumericVector values = problem[name];
    if (values.size() != design.cells()) Rcpp::stop("inconsistent cells");
    return design.arrange(values.begin());
  };
  return {column("deaths"), column("exposure"), column("weight")};
}

// Factors that are NULL, and a NULL phi, are left empty.
inline Point as_point(const Rcpp::List& from) {
  Point point;
  for (SEXP values : Rcpp::List(from["values"])) {
    point.values.push_back(as_vector(values));
  }
  const Vector phi = as_vector(from["phi"]);
  point.phi.assign(phi.data(), phi.data() + phi.size());
  return point;
}

inline Point as_whole_point(const Rcpp::List& from, const Design& design,
                            const Family& family) {
  Point point = as_point(from);
  bool whole = point.values.size() == design.factors.size() &&
               static_cast<int>(point.phi.size()) == family.size();
  for (std::size_t f = 0; whole && f < point.values.size(); ++f) {
    whole = point.values[f].size() == design.factors[f].levels();
  }
  if (!whole) Rcpp::stop("the parameters do not match the model");
  return point;
}

}  // namespace mortrend

#endif  // MORTREND_CONVERT_DESIGN_H_
