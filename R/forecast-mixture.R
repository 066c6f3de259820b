# An ensemble is a weighted list of members, each a fit with its trends and its
# sources of risk.

new_ensemble <- function(members, weights, fields = list()) {
  first <- min(vapply(members, function(member) min(member$fit$years), 0))
  fit <- members[[1L]]$fit
  ensemble <- c(list(
    members = members, weights = weights, ages = fit$ages,
    years = first:max(fit$years)
  ), fields)
  recipe <- mixture_recipe(ensemble, 1L, "none")
  ensemble[c("fitted", "scale")] <- recipe[c("history", "scale")]
  new_result(ensemble, "mortality_ensemble")
}

# `given` may hold the exposure and the kind of parameter draws.
mixture_recipe <- function(ensemble, h, risk, given = list()) {
  check_horizon(h)
  draws <- check_choice(
    given$parameter_draws %||% "normal", c("normal", "gamma"), "parameter_draws"
  )
  plans <- lapply(ensemble$members, function(member) {
    plan <- new_plan(member$fit, member$trends, h)
    plan$risk <- simulation_risk(c(given, list(risk = risk)), member$risk)
    equip_plan(plan, member$fit, plan$risk, draws, given$exposure)
  })
  used <- unlist(lapply(plans, `[[`, "risk"))
  new_recipe(plans, ensemble$weights, intersect(risk_sources, used))
}

#' Project an ensemble
#'
#' Forecasts or simulates the mixture that [ensemble()] or
#' [weighted_scenarios()] made. The results are bases for life tables and
#' reserves, like those of a single fit.
#'
#' Each path follows one member, chosen by the weights. The central forecast is
#' the weighted mean of the members' log rates, and its limits are quantiles of
#' 4,000 paths with a fixed seed.
#'
#' @inheritParams simulate.mortality_fit
#' @inheritParams forecast.mortality_fit
#' @param object An ensemble.
#' @param nsim The number of paths.
#' @param risk The sources of risk within each member, as in
#'   [forecast.mortality_fit()]. The default is each member's own. The
#'   differences between members always count.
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
  level <- check_level(level)
  new_forecast(mixture_recipe(object, h, risk), object, level, list(
    call = projection_call(match.call(), "forecast")
  ))
}

#' @rdname forecast.mortality_ensemble
#' @export
simulate.mortality_ensemble <- function(object, nsim = 1000, seed = NULL,
                                        h = 50, ..., risk = NULL,
                                        parameter_draws = NULL, exposure = NULL,
                                        store = NULL, threads = NULL) {
  check_dots_empty(...)
  given <- list(parameter_draws = parameter_draws, exposure = exposure)
  recipe <- mixture_recipe(object, h, risk, given)
  recipe[c("nsim", "seed")] <- list(check_paths(nsim), draw_seed(seed))
  member <- structure(path_members(recipe, seq_len(nsim)),
    levels = names(object$members), class = "factor"
  )
  new_simulation(recipe, object, store, threads, fields = list(
    member = member, call = projection_call(match.call(), "simulate")
  ))
}

#' @export
fitted.mortality_ensemble <- function(object, ...) {
  check_dots_empty(...)
  object$fitted
}

#' @export
as.data.frame.mortality_ensemble <- function(x, row.names = NULL,
                                             optional = FALSE, ...) {
  each <- function(get, type) unname(vapply(x$members, get, type))
  table <- data.frame(
    member = names(x$members),
    model = each(function(member) member$fit$model$name, ""),
    first_year = each(function(member) min(member$fit$years), 0),
    weight = unname(x$weights)
  )
  table$past_error <- unname(x$past_error)
  table
}

#' @export
print.mortality_ensemble <- function(x, ...) {
  writeLines(c(
    paste("Ensemble:", data_title(underlying_fit(x)$data)),
    sprintf("Ages %s, years %s", format_runs(x$ages), format_runs(x$years))
  ))
  print(as.data.frame(x), row.names = FALSE, digits = 3L)
  if (!is.null(x$problems)) print_problems(x$problems)
  invisible(x)
}

#' @export
autoplot.mortality_ensemble <- function(object, ...) {
  check_dots_empty(...)
  frame <- as.data.frame(object)
  frame$member <- factor(frame$member, rev(frame$member))
  ggplot2::ggplot(frame, ggplot2::aes(.data$weight, .data$member)) +
    ggplot2::geom_col(fill = plot_colours[["blue"]], width = 0.7) +
    ggplot2::labs(
      title = paste("Ensemble:", data_title(underlying_fit(object)$data)),
      x = "Weight", y = NULL
    ) +
    plot_theme()
}

#' @export
plot.mortality_ensemble <- function(x, ...) draw_plot(autoplot(x, ...))
