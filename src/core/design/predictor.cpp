#include "core/design/predictor.h"

#include "core/design/makeham.h"
#include "core/design/term_sum.h"

namespace mortrend {
namespace {

// Four at a time, so that the compiler may pair the stores.
void gather(const double* from, const int* level, Index n, double* to) {
  Index i = 0;
  for (; i + 4 <= n; i += 4) {
    Eigen::Map<Eigen::Array4d>(to + i) =
        Eigen::Array4d(from[level[i]], from[level[i + 1]], from[level[i + 2]],
                       from[level[i + 3]]);
  }
  for (; i < n; ++i) to[i] = from[level[i]];
}

}  // namespace

Predictor::Predictor(const Design& design)
    : design_(design),
      count_(design.factors.size()),
      eta_(design.cells()),
      ones_(Eigen::ArrayXd::Ones(design.cells())),
      gathered_(count_),
      value_(count_),
      slope_(count_),
      bend_(count_ * count_) {
  for (Eigen::ArrayXd& values : value_) values.resize(design.cells());
  for (const Term& term : design.terms) {
    if (term.curve) {
      link_curve(term);
    } else {
      link_product(term);
    }
  }
}

double* Predictor::new_buffer() {
  return buffers_.emplace_back(design_.cells()).data();
}

void Predictor::set_bend(int f, int g, double* values) {
  bend_[f * count_ + g] = bend_[g * count_ + f] = values;
}

// The derivatives of a short product are its other factors, and need no copy.
void Predictor::link_product(const Term& term) {
  const std::vector<int>& f = term.factors;
  if (f.size() == 1) {
    slope_[f[0]] = ones_.data();
  } else if (f.size() == 2) {
    slope_[f[0]] = value_[f[1]].data();
    slope_[f[1]] = value_[f[0]].data();
    set_bend(f[0], f[1], ones_.data());
  } else {
    for (int j = 0; j < 3; ++j) {
      slope_[f[j]] = new_buffer();
      set_bend(f[(j + 1) % 3], f[(j + 2) % 3], value_[f[j]].data());
    }
  }
}

void Predictor::link_curve(const Term& term) {
  const std::vector<int>& f = term.factors;
  for (int j = 0; j < 3; ++j) slope_[f[j]] = new_buffer();
  for (const auto& pair : kCurvePairs) {
    set_bend(f[pair[0]], f[pair[1]], new_buffer());
  }
}

void Predictor::update(const Point& point) {
  const Index n = design_.cells();
  for (int f = 0; f < static_cast<int>(count_); ++f) {
    const Vector& values = point.values[f];
    if (gathered_[f].size() > 0 && gathered_[f] == values) continue;
    gathered_[f] = values;
    const int* level = design_.level_of(f);
    const double* from = values.data();
    double* to = value_[f].data();
    gather(from, level, n, to);
  }
  eta_ = view(design_.offset.data(), n);
  for (const Term& term : design_.terms) {
    if (term.curve) {
      add_curve(term);
    } else {
      add_product(term);
    }
  }
}

void Predictor::add_product(const Term& term) {
  const std::vector<int>& f = term.factors;
  const Index n = design_.cells();
  if (f.size() == 3) {
    for (int j = 0; j < 3; ++j) {
      Eigen::Map<Eigen::ArrayXd>(slope_[f[j]], n) =
          value_[f[(j + 1) % 3]] * value_[f[(j + 2) % 3]];
    }
  }
  std::array<FactorCells, kRoles.size()> cells;
  for (std::size_t j = 0; j < f.size(); ++j) {
    cells[j].values = value_[f[f.size() - 1 - j]].data();
  }
  add_term(cells.data(), f.size(), false, n, eta_.data());
}

void Predictor::add_curve(const Term& term) {
  const std::vector<int>& f = term.factors;
  for (Index i = 0; i < design_.cells(); ++i) {
    const CurvePoint at = makeham_curve(value_[f[0]][i], value_[f[1]][i],
                                        value_[f[2]][i], value_[f[3]][i]);
    eta_[i] += at.value;
    for (int j = 0; j < 3; ++j) slope_[f[j]][i] = at.first[j];
    for (std::size_t j = 0; j < kCurvePairs.size(); ++j) {
      const auto& pair = kCurvePairs[j];
      bend_[f[pair[0]] * count_ + f[pair[1]]][i] = at.second[j];
    }
  }
}

Eigen::ArrayXd Predictor::contribution(const Term& term) const {
  const int f = term.factors[0];
  return value_[f] * view(slope_[f], design_.cells());
}

}  // namespace mortrend
