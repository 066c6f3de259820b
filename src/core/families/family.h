// What the engine asks of a distribution of deaths.
#ifndef MORTREND_CORE_FAMILY_H_
#define MORTREND_CORE_FAMILY_H_

#include <cstddef>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "core/numerics/random.h"

namespace mortrend {

using Values = std::vector<double>;

// The cells of a fit. Exposures and weights are positive.
struct Observations {
  Values deaths;
  Values exposure;
  Values weight;
};

// Weighted log-likelihood terms. `eta` is the link of a cell's rate, and `phi`
// the family's own parameters on the scale that they are optimised on.
struct CellTerms {
  CellTerms(std::size_t cells, std::size_t parameters)
      : loglik(cells),
        score(cells),
        curvature(cells),
        cross(parameters, Values(cells)),
        phi_score(parameters),
        phi_curvature(parameters * parameters) {}

  Values loglik;              // l, less the cell's share of constant()
  Values score;               // dl / d eta
  Values curvature;           // -d2l / d eta2
  std::vector<Values> cross;  // -d2l / d eta d phi[j], by j and then by cell
  Values phi_score;           // dl / d phi, summed over cells
  Values phi_curvature;       // -d2l / d phi d phi, summed over cells
};

enum class Derivatives {
  kPredictor,  // loglik, score and curvature
  kObserved,   // every field
  kExpected    // every field, second derivatives replaced by their means
};

// A family bound to its cells. Const methods are called from several threads.
class Family {
 public:
  virtual ~Family() = default;

  // The length of phi.
  virtual int size() const { return 0; }

  // The part of the log-likelihood that is free of parameters, chosen so that
  // CellTerms::loglik is of the size of a deviance and keeps its digits.
  virtual double constant() const = 0;

  // Never throws: an impossible point gives a loglik that is not finite.
  virtual void evaluate(const double* eta, const double* phi, Derivatives what,
                        CellTerms& out) const = 0;

  // A first phi, from a predictor that was fitted with `parameters` of them.
  virtual Values start(const double* /*eta*/, int /*parameters*/) const {
    return {};
  }

  // The engine holds phi[j] within these, and reports one that ends on them.
  virtual double lower(int /*j*/) const {
    return -std::numeric_limits<double>::infinity();
  }
  virtual double upper(int /*j*/) const {
    return std::numeric_limits<double>::infinity();
  }
};

// Draws the deaths of one cell. Safe to share between threads.
class Sampler {
 public:
  virtual ~Sampler() = default;
  virtual double draw(double rate, double exposure, const double* phi,
                      Stream& stream) const = 0;
};

struct FamilySpec {
  std::string name;
  Values options;  // Their meaning depends on the name.
};

std::unique_ptr<Family> make_family(const FamilySpec& spec,
                                    const Observations& cells);
std::unique_ptr<Sampler> make_sampler(const FamilySpec& spec);

}  // namespace mortrend

#endif  // MORTREND_CORE_FAMILY_H_
