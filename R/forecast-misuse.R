# forecast() and simulate() on something from the wrong stage.

check_one_population <- function(object) {
  if (inherits(object, "mortality_populations")) {
    abort("argument", c(
      "{.arg object} must be of one population.",
      x = "It holds {.val {names(object$populations)}}.",
      i = "Choose one with {.fn select_population}."
    ))
  }
}

#' @evalNamespace sprintf("S3method(forecast, mortality_%s, cannot_project)",
#'   c("data", "model", "fits", "bootstrap", "forecast", "simulation")
#' )
cannot_project <- function(object, ...) {
  cure <- switch(class(object)[1L],
    mortality_bootstrap = "Use {.fn simulate} on a bootstrap, or forecast its
      {.field model}.",
    mortality_fits = "Take one population from its {.field fits}.",
    mortality_forecast = ,
    mortality_simulation = "It is already projected. Use its {.field model}.",
    "First call {.code fit(lc(), data = )} or {.fn ensemble}."
  )
  abort("argument", c(
    "{.arg object} must be a fit or an ensemble.",
    x = "It is of class {.cls {class(object)[1]}}.", i = cure
  ))
}

#' @evalNamespace sprintf("S3method(simulate, mortality_%s, cannot_simulate)",
#'   c("data", "model", "fits", "forecast")
#' )
cannot_simulate <- function(object, nsim, seed, ...) cannot_project(object)
