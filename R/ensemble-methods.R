# An ensemble is a weighted list of members, each a fit with its trends and its
# sources of risk.

new_ensemble <- function(members, weights, fields = list()) {
  first <- min(vapply(members, function(member) min(member$fit$years), 0))
  fit <- members[[1L]]$fit
  ensemble <- c(list(
    members = members, weights = weights, ages = fit$ages,
    years = first:max(fit$years, fields$data$years)
  ), fields)
  recipe <- ensemble_recipe(ensemble, 1L, "none")
  ensemble[c("fitted", "scale")] <- recipe[c("history", "scale")]
  new_result(ensemble, "mortality_ensemble")
}

#' Project an ensemble
#'
#' Forecasts or simulates the mixture that [ensemble()] or
#' [weighted_scenarios()] made. The results are bases for life tables and
#' reserves, like those of a single fit.
#'
#' Each path follows one member, chosen by the weights. The central forecast is
#' the weighted mean of the members' log rates. Its limits are those of the
#' mixture of the members' normal laws; for scenarios, or with the risks
#' `"deaths"` or `"shocks"`, they are quantiles of 4,000 paths with a fixed
#' seed.
#'
#' @inheritParams simulate.mortality_fit
#' @inheritParams forecast.mortality_fit
#' @param object An ensemble.
#' @param nsim The number of paths.
#' @param risk The sources of risk within each member, as in
#'   [forecast.mortality_fit()]. The default is each member's own. The
#'   differences between members always count. In [ensemble()], `"drift"` is the
#'   error in today's level and improvement and in the long-term rate, and
#'   `"parameters"` is the sampling error of improvement by age.
#' @param parameter_draws `"normal"` or `"gamma"`, as in
#'   [simulate.mortality_fit()].
#' @param ... Not used.
#' @return A `mortality_forecast` or `mortality_simulation` without indices. A
#'   simulation has `member`, the member that each path follows.
#' @family projection
#' @examples
#' e <- ensemble(ew_male, ages.fit = 60:89)
#' forecast(e, h = 10)
#' table(simulate(e, nsim = 200, h = 10, seed = 1)$member)
#' @export
forecast.mortality_ensemble <- function(object, h = 50, level = c(80, 95), ...,
                                        risk = NULL) {
  check_dots_empty(...)
  object <- current_format(object)
  level <- check_level(level)
  recipe <- ensemble_recipe(object, h, risk)
  check_plausible(new_forecast(recipe, object, level, list(
    assumptions = describe_assumptions(object),
    call = projection_call(match.call(), "forecast")
  )))
}

#' @rdname forecast.mortality_ensemble
#' @export
simulate.mortality_ensemble <- function(object, nsim = 1000, seed = NULL,
                                        h = 50, ..., risk = NULL,
                                        parameter_draws = NULL, exposure = NULL,
                                        store = NULL, threads = NULL) {
  check_dots_empty(...)
  object <- current_format(object)
  given <- list(parameter_draws = parameter_draws, exposure = exposure)
  recipe <- ensemble_recipe(object, h, risk, given)
  recipe[c("nsim", "seed")] <- list(check_paths(nsim), draw_seed(seed))
  member <- structure(path_members(recipe, seq_len(nsim)),
    levels = names(object$members), class = "factor"
  )
  check_plausible(new_simulation(recipe, object, store, threads, fields = list(
    member = member, assumptions = describe_assumptions(object),
    call = projection_call(match.call(), "simulate")
  )))
}

#' @export
fitted.mortality_ensemble <- function(object, ...) {
  check_dots_empty(...)
  current_format(object)$fitted
}

#' @export
as.data.frame.mortality_ensemble <- function(x, row.names = NULL,
                                             optional = FALSE, ...) {
  x <- read_result(x, ...)
  each <- function(get, type) unname(vapply(x$members, get, type))
  table <- data.frame(
    member = names(x$members),
    model = each(function(member) member$fit$model$name, ""),
    first_year = each(function(member) min(member$fit$years), 0),
    weight = unname(x$weights), row.names = row.names
  )
  table$past_error <- unname(x$past_error)
  table
}

#' @export
print.mortality_ensemble <- function(x, ...) {
  x <- read_result(x, ...)
  writeLines(c(
    paste("Ensemble:", data_title(ensemble_data(x))),
    sprintf(
      "Ages %s, years %s", age_spans(ensemble_data(x), x$ages),
      format_runs(x$years)
    ),
    describe_assumptions(x)
  ))
  print(as.data.frame(x), row.names = FALSE, digits = 3L)
  if (!is.null(x$problems)) print_problems(x$problems)
  invisible(x)
}

ensemble_data <- function(x) underlying_fit(x)$data

# The members of ensemble() may end before its data does. Scenarios, and
# ensembles saved by 0.1.0, have only their fits.
#' @export
underlying_fit.mortality_ensemble <- function(x) { # nolint
  data <- x[["data"]]
  if (!is.null(data)) {
    return(underlying_fit(subset(data, years = intersect(data$years, x$years))))
  }
  fits <- lapply(x$members, `[[`, "fit")
  fits[[which.min(vapply(fits, function(fit) min(fit$years), 0))]]
}

# As a basis, ensemble() stands for its central forecast, for long enough to
# follow the youngest life of fifty years hence.
#' @export
projected_basis.mortality_ensemble <- function(x) { # nolint
  if (is.null(x$assumptions)) x else central_forecast(x, 161 - min(x$ages))
}

# The centre alone. It is not checked for plausibility, which a changed
# assumption need not have.
central_forecast <- function(x, h) {
  recipe <- ensemble_recipe(x, h, "none")
  new_forecast(recipe, x, 80, list(assumptions = describe_assumptions(x)))
}
