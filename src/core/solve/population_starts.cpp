#include "core/solve/population_starts.h"

#include <algorithm>
#include <vector>

namespace mortrend {
namespace {

constexpr int kSweeps = 5;

struct Bilinear {
  int loading;
  int index;
  bool own;  // both factors are nested
};

std::vector<Bilinear> bilinear_terms(const Design& design) {
  std::vector<Bilinear> found;
  for (const Term& term : design.terms) {
    const int loading = design.along(term, Role::kAge);
    const int index = lead(design, term);
    if (design.estimated(loading) && index != kNone && index != loading) {
      found.push_back(
          {loading, index, design.own(loading) && design.own(index)});
    }
  }
  return found;
}

// A cubic in age for each population.
Vector random_loading(const Design& design, int f, Stream& stream) {
  const Factor& factor = design.factors[f];
  Vector values(factor.levels());
  for (const Piece& piece : factor.pieces) {
    const Vector ages = piece.levels.of(design.axes[factor.axis].position);
    piece.levels.of(values) = random_cubic(scaled(ages), stream);
  }
  return factor.admit(values);
}

// Takes the terms out, and fits each in turn to what the earlier ones leave.
void refit(const Design& design, const std::vector<Bilinear>& terms, int sweeps,
           LeastSquares& fit, Point& point) {
  for (const Bilinear& term : terms) {
    const Factor& index = design.factors[term.index];
    point.values[term.index] = index.admit(Vector::Zero(index.levels()));
  }
  for (const Bilinear& term : terms) {
    fit.sweep({term.index, term.loading}, sweeps, point);
  }
}

}  // namespace

Point population_start(const Design& design, LeastSquares& fit, int number,
                       const Point& base, const Point& best) {
  std::vector<Bilinear> terms = bilinear_terms(design);
  Point point = base;
  if (number == 0) return point;
  Stream stream(0, number);
  const auto shared = [](const Bilinear& term) { return !term.own; };
  if (number % 4 == 1 && number > 1 &&
      !std::all_of(terms.begin(), terms.end(), shared)) {
    point = best;
    terms.erase(std::remove_if(terms.begin(), terms.end(), shared),
                terms.end());
  }
  if (number % 4 == 3) std::reverse(terms.begin(), terms.end());
  for (const Bilinear& term : terms) {
    point.values[term.loading] = random_loading(design, term.loading, stream);
  }
  refit(design, terms, number % 4 == 2 ? 1 : kSweeps, fit, point);
  return point;
}

}  // namespace mortrend
