#include <algorithm>
#include <boost/random/normal_distribution.hpp>
#include <numeric>

#include "convert.h"
#include "core/lives/annuity.h"
#include "core/lives/lifetimes.h"

namespace {

using Counts = std::vector<std::size_t>;
using Numbers = std::vector<double>;

// These keep our draws apart from a simulation's streams under the same seed.
constexpr std::uint64_t kLifetimePurpose = 0x4c494645ULL;
constexpr std::uint64_t kBasisPurpose = 0x52454c41ULL;

void require(bool condition) {
  if (!condition) Rcpp::stop("The sizes of the life table's parts differ.");
}

Counts as_counts(SEXP x) {
  Counts counts;
  for (const int value : Rcpp::as<std::vector<int>>(x)) {
    require(value >= 0);
    counts.push_back(static_cast<std::size_t>(value));
  }
  return counts;
}

std::size_t rows_of(const Rcpp::NumericMatrix& x) {
  return static_cast<std::size_t>(x.nrow());
}

std::size_t columns_of(const Rcpp::NumericMatrix& x) {
  return static_cast<std::size_t>(x.ncol());
}

mortrend::Schedule as_schedule(const Rcpp::List& x) {
  mortrend::Schedule schedule{
      Rcpp::as<Numbers>(x["survive"]), Rcpp::as<Numbers>(x["die"]),
      Rcpp::as<Numbers>(x["instalments"]), Rcpp::as<bool>(x["advance"])};
  const std::size_t years = schedule.survive.size();
  require(years > 0 && schedule.die.size() == years &&
          schedule.instalments.size() % years == 0);
  return schedule;
}

std::vector<mortrend::Contract> as_contracts(const Rcpp::List& x,
                                             std::size_t rows,
                                             std::size_t years) {
  const Counts offset = as_counts(x["offset"]);
  const Counts length = as_counts(x["length"]);
  const Counts first = as_counts(x["first"]);
  const Counts step_at = as_counts(x["step_at"]);
  const auto step = Rcpp::as<Numbers>(x["step"]);
  const std::size_t n = offset.size();
  require(length.size() == n && first.size() == n && step_at.size() == n &&
          step.size() == n);
  std::vector<mortrend::Contract> contracts;
  for (std::size_t i = 0; i < n; ++i) {
    require(offset[i] + length[i] <= rows && length[i] <= years);
    contracts.push_back({offset[i], length[i], first[i], step_at[i], step[i]});
  }
  return contracts;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_expectancies(const Rcpp::NumericMatrix& q,
                                     const Rcpp::NumericMatrix& lived) {
  require(q.size() == lived.size());
  Rcpp::NumericMatrix expectancy = Rcpp::no_init(q.nrow(), q.ncol());
  // Each life ends with q = 1, so one sweep serves them all.
  mortrend::life_expectancies(q.begin(), lived.begin(),
                              static_cast<std::size_t>(q.size()),
                              expectancy.begin());
  return expectancy;
}

// Values by contract and path, and their parts by year summed over the paths.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_annuities(const Rcpp::NumericMatrix& q,
                         const Rcpp::List& contracts,
                         const Rcpp::List& payments) {
  const mortrend::Schedule schedule = as_schedule(payments);
  const std::size_t years = schedule.survive.size();
  const std::size_t rows = rows_of(q);
  const auto held = as_contracts(contracts, rows, years);
  const auto n = static_cast<int>(held.size());
  Rcpp::NumericMatrix values(n, q.ncol());
  Rcpp::NumericMatrix by_year(static_cast<int>(years), n);
  double* value = values.begin();
  for (std::size_t path = 0; path < columns_of(q); ++path) {
    for (std::size_t i = 0; i < held.size(); ++i) {
      *value++ =
          mortrend::value_contract(held[i], schedule, q.begin() + path * rows,
                                   by_year.begin() + i * years);
    }
  }
  return Rcpp::List::create(Rcpp::Named("values") = values,
                            Rcpp::Named("by_year") = by_year);
}

// One total for each replicate; the columns of `q` are recycled. `lives` has
// the amounts in order of contract, their count for each, and a stream number.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_lifetimes(const Rcpp::NumericMatrix& q,
                                  const Rcpp::List& contracts,
                                  const Rcpp::List& payments,
                                  const Rcpp::List& lives,
                                  const Rcpp::IntegerVector& replicates,
                                  int threads, const Rcpp::Function& progress) {
  const mortrend::Schedule schedule = as_schedule(payments);
  const std::size_t rows = rows_of(q);
  const std::size_t columns = columns_of(q);
  const auto held = as_contracts(contracts, rows, schedule.survive.size());
  const Rcpp::NumericVector amounts = lives["amounts"];
  const Counts counts = as_counts(lives["counts"]);
  const Counts numbers = as_counts(replicates);
  const std::size_t purpose = as_counts(lives["stream"]).at(0);
  const std::uint64_t seed = as_counts(lives["seed"]).at(0);
  require(columns > 0 && threads > 0 && counts.size() == held.size() &&
          std::accumulate(counts.begin(), counts.end(), std::size_t{0}) ==
              static_cast<std::size_t>(amounts.size()));
  const double* all_q = q.begin();
  const double* all_amounts = amounts.begin();
  Numbers totals(numbers.size());
  mortrend::parallel_for(totals.size(), threads, mortrend::as_monitor(progress),
                         [&](std::size_t index, int /*worker*/,
                             const mortrend::Checkpoint& /*checkpoint*/) {
                           mortrend::Stream stream(seed, numbers[index],
                                                   kLifetimePurpose + purpose);
                           mortrend::LifetimeSampler sampler;
                           const double* amount = all_amounts;
                           double total = 0;
                           for (std::size_t i = 0; i < held.size(); ++i) {
                             sampler.prepare(held[i], schedule,
                                             all_q + (index % columns) * rows);
                             total += sampler.draw(amount, counts[i], stream);
                             amount += counts[i];
                           }
                           totals[index] = total;
                         });
  return totals;
}

// `size` standard normal numbers for each of the numbered paths. Each `use` has
// streams of its own.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_basis_normals(int size,
                                      const Rcpp::IntegerVector& paths,
                                      int seed, int use) {
  Numbers draws;
  for (const std::size_t path : as_counts(paths)) {
    mortrend::Stream stream(static_cast<std::uint64_t>(seed), path,
                            kBasisPurpose + static_cast<std::uint64_t>(use));
    boost::random::normal_distribution<double> normal;
    for (int i = 0; i < size; ++i) draws.push_back(normal(stream));
  }
  return draws;
}
