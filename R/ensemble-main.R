#' The recommended projection: a mixture of models and look-back windows
#'
#' One model with one trend gives intervals that are too narrow, because it is
#' sure of its model, its window and its drift. `ensemble()` doubts all three.
#' It uses nothing after the last year of `years.fit`.
#'
#' @section Members:
#' Each model is fitted to each window of last years. A period index follows
#' \deqn{\kappa_t = \ell_t + u_t, \quad \ell_t = \ell_{t-1} + \delta_t + \xi_t,
#'   \quad \delta_t = \delta_{t-1} + \zeta_t,}
#' with passing shocks \eqn{u_t}, lasting shocks \eqn{\xi_t} and a drift
#' \eqn{\delta_t} that wanders. The first two variances are estimated, and
#' `wander` sets the third. A cohort index is a random walk with drift, seen
#' with an error of variance 1 / deaths (see [state_space()]).
#'
#' @section Weights:
#' Each member is fitted again without the last 5 years, and without the last
#' 10, and forecasts them. Its weight is proportional to \eqn{e^{-4}}, where
#' \eqn{e} is its mean absolute error in log rates. With fewer than 13 years the
#' weights are equal. A member that fails, does not converge or has no rate at
#' some age is left out, with a warning.
#'
#' @param data Mortality data.
#' @param ages.fit,years.fit The ages and years to use. The default is all of
#'   them. Leave out years that should not shape the trend, such as 2020 and
#'   2021, and ages with hardly any deaths.
#' @param models A list of models whose predictor is a sum of terms. The default
#'   is [lc()] and, for single years of age, [apc()].
#' @param windows How many of the last years each model is fitted to.
#' @param wander The standard deviation of the yearly change in the rate of
#'   improvement of log rates. The default suits national populations; 0 keeps
#'   the drift constant.
#' @param ... Arguments of [fit()], such as `family`.
#' @return A list of class `mortality_ensemble`, for
#'   [forecast.mortality_ensemble()] and `simulate()`, with `members` (each a
#'   `fit` and its `trends`), their `weights` and `past_error`, `ages`, `years`,
#'   the `fitted` rates and `problems`. `summary()` lists the members, and
#'   `plot()` draws their weights.
#' @references Venter, G. G. Mortality Trend Models, sections 5 and 6.
#' @family projection
#' @examples
#' e <- ensemble(ew_male, ages.fit = 60:89, years.fit = 1971:2000)
#' e
#' forecast(e, h = 10)
#' @export
ensemble <- function(data, ages.fit = NULL, years.fit = NULL, models = NULL,
                     windows = c(10, 20, 30), wander = 0.0015, ...) {
  data <- fitting_data(data, ages.fit, years.fit)
  models <- ensemble_models(models, data)
  design <- list(
    wander = check_number(wander, min = 0, max = 1), options = list(...)
  )
  windows <- ensemble_windows(windows, data$years)
  grid <- expand.grid(window = windows, model = names(models))
  labels <- paste0(grid$model, ", ", grid$window, " years")
  progress <- progress_callback("Fitting the ensemble")
  attempts <- lapply(stats::setNames(seq_along(labels), labels), function(i) {
    progress(i - 1L, length(labels))
    attempt(
      judged_member(models[[grid$model[i]]], grid$window[i], data, design)
    )
  })
  problems <- problem_table(attempts, data.frame(member = labels))
  report_problems(problems, length(labels), "members")
  members <- Filter(length, lapply(attempts, `[[`, "value"))
  errors <- vapply(members, `[[`, 0, "error")
  new_ensemble(
    lapply(members, `[`, c("fit", "trends", "risk")), error_weights(errors),
    list(past_error = errors, problems = problems)
  )
}

ensemble_models <- function(models, data) {
  single <- all(data$age_widths %in% c(1, Inf), diff(data$ages) == 1)
  cohorts <- single && length(data$ages) > 2L
  models <- check_candidates(
    models %||% c(list(lc()), if (cohorts) list(apc()))
  )
  for (model in models) {
    if (is.function(model) || model$predictor != "additive") {
      abort("argument", c(
        "{.arg models} must be models whose predictor is a sum of terms.",
        i = "{.fn weighted_scenarios} mixes forecasts of any model."
      ))
    }
  }
  models
}

# The fewest years that a member is fitted to.
shortest_window <- 8L

ensemble_windows <- function(windows, years) {
  if (length(years) < shortest_window) {
    abort("short", "An ensemble needs at least {shortest_window} years, but has
      {format_runs(years)}.")
  }
  if (length(windows) == 0L) check_number(windows)
  windows <- vapply(windows, function(window) {
    if (identical(window, Inf)) window <- length(years)
    check_number(window, min = shortest_window, whole = TRUE, arg = "windows")
  }, 0)
  sort(unique(pmin(windows, length(years))))
}

# A member, with the `error` of its forecasts from earlier origins.
judged_member <- function(model, window, data, design) {
  member <- fit_member(model, utils::tail(data$years, window), data, design)
  count <- length(data$years)
  origins <- count - c(5L, 10L)
  errors <- lapply(origins[origins >= shortest_window], function(origin) {
    seen <- data$years[max(1L, origin - window + 1L):origin]
    earlier <- attempt(fit_member(model, seen, data, design))$value
    if (!is.null(earlier)) member_errors(earlier, data)
  })
  errors <- abs(as.numeric(unlist(errors)))
  c(member, list(error = mean(errors[is.finite(errors)])))
}

member_errors <- function(member, data) {
  origin <- max(member$fit$years)
  years <- data$years[data$years > origin]
  plan <- new_plan(member$fit, member$trends, max(years) - origin)
  rates <- on_recipe_scale(central_rates(plan, years), plan, list(scale = "m"))
  log(rates / observed_rates(data, data$ages, years))
}

fit_member <- function(model, years, data, design) {
  fit <- fit_candidate(model, subset(data, years = years), design$options)
  if (!fit$conv) abort("convergence", "The fit did not converge.")
  lacking <- !is.finite(rowSums(cbind(fit$ax, fit$bx, fit$b0x))) |
    rowSums(fit$wxt > 0 & fit$Dxt > 0) == 0
  if (any(lacking)) {
    abort("missing_rates", "Ages {format_runs(fit$ages[lacking])} have no deaths
      in {format_runs(years)}: leave them out of {.arg ages.fit}.")
  }
  list(
    fit = fit, trends = member_trends(fit, design$wander),
    risk = c("innovations", "drift", "parameters")
  )
}

member_trends <- function(fit, wander) {
  trends <- list(jumpchoice = "fit")
  if (length(fit$kt)) {
    # The series share the wander, and each moves log rates by its loadings.
    reach <- sqrt(colMeans(fit$bx^2) * ncol(fit$bx))
    trends$kt$model <- wandering_trend(fitted_index(fit, "kt"), wander / reach)
  }
  if (length(fit$gc)) {
    information <- index_totals(fit, "gc", "Dxt") * mean(fit$b0x^2)
    trends$gc$model <- state_space(
      trim_index(fitted_index(fit, "gc")), 1 / information, c(0, 1, 0)
    )
  }
  trends
}

# A member that could not be judged counts as the worst of those that were.
error_weights <- function(errors) {
  errors[is.na(errors)] <- max(errors, 1e-12, na.rm = TRUE)
  weights <- (min(errors) + 1e-12)^4 / (errors + 1e-12)^4
  weights / sum(weights)
}
