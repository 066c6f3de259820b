// The families of generalised linear models.
#ifndef MORTREND_CORE_FAMILY_BASIC_H_
#define MORTREND_CORE_FAMILY_BASIC_H_

#include <memory>

#include "core/families/family.h"

namespace mortrend {

// Also the quasi-likelihood of the overdispersed Poisson, whose counts may be
// negative.
std::unique_ptr<Family> make_poisson(const Observations& cells);

std::unique_ptr<Family> make_binomial(const Observations& cells);

// Least squares on the log or the logit of the rates; phi is log(sigma).
std::unique_ptr<Family> make_gaussian(const Observations& cells, bool logit);

}  // namespace mortrend

#endif  // MORTREND_CORE_FAMILY_BASIC_H_
