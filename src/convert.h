// Conversions that the bindings share.
#ifndef MORTREND_CONVERT_H_
#define MORTREND_CONVERT_H_

#include <Rcpp/Lighter>

#include "core/families/family.h"
#include "core/numerics/parallel.h"

namespace mortrend {

// Polls for interrupts and reports to `progress`, an R function(done, total).
inline Monitor as_monitor(const Rcpp::Function& progress) {
  return [progress](std::size_t done, std::size_t total) {
    Rcpp::checkUserInterrupt();
    progress(static_cast<double>(done), static_cast<double>(total));
  };
}

// From the `engine` field of a family object.
inline FamilySpec as_family_spec(const Rcpp::List& engine) {
  return {Rcpp::as<std::string>(engine["name"]),
          Rcpp::as<Values>(engine["options"])};
}

}  // namespace mortrend

#endif  // MORTREND_CONVERT_H_
