# Past and future shocks in the projection of a fit.

# The fit, refitted without the excess if its shock years are to be treated, and
# what settle_shocks() found. `given` holds the user's arguments.
treat_shocks <- function(fit, given) {
  said <- !is.null(given[["shock_years"]]) || !is.null(given[["shocks"]])
  own <- Filter(is.list, given[c("kt.method", "gc_method", "parameter_draws")])
  years <- if (said) fit$years else trend_years(fit, given)
  if (is.null(years)) {
    return(list(fit = fit))
  }
  found <- settle_shocks(
    weighted_data(fit, years), given[["shock_years"]], given[["shocks"]]
  )
  if (!is.null(found) && length(own)) {
    abort("argument", c(
      "Shock years cannot be treated beside a trend or a bootstrap that was made
       from the fit with their excess in it.",
      i = "Name the trend's method, and use {.code risk = \"parameters\"}; or
           leave {format_runs(found$years)} out of {.arg years.fit}."
    ))
  }
  if (!is.null(found)) fit <- refit_without(fit, found)
  list(fit = fit, found = found)
}

# The years in which a shock would shape the period trend, with a few before
# them as a yardstick. NULL if there is no such trend of ours to warn about.
trend_years <- function(fit, given) {
  if (length(fit$kt) == 0L || inherits(fit$data, "loss_triangle") ||
    is.list(given$kt.method)) {
    return(NULL)
  }
  lookback <- given$kt.lookback
  if (!is.numeric(lookback) || !isTRUE(lookback > 0)) lookback <- Inf
  fit$years[fit$years > max(fit$years) - lookback - shock_limits$fewest_years]
}

# The cells that have weight in a fit, with any offset in the exposures.
weighted_data <- function(fit, years) {
  used <- fit$years %in% years
  exposure <- fit$Ext * (fit$wxt > 0) * exp(fit$oxt %||% 0)
  new_mortality_data(
    fit$Dxt[, used, drop = FALSE], exposure[, used, drop = FALSE], fit$ages,
    years,
    age_widths = fit$data$age_widths[match(fit$ages, fit$data$ages)],
    year_widths = fit$data$year_widths[match(years, fit$data$years)]
  )
}

# The result keeps the observed data, so that plots and jump-offs show it.
refit_without <- function(object, found) {
  data <- subset(object$data, ages = object$ages, years = object$years)
  weights <- object$wxt
  # Least squares by SVD needs every cell, and so sees the trend in the gaps.
  if (object$method != "svd") weights[, object$years %in% found$gaps] <- 0
  refit <- fit(object$model,
    data = without_shocks(data, found), wxt = weights, oxt = object$oxt,
    family = object$family, method = object$method, verbose = FALSE
  )
  refit[c("data", "call")] <- object[c("data", "call")]
  refit
}

# The doubt about the fading counts among the innovations, and is taken as
# normal, so that the limits stay exact.
add_shocks <- function(plan, found) {
  excess <- expected_excess(found, plan$years)
  plan$offset <- plan$offset + excess
  if (!is.null(plan$jump)) {
    plan$jump$rates <- plan$jump$rates *
      exp(unname(excess[, plan$years == plan$jump$year]))
  }
  doubt <- fading(found, plan$years[plan$years > plan$last_fitted_year])$sd
  index <- period_factor("fading", plan$years, list(
    normal_shocks(cbind(doubt), stream_id("passing excess"))
  ))
  plan$shocks <- found$model
  add_term(plan, c("excess", "fading"),
    loadings = list(excess = found$last), indices = list(fading = index)
  )
}

# An index of one series whose mean is zero.
period_factor <- function(name, years, shocks = list()) {
  gaussian_index(
    matrix(0, 1L, length(years), dimnames = list(name, years)), shocks
  )
}

add_future_shocks <- function(plan) {
  index <- c(period_factor("shock", plan$years), list(
    model = plan$shocks %||% shock_model(),
    steps = sum(plan$years > plan$last_fitted_year)
  ))
  class(index) <- "future_shocks"
  add_term(plan, "shock", indices = list(shock = index))
}

# One uniform number a year decides both whether a shock comes and its size.
#' @export
index_values.future_shocks <- function(index, run, paths) { # nolint
  if (!"shocks" %in% run$risk) {
    return(c(index$whole))
  }
  chance <- stream_uniforms(run, stream_id("future shocks"), index$steps, paths)
  excess <- index$model$size * pmax(log(index$model$frequency / chance), 0)
  for (step in seq_len(index$steps)[-1L]) {
    excess[step, ] <- excess[step, ] + excess[step - 1L, ] / 2
  }
  pad(excess, length(index$whole))
}
