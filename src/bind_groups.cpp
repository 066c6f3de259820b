// Groups of equal rows, for portfolios too long for match() on pasted keys.
#include <Rcpp/Lighter>
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

namespace {

std::uint64_t bits_of(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  return bits;
}

// Holds either integers or doubles, which are compared bit for bit.
struct Key {
  const int* whole;
  const double* real;

  std::uint64_t operator[](std::size_t row) const {
    return whole != nullptr ? static_cast<std::uint32_t>(whole[row])
                            : bits_of(real[row]);
  }
};

std::vector<std::uint64_t> hash_rows(const std::vector<Key>& keys,
                                     std::size_t rows) {
  constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15ULL;
  std::vector<std::uint64_t> hashes(rows);
  for (const Key& key : keys) {
    for (std::size_t row = 0; row < rows; ++row) {
      const std::uint64_t mixed = hashes[row] ^ key[row];
      hashes[row] = (mixed ^ (mixed >> 32U)) * kOdd + 1;
    }
  }
  return hashes;
}

}  // namespace

// Each row's group, numbered in order of appearance, and each group's first
// row.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_group_rows(const Rcpp::List& columns, int rows) {
  std::vector<Key> keys;
  for (SEXP column : columns) {
    const int type = TYPEOF(column);
    if (Rf_xlength(column) != rows ||
        (type != REALSXP && type != INTSXP && type != LGLSXP)) {
      Rcpp::stop("Keys must be numbers, one for each row.");
    }
    keys.push_back(type == REALSXP ? Key{nullptr, REAL(column)}
                                   : Key{INTEGER(column), nullptr});
  }
  const auto n = static_cast<std::size_t>(rows);
  const std::vector<std::uint64_t> hashes = hash_rows(keys, n);
  unsigned width = 1;
  while ((std::size_t{1} << width) < 2 * n) ++width;
  std::vector<int> slots(std::size_t{1} << width);
  std::vector<int> first;
  Rcpp::IntegerVector index = Rcpp::no_init(rows);
  int* group = index.begin();
  const auto equal = [&](std::size_t a, std::size_t b) {
    return hashes[a] == hashes[b] &&
           std::all_of(keys.begin(), keys.end(),
                       [=](const Key& key) { return key[a] == key[b]; });
  };
  for (std::size_t row = 0; row < n; ++row) {
    std::size_t slot = hashes[row] >> (64U - width);
    while (slots[slot] > 0 && !equal(first[slots[slot] - 1] - 1, row)) {
      slot = (slot + 1) & (slots.size() - 1);
    }
    if (slots[slot] == 0) {
      first.push_back(static_cast<int>(row) + 1);
      slots[slot] = static_cast<int>(first.size());
    }
    group[row] = slots[slot];
  }
  return Rcpp::List::create(Rcpp::Named("index") = index,
                            Rcpp::Named("first") = first);
}

// The sum of `x` in each of `groups` groups.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_group_sums(const Rcpp::NumericVector& x,
                                   const Rcpp::IntegerVector& index,
                                   int groups) {
  const int* group = index.begin();
  const auto known = [groups](int i) { return i >= 1 && i <= groups; };
  if (x.size() != index.size() || !std::all_of(group, index.end(), known)) {
    Rcpp::stop("Each value must have a group.");
  }
  Rcpp::NumericVector sums(groups);
  double* sum = sums.begin();
  for (const double value : x) sum[*group++ - 1] += value;
  return sums;
}
