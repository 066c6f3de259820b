# Runs the engine's search, and sorts out what it found. A `setting` holds the
# cells, the model, the family, the data, the method and the call.

fit_likelihood <- function(setting, start, starts, control, progress) {
  problem <- fit_problem(setting$model, setting, setting$family)
  plan <- search_plan(problem, start, starts)
  control$starts <- plan$built_in
  if (is.null(starts)) {
    plan$given <- c(plan$given, starts_from_thick_ages(
      setting, problem, control, progress
    ))
  }
  repeat {
    runs <- family_search(
      problem, setting$family, plan$given, control, progress
    )
    found <- rank_runs(runs)
    best <- found$solutions[[1L]]
    limit <- family_limit(setting$family, best$phi, best$at_bound)
    if (is.null(limit)) break
    inform("boundary", "{limit$reason}")
    setting$notes <- c(setting$notes, limit$reason)
    setting$family <- family_centre(limit$family, setting)
    problem$family <- setting$family$engine
  }
  setting$search <- found$search
  setting$search$solutions <- found$solutions
  setting$optima <- optima_table(problem, found)
  new_fit(setting, problem, 1L)
}

# The engine chooses the number of built-in starts when it is given as -1.
search_plan <- function(problem, start, starts) {
  given <- if (any(lengths(start) > 0L)) list(engine_start(problem, start))
  if (is.list(starts) && length(starts) > 0L) {
    if (any(parameter_sets %in% names(starts))) starts <- list(starts)
    own <- lapply(starts, function(par) {
      if (!is.list(par) || !any(parameter_sets %in% names(par))) {
        abort("argument", c(
          "Each of {.arg starts} must be a fit, or a list of some of
           {.field {parameter_sets}}.",
          x = "One is {describe_value(par)}."
        ))
      }
      engine_start(problem, unclass(par), "starts$")
    })
    return(list(given = c(given, own), built_in = 0L))
  }
  if (!is.null(starts)) check_number(starts, min = 1, max = 1e4, whole = TRUE)
  list(
    given = given %||% list(),
    built_in = if (is.null(starts)) -1L else starts - length(given)
  )
}

# Ages with a handful of deaths lead most climbs of a cohort model astray. The
# best optima without those ages are then starts for the whole table.
starts_from_thick_ages <- function(setting, problem, control, progress) {
  model <- setting$model
  if (!problem$context$free_b0x || length(model$shapes)) {
    return(list())
  }
  deaths <- rowSums(setting$Dxt * (setting$wxt > 0), na.rm = TRUE)
  thin <- deaths > 0 & deaths < min(200, stats::median(deaths) / 50)
  if (!any(thin)) {
    return(list())
  }
  setting$wxt[thin, ] <- 0
  thick <- fit_problem(model, setting, setting$family)
  control$method <- "newton"
  runs <- family_search(thick, setting$family, list(), control, progress)
  found <- rank_runs(runs)
  lapply(utils::head(found$solutions, 3L), function(run) {
    engine_start(problem, engine_parameters(thick, run$values))
  })
}

# The distinct maxima, best first; if there are none, the highest point reached.
rank_runs <- function(runs) {
  value <- vapply(runs, `[[`, 0, "objective")
  outcome <- vapply(runs, `[[`, "", "outcome")
  if (!any(is.finite(value))) {
    abort("convergence", c(
      "The likelihood is zero or not finite at the start.",
      i = "Check the starting values and {.arg oxt}, or leave them out."
    ))
  }
  maxima <- which(outcome == "maximum")
  if (length(maxima) > 1L) maxima <- maxima[order(-value[maxima])]
  distinct <- c(TRUE, -diff(value[maxima]) > 1e-4)[seq_along(maxima)]
  kept <- if (length(maxima)) maxima[distinct] else which.max(value)
  list(
    solutions = runs[kept],
    reached = tabulate(cumsum(distinct), sum(distinct)),
    search = list(
      starts = length(runs), outcomes = outcome,
      iterations = vapply(runs, `[[`, 0L, "iterations"),
      ridge_loglik = highest(value[outcome == "ridge"]),
      unfinished_loglik = highest(value[outcome %in% c("unfinished", "stuck")])
    )
  )
}

highest <- function(x) if (any(is.finite(x))) max(x) else NA_real_

optima_table <- function(problem, found) {
  maxima <- found$solutions[seq_along(found$reached)]
  trends <- vapply(maxima, `[[`, c(0, 0), "trends")
  if (problem$context$predictor != "additive") trends[] <- NA
  new_frame(list(
    loglik = vapply(maxima, function(run) run$objective + run$penalty, 0),
    period_trend = trends[1L, ], cohort_trend = trends[2L, ],
    cohort_share = trends[2L, ] / colSums(trends), starts = found$reached,
    chosen = seq_along(maxima) == 1L
  ))
}

#' Take another optimum of a cohort model
#'
#' Optima whose log-likelihoods differ by only a few units fit the past about
#' equally well, but may split the trend between period and cohort differently,
#' and so project differently.
#'
#' @param object A result of [fit()][fit.mortality_model].
#' @param which A row of `object$optima`.
#' @return The fit at that optimum.
#' @family fitting
#' @examples
#' f <- fit(rh(), data = france$male, ages.fit = 55:89, years.fit = 1961:2006)
#' f$optima
#' select_optimum(f, nrow(f$optima))
#' @export
select_optimum <- function(object, which) {
  check_fit(object)
  if (NROW(object$optima) == 0L) {
    abort("argument", "This fit lists no optima to choose from.")
  }
  check_number(which, min = 1, max = nrow(object$optima), whole = TRUE)
  object$optima$chosen <- seq_len(nrow(object$optima)) == which
  new_fit(object, problem_of(object), which)
}

problem_of <- function(object) fit_problem(object$model, object, object$family)
