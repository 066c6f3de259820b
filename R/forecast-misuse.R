# forecast() and simulate() on something from the wrong stage.

#' @evalNamespace sprintf("S3method(forecast, mortality_%s, cannot_project)",
#'   c("data", "model", "fits", "bootstrap", "basis", "populations")
#' )
cannot_project <- function(object, ...) {
  cure <- if (inherits(object, "mortality_bootstrap")) {
    "Use {.fn simulate} on a bootstrap, or forecast its {.field model}."
  } else if (inherits(object, "mortality_fits")) {
    "Take one population from its {.field fits}."
  } else if (is.list(object) && !is.null(object[["risk"]])) {
    "It is already projected. Use its {.field model}."
  } else {
    "First call {.code fit(lc(), data = )} or {.fn ensemble}. To improve a
     table, use {.fn adjust_basis}."
  }
  refuse_value(object, "object", "be a fit or an ensemble", cure)
}

#' @evalNamespace sprintf("S3method(simulate, mortality_%s, cannot_simulate)",
#'   c("data", "model", "fits", "basis", "populations")
#' )
cannot_simulate <- function(object, nsim, seed, ...) cannot_project(object)
