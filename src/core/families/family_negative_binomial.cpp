#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "core/families/count_sum.h"
#include "core/families/family_mixed.h"
#include "core/numerics/kernels.h"
#include "core/numerics/log_gamma.h"

namespace mortrend {
namespace {

// The log probability of a count, less saturated_poisson(count), in the
// variables log(mean) and log(size). `gap` is log(mean / count). The large
// terms of the log gamma functions are cancelled by hand, so every derivative
// keeps its digits as the size goes to infinity.
inline Jet<2> log_ratio(double count, double mean, double gap, double size,
                        const Stirling& before) {
  const double total = size + count;
  const double inverse = 1 / (size + mean);
  const double u = (count - mean) * inverse;
  const double excess = log1p_minus(u, total * inverse);
  // Adding back a large u would leave no digit of its logarithm.
  const double growth = u < 1 ? excess + u : std::log(total * inverse);
  const Stirling after = stirling_remainder(total);
  const double per_total = 1 / total;
  const double kept = size * per_total;
  const double gained = count * per_total;
  const double share = mean * inverse;
  const double by_size =
      size * excess + 0.5 * gained + kept * after.first - before.first;
  return {count * gap + total * growth + 0.5 * std::log(kept) +
              (after.value - before.value),
          {size * u, by_size},
          {-share * size * total * inverse, size * u * share,
           by_size + size * kept * u * u - 0.5 * gained * (1 + kept) +
               kept * kept * after.second - before.second}};
}

// The mean of the Hessian of log_ratio().
std::array<double, 3> expected_hessian(double mean, double size,
                                       const Stirling& before) {
  double information = 0;
  sum_over_distribution(
      mean, mean + mean * mean / size, [&](double count, double weight) {
        const double gap = count > 0 ? std::log(mean / count) : 0;
        const Jet<2> l = log_ratio(count, mean, gap, size, before);
        const double p = std::exp(l.value + saturated_poisson(count));
        information += weight * p * l.gradient[1] * l.gradient[1];
        return p;
      });
  return {-mean * size / (size + mean), 0, -information};
}

class NegativeBinomial final : public MixedFamily {
 public:
  using MixedFamily::MixedFamily;

 private:
  void fill(const double* eta, const double* phi, Derivatives what,
            CellTerms& out) const override {
    switch (size() == 0 && what == Derivatives::kObserved
                ? Derivatives::kPredictor
                : what) {
      case Derivatives::kPredictor:
        return run<Derivatives::kPredictor>(eta, phi, out);
      case Derivatives::kObserved:
        return run<Derivatives::kObserved>(eta, phi, out);
      case Derivatives::kExpected:
        return run<Derivatives::kExpected>(eta, phi, out);
    }
  }

  // Leaves the rates in out.curvature and the sizes in out.score.
  void prepare(const double* eta, double log_radius, double power,
               CellTerms& out) const {
    const std::size_t n = cells().deaths.size();
    exp_array(eta, out.curvature.data(), n);
    if (law().uniform()) {
      std::fill_n(out.score.begin(), n, std::exp(log_radius));
      return;
    }
    for (std::size_t i = 0; i < n; ++i) {
      out.score[i] =
          log_radius + law().relative_size(log_mean(eta, i), power).value;
    }
    exp_array(out.score.data(), out.score.data(), n);
  }

  template <Derivatives What>
  void run(const double* eta, const double* phi, CellTerms& out) const {
    const Jet<1> radius = law().log_radius(phi);
    const double power = law().power(phi);
    prepare(eta, radius.value, power, out);
    Jet<2> sum;  // in log(R) and the power
    double last_size = -1;
    Stirling before{};
    for (std::size_t i = 0; i < cells().deaths.size(); ++i) {
      const double mean = out.curvature[i] * cells().exposure[i];
      const double r = out.score[i];
      if (r != last_size) before = stirling_remainder(r);
      last_size = r;
      Jet<2> l = log_ratio(cells().deaths[i], mean, gap(eta, i), r, before);
      // Where the size is curved, its score enters the second derivatives.
      double pull = l.gradient[1];
      if constexpr (What == Derivatives::kExpected) {
        l.hessian = expected_hessian(mean, r, before);
        pull = 0;
      }
      const Jet<1> shape = law().relative_size(log_mean(eta, i), power);
      const double slope = shape.gradient[0];
      const double mixed = l.hessian[1] + l.hessian[2] * slope;
      const double w = cells().weight[i];
      out.loglik[i] = w * l.value;
      out.score[i] = w * (l.gradient[0] + l.gradient[1] * slope);
      out.curvature[i] = -w * (l.hessian[0] + (l.hessian[1] + mixed) * slope +
                               pull * shape.hessian[0]);
      if (What == Derivatives::kPredictor || size() == 0) continue;
      out.cross[0][i] = -w * mixed * radius.gradient[0];
      sum.gradient[0] += w * l.gradient[1];
      sum.hessian[0] += w * l.hessian[2];
      if (size() == 1) continue;
      const double by_power = law().log_centre() - log_mean(eta, i);
      out.cross[1][i] = -w * (mixed * by_power - pull);
      sum.gradient[1] += w * l.gradient[1] * by_power;
      sum.hessian[1] += w * l.hessian[2] * by_power;
      sum.hessian[2] += w * l.hessian[2] * by_power * by_power;
    }
    if (What != Derivatives::kPredictor && size() > 0) {
      store(sum, radius, What == Derivatives::kObserved, out);
    }
  }

  void store(const Jet<2>& sum, const Jet<1>& radius, bool observed,
             CellTerms& out) const {
    const double slope = radius.gradient[0];
    out.phi_score[0] = sum.gradient[0] * slope;
    out.phi_curvature[0] = -sum.hessian[0] * slope * slope -
                           (observed ? sum.gradient[0] * radius.hessian[0] : 0);
    if (size() == 1) return;
    out.phi_score[1] = sum.gradient[1];
    out.phi_curvature[1] = out.phi_curvature[2] = -sum.hessian[1] * slope;
    out.phi_curvature[3] = -sum.hessian[2];
  }
};

}  // namespace

std::unique_ptr<Family> make_negative_binomial(const DispersionLaw& law,
                                               const Observations& cells) {
  return std::make_unique<NegativeBinomial>(law, cells);
}

}  // namespace mortrend
