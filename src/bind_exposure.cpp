#include <Rcpp/Lighter>
#include <vector>

#include "core/lives/exposure.h"

// `rows` are the spells to split, in order of group, and `limits` the first
// year, the last year and the last age. Gives, cell after cell, the ten numbers
// that split_spells() names.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_split_spells(const Rcpp::List& spells,
                                     const Rcpp::IntegerVector& rows,
                                     const Rcpp::IntegerVector& limits) {
  const Rcpp::NumericVector start = spells["start"];
  const Rcpp::NumericVector end = spells["end"];
  const Rcpp::IntegerVector birth_year = spells["birth_year"];
  const Rcpp::NumericVector common = spells["birthday"];
  const Rcpp::NumericVector leap = spells["leap_birthday"];
  const Rcpp::LogicalVector died = spells["died"];
  const Rcpp::NumericVector amount = spells["amount"];
  const Rcpp::IntegerVector group = spells["group"];
  const bool weighted = amount.size() > 0;
  const R_xlen_t count = rows.size();
  mortrend::ExposureGrid grid(limits.at(0), limits.at(1), limits.at(2));
  std::vector<double> result;
  for (R_xlen_t k = 0; k < count; ++k) {
    if (k % 65536 == 0) Rcpp::checkUserInterrupt();
    const int i = rows[k] - 1;
    grid.add({start[i],
              end[i],
              birth_year[i],
              {common[i], leap[i]},
              died[i] != 0,
              weighted ? amount[i] : 0});
    if (k + 1 < count && group[rows[k + 1] - 1] == group[i]) continue;
    for (const mortrend::ExposureCell& cell : grid.take()) {
      result.insert(result.end(),
                    {i + 1.0, static_cast<double>(cell.age),
                     static_cast<double>(cell.year), cell.deaths[0],
                     cell.exposure[0], cell.unexpired[0], cell.deaths[1],
                     cell.exposure[1], cell.unexpired[1], cell.exposure[2]});
    }
  }
  return result;
}
