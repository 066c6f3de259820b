#include "core/design/structure.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace mortrend {
namespace {

void require(bool condition) {
  if (!condition) throw std::invalid_argument("inconsistent model design");
}

void validate_factor(const Factor& factor, const Axis& axis) {
  require(factor.levels() == axis.position.size() &&
          factor.pieces.size() == axis.ranges.size());
  for (const Piece& piece : factor.pieces) {
    const Index n = piece.levels.size;
    require(!piece.has_basis() || piece.basis.rows() == n);
    require(!piece.penalised() || piece.penalty.cols() == n);
    require(piece.span.rows() == 0 || piece.span.rows() == n);
  }
}

}  // namespace

Vector Piece::contract(const Vector& change) const {
  return has_basis() ? Vector(basis.transpose() * change) : change;
}

Vector Piece::expand(const Vector& change) const {
  return has_basis() ? Vector(basis * change) : change;
}

bool Factor::has_basis() const {
  return std::any_of(pieces.begin(), pieces.end(),
                     [](const Piece& piece) { return piece.has_basis(); });
}

bool Factor::penalised() const {
  return std::any_of(pieces.begin(), pieces.end(),
                     [](const Piece& piece) { return piece.penalised(); });
}

Index Factor::size() const {
  Index total = 0;
  for (const Piece& piece : pieces) total += piece.size();
  return total;
}

Vector Factor::admit(Vector values) const {
  if (fixed) return origin;
  for (const Piece& piece : pieces) {
    if (!piece.has_basis()) continue;
    const auto from = piece.levels.of(origin);
    piece.levels.of(values) =
        from + piece.expand(piece.contract(piece.levels.of(values) - from));
  }
  return values;
}

void Structure::validate() const {
  for (const Axis& axis : axes) {
    require(axis.ranges.size() == 1 ||
            static_cast<int>(axis.ranges.size()) == populations);
    Index next = 0;
    for (const Range& range : axis.ranges) {
      require(range.first == next && range.size > 0);
      next += range.size;
    }
    require(next == axis.position.size());
  }
  for (const Factor& factor : factors) {
    validate_factor(factor, axes.at(factor.axis));
  }
  std::vector<int> uses(factors.size());
  for (const Term& term : terms) {
    const std::size_t n = term.factors.size();
    require(term.curve ? n == 4 : n >= 1 && n <= kRoles.size());
    for (const int f : term.factors) ++uses.at(f);
  }
  for (const int count : uses) require(count == 1);
}

int Structure::along(const Term& term, Role role) const {
  for (const int f : term.factors) {
    if (role_of(f) == role) return f;
  }
  return kNone;
}

int Structure::finest(Role role) const {
  int found = kNone;
  Index most = 0;
  for (int a = 0; a < static_cast<int>(axes.size()); ++a) {
    if (axes[a].role == role && axes[a].position.size() > most) {
      found = a;
      most = axes[a].position.size();
    }
  }
  return found;
}

int Structure::estimated_factors(const Term& term) const {
  return static_cast<int>(
      std::count_if(term.factors.begin(), term.factors.end(),
                    [this](int f) { return estimated(f); }));
}

bool Structure::linear() const {
  return std::all_of(terms.begin(), terms.end(), [this](const Term& term) {
    return estimated_factors(term) <= 1;
  });
}

std::vector<int> Structure::scopes(const Term& term) const {
  for (const int f : term.factors) {
    if (!factors[f].nested()) return {kShared};
  }
  std::vector<int> each(populations);
  std::iota(each.begin(), each.end(), 0);
  return each;
}

std::vector<Index> Structure::match_levels(int from, int to,
                                           int population) const {
  if (axes[from].role != axes[to].role) return {};
  if (axes[from].nested() && (!axes[to].nested() || population == kShared)) {
    return {};
  }
  const Range source = axes[from].levels(population);
  const Range target = axes[to].levels(population);
  const double* begin = axes[from].position.data() + source.first;
  const double* end = begin + source.size;
  std::vector<Index> matched(target.size);
  for (Index j = 0; j < target.size; ++j) {
    const double wanted = axes[to].position[target.first + j];
    const double* at =
        from == to ? begin + j : std::lower_bound(begin, end, wanted);
    if (at == end || *at != wanted) return {};
    matched[j] = source.first + (at - begin);
  }
  return matched;
}

}  // namespace mortrend
