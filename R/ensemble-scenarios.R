#' Weighted scenarios
#'
#' Joins projections made under different assumptions into one distribution, a
#' mixture with weights that you choose. Each keeps its model, trends,
#' look-backs, jump-off and sources of risk.
#'
#' A simulated path follows scenario \eqn{j} with probability \eqn{w_j}, and the
#' central forecast is \eqn{\exp(\sum w_j \log m_j)}. If log and logit links are
#' mixed, the rates are central rates, by \eqn{m = -\log(1 - q)}.
#'
#' @param ... Results of [forecast.mortality_fit()], or fits, which take its
#'   defaults; or one list of them. They must have the same ages and last fitted
#'   year, and no offset. Their names label the scenarios.
#' @param weights A number for each scenario, in order or by name. They are
#'   scaled to add up to one, and are equal by default.
#' @return An ensemble, for [forecast.mortality_ensemble()] and `simulate()`.
#' @references Venter, G. G. Mortality Trend Models, section 5.
#' @family projection
#' @examples
#' f <- fit(lc(), data = ew_male, ages.fit = 60:89)
#' views <- weighted_scenarios(
#'   long_run = forecast(f),
#'   recent = forecast(f, kt.lookback = 10),
#'   stalled = forecast(f, kt.method = mrwd(period_index(f), drift = 0)),
#'   weights = c(0.5, 0.4, 0.1)
#' )
#' views
#' forecast(views, h = 20)
#' @export
weighted_scenarios <- function(..., weights = NULL) {
  views <- list(...)
  if (length(views) == 1L && !is.object(views[[1L]])) views <- views[[1L]]
  if (!is.list(views) || length(views) == 0L) {
    abort("argument", "Give at least one forecast or fit as a scenario.")
  }
  members <- lapply(views, scenario_member)
  names(members) <- fill_names(members, function(member) member$fit$model$name)
  for (name in names(members)) {
    fits <- list(members[[1L]]$fit, members[[name]]$fit)
    spans <- lapply(fits, function(fit) as.numeric(c(fit$ages, max(fit$years))))
    if (!identical(spans[[1L]], spans[[2L]])) {
      abort("argument", c(
        "Scenarios must have the same ages and the same last fitted year.",
        x = "{.val {name}} differs from {.val {names(members)[1]}}."
      ))
    }
  }
  new_ensemble(members, check_scenario_weights(weights, names(members)))
}

scenario_member <- function(view) {
  view <- current_format(view)
  if (inherits(view, "mortality_fit")) view <- forecast(view, h = 1L)
  if (!inherits(view, "mortality_forecast") || is.null(view$trends)) {
    abort("argument", c(
      "Each scenario must be a fit, or the forecast of one fit.",
      x = "One is {describe_value(view)}."
    ))
  }
  if (any(view$oxt.f != 0, view$model$oxt != 0, na.rm = TRUE)) {
    abort("argument", "A scenario cannot have an offset {.arg oxt}.")
  }
  list(fit = view$model, trends = view$trends, risk = view$risk)
}

check_scenario_weights <- function(weights, names) {
  weights <- weights %||% rep(1, length(names))
  valid <- is.numeric(weights) && length(weights) == length(names)
  if (valid && !is.null(names(weights))) weights <- weights[names]
  if (!valid || !all(is.finite(weights), weights >= 0, sum(weights) > 0)) {
    abort("argument", "{.arg weights} must have a number for each of
      {.val {names}}, none negative and not all zero.")
  }
  stats::setNames(weights / sum(weights), names)
}
