#' Forecast death rates
#'
#' Projects the period and cohort indices of a fit with time-series trends, and
#' puts them back into the model, as in
#' \eqn{\eta_{xt} = \alpha_x + \sum_i \beta^{(i)}_x \kappa^{(i)}_t +
#' \beta^{(0)}_x \gamma_{t-x}}.
#'
#' @section Gaps and constraints:
#' Years or cohorts without an estimate are gaps in time. Those at the end are
#' forecast, and those in the middle are bridged. The rates do not depend on
#' [constrain()], and the indices are on the scale of the fit. If you have
#' edited the fit's `ax`, `bx`, `kt`, `b0x` or `gc`, your values are projected.
#'
#' @section Intervals:
#' The limits of the rates are pointwise. They are exact normal limits on the
#' link scale when the predictor is linear in the indices and the risks are
#' those of the trends. Otherwise they are quantiles of 4,000 paths with a
#' fixed seed. The default, innovations alone, is the usual method and is too
#' narrow in backtests: see [ensemble()] for one that holds up.
#'
#' @param object A result of [fit()].
#' @param h The number of years to project, or of periods if the data is in
#'   periods of several years.
#' @param level Levels of the prediction intervals, in percent or as fractions.
#' @param oxt A known offset for the projected years: a number, one for each
#'   age, or a matrix of age by year.
#' @param gc.order,kt.order The ARIMA order \eqn{(p, d, q)} of the cohort index,
#'   and of the period indices (one for all, or a row for each). `NULL` chooses
#'   it automatically, or means \eqn{(1, 1, 0)} for a state-space trend.
#' @param gc.include.constant,kt.include.constant Whether the ARIMA models have
#'   a mean or drift.
#' @param jumpchoice `"fit"` continues the fitted rates. `"actual"` scales each
#'   age to the observed rate of the last year that has weight in the fit.
#' @param kt.method The trend of the period indices: `"mrwd"` ([mrwd()]),
#'   `"iarima"` ([iarima()]), `"kalman"` ([kalman_filter()], with the fit's
#'   exposures) or `"state_space"` ([state_space()], with the fit's estimation
#'   covariance). It may also be a result of one of those functions, or an
#'   `Arima` object (a list of them for several indices), fitted to
#'   [period_index()].
#' @param kt.lookback,gc.lookback How many of the last years, or cohorts, the
#'   trends are fitted to. The default is all.
#' @param ... Arguments of [forecast::auto.arima()] for the period indices. Any
#'   other is named in a warning, as is an argument that the trends do not use.
#' @param gc_method,gc.method The trend of the cohort index: `"arima"`, or any
#'   choice of `kt.method`. `"state_space"` shrinks the thinly observed last
#'   cohorts. Either spelling will do.
#' @param risk The sources of risk: any of `"innovations"` (the trends' future
#'   shocks), `"drift"` (the error in their drift and coefficients),
#'   `"parameters"` (that in the model's parameters) and `"deaths"` (chance in
#'   the number of deaths), or `"all"` or `"none"`. The default is innovations,
#'   with drift too if a trend is a Kalman filter or state-space model.
#' @param shock_years,shocks Years of passing excess, such as `2020:2022`, or
#'   `TRUE` to find them; and a [shock_model()] for their excess. The model is
#'   then fitted again without it. By default they count as any other year, with
#'   a warning, which `shock_years = FALSE` stops.
#' @return A list of class `mortality_forecast` with
#' \describe{
#'   \item{`rates`}{Age by year: central rates for a log link and death
#'     probabilities for a logit link.}
#'   \item{`lower`, `upper`}{Their limits, age by year by `level`.}
#'   \item{`kt.f`, `gc.f`}{The `mean`, `lower`, `upper`, `level`, trend `model`
#'     and `years` or `cohorts` of the indices, from the first one without an
#'     estimate. Their limits hold the risks of the trends alone.}
#'   \item{`fitted`}{The rates of the fitted years, with the trends' values for
#'     indices that are missing or smoothed.}
#'   \item{`ages`, `years`, `oxt.f`, `jumpchoice`, `kt.method`, `risk`}{What
#'     was projected, and how.}
#'   \item{`model`}{The fit.}
#' }
#' @references Villegas, A. M., Kaishev, V. K. and Millossovich, P. (2018).
#'   StMoMo: an R package for stochastic mortality modeling. *Journal of
#'   Statistical Software* 84(3).
#' @family projection
#' @examples
#' f <- fit(lc(), data = ew_male, ages.fit = 60:89)
#' fc <- forecast(f, h = 20, risk = c("innovations", "drift"))
#' fc
#' fc$rates["65", "2030"]
#' fc$lower["65", "2030", ]
#' forecast(f, h = 20, kt.method = "kalman")$rates["65", "2030"]
#' @export
forecast.mortality_fit <- function(object, h = 50, level = c(80, 95),
                                   oxt = NULL, gc.order = c(1, 1, 0),
                                   gc.include.constant = TRUE,
                                   jumpchoice = c("fit", "actual"),
                                   kt.method = "mrwd", kt.order = NULL,
                                   kt.include.constant = TRUE,
                                   kt.lookback = NULL, gc.lookback = NULL, ...,
                                   gc_method = "arima", risk = NULL,
                                   gc.method = gc_method,
                                   shock_years = NULL, shocks = NULL) {
  level <- check_level(level)
  given <- mget(c(trend_arguments, "h", "oxt", "risk", "shock_years", "shocks"))
  made <- plan_fit(object, given, list(...), match.call())
  recipe <- new_recipe(list(made$plan), 1, made$risk)
  result <- new_forecast(recipe, made$fit, level, c(
    index_forecasts(made$plan, made$trends, level, made$risk),
    list(oxt.f = made$plan$oxt, trends = made$trends),
    trend_fields(made$trends, match.call(), "forecast")
  ))
  # For one year StMoMo gives a vector, which its scripts read by age.
  if (h == 1) names(result$rates) <- result$ages
  check_plausible(result)
}

# From a fit and the arguments `given` to forecast() or simulate(), to its plan.
# `search` is their dots.
plan_fit <- function(fit, given, search, call) {
  fit <- check_view(fit)
  check_horizon(given$h)
  given$named <- names(call)
  draws <- check_parameter_draws(given$parameter_draws %||% "normal", fit)
  treated <- treat_shocks(fit, given)
  fit <- treated$fit
  trends <- fit_trends(fit, given, search)
  trends$shocks <- treated$found
  default <- check_risk(NULL, list(trends$kt$model, trends$gc$model))
  risk <- simulation_risk(given, default)
  plan <- new_plan(fit, trends, given$h, given$oxt)
  plan$shocks <- given[["shocks"]]
  needed <- c(risk, if (!is.null(given$repeats)) "parameters")
  plan <- equip_plan(plan, fit, needed, draws, given$exposure)
  list(fit = fit, trends = trends, risk = risk, plan = plan)
}

trend_fields <- function(trends, call, generic) {
  list(
    jumpchoice = trends$jumpchoice, kt.method = trends$method,
    call = projection_call(call, generic)
  )
}

index_forecasts <- function(plan, trends, level, risk) {
  lapply(c(kt.f = "kt", gc.f = "gc"), function(which) {
    index <- plan$indices[[which]]
    times <- index$ahead
    label_index(index_limits(index, times, level, risk), which, trends, times)
  })
}

# Adds the trend and the times. A cohort index is one series, so it loses its
# first dimension and shows an ARIMA trend as the Arima object itself.
label_index <- function(fields, which, trends, times) {
  model <- trends[[which]]$model
  if (is.null(model) || which == "kt") {
    return(if (!is.null(model)) c(fields, list(model = model, years = times)))
  }
  for (side in intersect(c("lower", "upper"), names(fields))) {
    limits <- fields[[side]]
    fields[[side]] <- array(limits, dim(limits)[-1L], dimnames(limits)[-1L])
  }
  if (!is.null(fields$mean)) {
    fields$mean <- stats::setNames(c(fields$mean), times)
  }
  if (model$method == "iarima") model <- model$models[[1L]]
  c(fields, list(model = model, cohorts = times))
}

projection_call <- function(call, generic) {
  call <- portable_call(call)
  call[[1L]] <- as.name(generic)
  call
}

new_forecast <- function(recipe, model, level, fields) {
  rates <- recipe_centre(recipe, recipe$years)
  warn_if_missing(rates, recipe$ages, recipe$years)
  is_fitted <- recipe$past %in% model$years
  new_result(c(
    list(rates = rates), rate_limits(recipe, rates, level),
    list(
      level = level, ages = recipe$ages, years = recipe$years,
      fitted = recipe$history[, is_fitted, drop = FALSE],
      bridged = recipe$history[, !is_fitted, drop = FALSE],
      model = model, risk = recipe$risk, scale = recipe$scale
    ),
    fields
  ), "mortality_forecast")
}
