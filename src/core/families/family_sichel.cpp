#include <algorithm>
#include <cmath>
#include <cstddef>

#include "core/families/count_sum.h"
#include "core/families/family_mixed.h"
#include "core/families/sichel.h"

namespace mortrend {
namespace {

// Replaces a Hessian by its mean, which is minus the variance of the score.
template <std::size_t N>
void take_expectation(const Mixing<N>& mixing, double mean, Jet<N>& loglik) {
  const double radius = mixing.shape.p.value + mixing.shape.q.value;
  loglik.hessian = {};
  sum_over_distribution(
      mean, mean + mean * mean / radius, [&](double count, double weight) {
        const double scale = count > 0 ? count : mean;
        const Jet<N> l = sichel_log_ratio(
            mixing, Jet<N>::variable(std::log(mean / scale), 0), count, scale);
        const double p = std::exp(l.value + saturated_poisson(count));
        Jet<N>::each_second([&](auto k, std::size_t i, std::size_t j) {
          loglik.hessian[k] -= weight * p * l.gradient[i] * l.gradient[j];
        });
        return p;
      });
}

// Variable 0 of a jet is the predictor, and variable j + 1 is phi[j].
template <std::size_t N>
void store(const Jet<N>& l, std::size_t cell, CellTerms& out) {
  out.loglik[cell] = l.value;
  out.score[cell] = l.gradient[0];
  out.curvature[cell] = -l.hessian[0];
  for (std::size_t j = 1; j < N; ++j) {
    out.cross[j - 1][cell] = -l.hessian[packed(j, 0)];
    out.phi_score[j - 1] += l.gradient[j];
    for (std::size_t k = 1; k < N; ++k) {
      out.phi_curvature[(j - 1) * (N - 1) + k - 1] -=
          l.hessian[packed(std::max(j, k), std::min(j, k))];
    }
  }
}

// Also the Poisson-inverse Gaussian, whose order is -1/2.
class SichelFamily final : public MixedFamily {
 public:
  using MixedFamily::MixedFamily;

 private:
  void fill(const double* eta, const double* phi, Derivatives what,
            CellTerms& out) const override {
    const bool expected = what == Derivatives::kExpected;
    switch (what == Derivatives::kPredictor ? 0 : size()) {
      case 0:
        return run<1>(eta, phi, expected, out);
      case 1:
        return run<2>(eta, phi, expected, out);
      case 2:
        return run<3>(eta, phi, expected, out);
      default:
        return run<4>(eta, phi, expected, out);
    }
  }

  // The square of a cell's size over the size at the typical mean.
  template <std::size_t N>
  [[gnu::flatten]] Jet<N> relative_square(double log_mean, double power) const {
    const Jet<1> size = law().relative_size(log_mean, power);
    Jet<N> result{size.value};
    result.gradient[0] = size.gradient[0];
    result.hessian[0] = size.hessian[0];
    if (N > 1 && law().power_index() >= 0) {
      result.gradient[N - 1] = law().log_centre() - log_mean;
      result.hessian[packed(N - 1, 0)] = -1;
    }
    return exponential(2 * result);
  }

  template <std::size_t N>
  void run(const double* eta, const double* phi, bool expected,
           CellTerms& out) const {
    const auto [order, centre_square] = law().centre_shape<N>(phi);
    const double power = law().power(phi);
    Mixing<N> mixing(order, centre_square);
    if (N > 1) {
      std::fill(out.phi_score.begin(), out.phi_score.end(), 0);
      std::fill(out.phi_curvature.begin(), out.phi_curvature.end(), 0);
    }
    for (std::size_t i = 0; i < cells().deaths.size(); ++i) {
      if (!law().uniform()) {
        mixing = Mixing<N>(
            order, centre_square * relative_square<N>(log_mean(eta, i), power));
      }
      const double deaths = cells().deaths[i];
      Jet<N> l =
          sichel_log_ratio(mixing, Jet<N>::variable(gap(eta, i), 0), deaths,
                           deaths > 0 ? deaths : cells().exposure[i]);
      if (expected) take_expectation(mixing, std::exp(log_mean(eta, i)), l);
      store(cells().weight[i] * l, i, out);
    }
  }
};

}  // namespace

std::unique_ptr<Family> make_sichel(const DispersionLaw& law,
                                    const Observations& cells) {
  return std::make_unique<SichelFamily>(law, cells);
}

}  // namespace mortrend
