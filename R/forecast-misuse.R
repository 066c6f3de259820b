# forecast() and simulate() on something from the wrong stage.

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

#' @export
forecast.mortality_data <- cannot_project

#' @export
forecast.mortality_model <- cannot_project

#' @export
forecast.mortality_fits <- cannot_project

#' @export
forecast.mortality_bootstrap <- cannot_project

#' @export
forecast.mortality_forecast <- cannot_project

#' @export
forecast.mortality_simulation <- cannot_project

#' @export
simulate.mortality_data <- function(object, nsim, seed, ...) {
  cannot_project(object)
}

#' @export
simulate.mortality_model <- simulate.mortality_data

#' @export
simulate.mortality_fits <- simulate.mortality_data

#' @export
simulate.mortality_forecast <- simulate.mortality_data
