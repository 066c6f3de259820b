#include "core/families/family_mixed.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/numerics/kernels.h"
#include "core/numerics/log_gamma.h"

namespace mortrend {
namespace {

// The likelihood can have an optimum for each sign of the tilt, and at the
// Poisson limit it is flat in the power, so the start looks at several.
std::vector<Values> candidates(const DispersionLaw& law) {
  constexpr double kEdge = DispersionLaw::kGreatestTilt;
  std::vector<Values> grid{Values(law.size())};
  const auto expand = [&grid](int index, const Values& values) {
    if (index < 0) return;
    std::vector<Values> wider;
    for (Values phi : grid) {
      for (const double value : values) {
        phi[index] = value;
        wider.push_back(phi);
      }
    }
    grid = std::move(wider);
  };
  // On its bounds, the tilt leaves the power without effect.
  expand(law.tilt_index(), law.power_index() < 0
                               ? Values{kEdge, 0.7, 0, -0.7, -kEdge}
                               : Values{0.7, 0, -0.7});
  expand(law.power_index(), {0, 0.5, 1});
  return grid;
}

}  // namespace

MixedFamily::MixedFamily(DispersionLaw law, Observations cells)
    : law_(std::move(law)),
      cells_(std::move(cells)),
      log_exposure_(cells_.deaths.size()),
      crude_(cells_.deaths.size()) {
  for (std::size_t i = 0; i < crude_.size(); ++i) {
    const double deaths = cells_.deaths[i];
    log_exposure_[i] = std::log(cells_.exposure[i]);
    if (deaths != 0) crude_[i] = std::log(deaths / cells_.exposure[i]);
    constant_ += cells_.weight[i] * saturated_poisson(deaths);
  }
}

// At the Poisson limit the later parameters have no effect, and nor has the
// power at the limits of the tilt. They are shown to the engine as settled, so
// that it can converge there.
void MixedFamily::evaluate(const double* eta, const double* phi,
                           Derivatives what, CellTerms& out) const {
  fill(eta, phi, what, out);
  const int n = size();
  if (what == Derivatives::kPredictor || n < 2) return;
  int first = n;
  if (law_.tilt_index() >= 0 && std::abs(phi[1]) >= law_.upper(1)) first = 2;
  if (phi[0] <= law_.lower(0)) first = 1;
  for (int j = first; j < n; ++j) {
    std::fill(out.cross[j].begin(), out.cross[j].end(), 0);
    out.phi_score[j] = 0;
    for (int k = 0; k < n; ++k) {
      out.phi_curvature[j * n + k] = out.phi_curvature[k * n + j] = 0;
    }
    out.phi_curvature[j * n + j] = 1;
  }
}

double MixedFamily::match_spread(const double* eta, const Values& mean,
                                 const Values& phi) const {
  const std::size_t n = mean.size();
  const double power = law_.power(phi.data());
  double tilt = law_.mixture() == Mixture::kInverseGamma ? 1 : 0;
  if (law_.tilt_index() >= 0) tilt = phi[law_.tilt_index()];
  // A cell's variance / mean is near 1 + beta * shape[i].
  Values shape(n);
  for (std::size_t i = 0; i < n; ++i) {
    shape[i] = law_.relative_size(log_mean(eta, i), power).value;
  }
  exp_array(shape.data(), shape.data(), n);
  const double centre = std::exp(law_.log_centre());
  for (std::size_t i = 0; i < n; ++i) {
    const double squared = shape[i] * shape[i] * (1 - tilt * tilt);
    shape[i] = mean[i] / (centre * std::sqrt(tilt * tilt + squared));
  }
  double beta = 0;
  for (int pass = 0; pass < 3; ++pass) {
    double observed = 0;
    double expected = 0;
    for (std::size_t i = 0; i < n; ++i) {
      const double deaths = cells_.deaths[i];
      const double ratio = 1 + beta * shape[i];
      const double weight =
          cells_.weight[i] * shape[i] / (ratio * ratio * mean[i]);
      observed += weight * ((deaths - mean[i]) * (deaths - mean[i]) - deaths);
      expected += weight * shape[i] * mean[i];
    }
    beta = observed > 0 && expected > 0 ? observed / expected : 0;
  }
  return std::clamp(std::log1p(beta), law_.lower(0), law_.upper(0));
}

Values MixedFamily::start(const double* eta, int /*parameters*/) const {
  std::vector<Values> grid = candidates(law_);
  if (law_.spread_index() < 0) return grid.front();
  const std::size_t n = crude_.size();
  Values mean(n);
  exp_array(eta, mean.data(), n);
  for (std::size_t i = 0; i < n; ++i) mean[i] *= cells_.exposure[i];
  for (Values& phi : grid) phi[0] = match_spread(eta, mean, phi);
  Values best = grid.front();
  if (grid.size() == 1) return best;
  CellTerms terms(n, best.size());
  double highest = -std::numeric_limits<double>::infinity();
  for (const Values& phi : grid) {
    evaluate(eta, phi.data(), Derivatives::kPredictor, terms);
    const double loglik =
        std::accumulate(terms.loglik.begin(), terms.loglik.end(), 0.0);
    if (loglik > highest) {
      highest = loglik;
      best = phi;
    }
  }
  return best;
}

}  // namespace mortrend
