# From an ensemble to its plans. A member's plan is its central log rates plus
# normal factors, each a pattern by age times an index, which all members share.

# `given` may hold the exposure and the kind of parameter draws.
ensemble_recipe <- function(ensemble, h, risk, given = list()) {
  check_horizon(h)
  draws <- check_choice(
    given$parameter_draws %||% "normal", c("normal", "gamma"), "parameter_draws"
  )
  converging <- !is.null(ensemble$assumptions)
  factors <- if (converging && !identical(risk, "none")) {
    trend_factors(ensemble, h)
  }
  plans <- lapply(ensemble$members, function(member) {
    risk <- simulation_risk(c(given, list(risk = risk)), member$risk)
    if (converging) {
      return(member_plan(ensemble, member, h, factors, risk, draws, given))
    }
    # A scenario, or a member saved by 0.1.0, follows its own fit's trends.
    plan <- new_plan(member$fit, member$trends, h)
    plan$risk <- risk
    equip_plan(plan, member$fit, risk, draws, given$exposure)
  })
  used <- unlist(lapply(plans, `[[`, "risk"))
  recipe <- new_recipe(
    plans, ensemble$weights, intersect(c(risk_sources, "shocks"), used)
  )
  if (converging) recipe$limits <- "normal"
  recipe
}

member_plan <- function(ensemble, member, h, factors, risk, draws, given) {
  last <- max(ensemble$data$years)
  years <- min(member$fit$years):(last + h)
  if ("parameters" %in% risk) {
    factors <- c(factors, error_factors(ensemble, member, h, draws))
  }
  series <- sprintf("index%d", seq_along(factors))
  patterns <- sprintf("pattern%d", seq_along(factors))
  link <- member$fit$model$link
  offset <- member_centre(member$view, ensemble$assumptions, years)
  if (link == "logit") offset <- log(expm1(exp(offset)))
  plan <- term_plan(
    unname(Map(c, patterns, series)),
    stats::setNames(lapply(factors, factor_pattern, years), patterns),
    Map(factor_index, series, factors, list(years)),
    list(
      ages = ensemble$ages, years = years, last_fitted_year = last, link = link,
      offset = offset, population = ensemble$assumptions$joint$part, risk = risk
    )
  )
  plan$variance <- factor_variance(factors, risk, h, length(ensemble$ages))
  with_ensemble_shocks(plan, ensemble, member, given$exposure)
}

# Log rates without any excess. Years that were left out are bridged.
member_centre <- function(view, assumptions, years) {
  seen <- index_times(view$history)
  past <- view$history
  if (any(diff(seen) > 1)) {
    past <- interpolate_rows(past, seen, seen[1L]:max(seen))
  }
  cbind(past, converging_log_rates(view, assumptions, max(years) - max(seen)))
}

with_ensemble_shocks <- function(plan, ensemble, member, exposure) {
  found <- ensemble$shocks
  if (!is.null(found)) {
    plan <- add_shocks(plan, found)
    doubt <- fading(found, plan$years[plan$years > plan$last_fitted_year])$sd
    plan$variance <- plan$variance +
      "innovations" %in% plan$risk * outer(found$last, doubt)^2
  }
  plan$shocks <- ensemble$design$shocks
  fit <- member$fit
  if ("deaths" %in% plan$risk) {
    # The member was fitted to steadied counts, and perhaps to earlier years.
    real <- with_exposure(ensemble$data, fit$data$type)$Ext
    real <- real[, ncol(real)]
    known <- !is.na(real) & real > 0
    fit$Ext[known, ncol(fit$Ext)] <- real[known]
  }
  equip_plan(plan, fit, setdiff(plan$risk, "parameters"), exposure = exposure)
}

factor_pattern <- function(factor, years) {
  pattern <- factor$pattern
  if (!is.matrix(pattern)) {
    return(pattern)
  }
  cbind(matrix(0, nrow(pattern), length(years) - ncol(pattern)), pattern)
}

factor_index <- function(series, factor, years) {
  index <- period_factor(series, years, factor$shocks)
  if (is.null(factor$mean)) {
    return(index)
  }
  structure(c(index, factor["mean"]), class = "gamma_factor")
}

# The factors are independent, so their variances add. Age by projected year.
factor_variance <- function(factors, risk, h, ages) {
  Reduce(`+`, lapply(factors, function(factor) {
    squares <- lapply(active_shocks(factor, risk), function(shock) {
      shock$variance %||% rowSums(shock$loadings^2)
    })
    factor$pattern^2 * rep(Reduce(`+`, squares, numeric(h)), each = ages)
  }), matrix(0, ages, h))
}

# A single normal, made gamma with the same variance about a positive `mean`.
#' @export
index_values.gamma_factor <- function(index, run, paths) { # nolint
  if (!"parameters" %in% run$risk) {
    return(c(index$whole))
  }
  shock <- index$shocks[[1L]]
  draws <- gamma_changes(
    stream_normals(run, shock$stream, 1L, paths), index$mean, 1
  )
  pad(shock$loadings %*% rbind(c(draws)), length(index$whole))
}
