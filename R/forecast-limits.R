# The limits of projected rates.

# The number of paths behind limits that have no closed form.
limit_paths <- 4000L

rate_limits <- function(recipe, rates, level) {
  plan <- recipe$plans[[1L]]
  if (length(recipe$plans) == 1L && is_normal(plan, recipe$risk)) {
    return(exact_limits(plan, rates, recipe, level))
  }
  probabilities <- level_probabilities(level)
  quantiles <- if (has_normal_limits(recipe)) {
    mixture_quantiles(recipe, probabilities)
  } else {
    projection_quantiles(
      recipe_sampler(recipe, seq_len(limit_paths)), recipe$years,
      length(recipe$ages) * limit_paths, probabilities
    )
  }
  lower <- seq_along(level)
  list(
    lower = level_array(quantiles[, lower], rates, level),
    upper = level_array(quantiles[, -lower], rates, level)
  )
}

has_normal_limits <- function(recipe) {
  resampled <- lapply(recipe$plans, function(plan) plan$parameters$changes)
  identical(recipe$limits, "normal") && all(lengths(resampled) == 0L) &&
    !any(c("deaths", "shocks") %in% recipe$risk)
}

# Takes each plan to be normal on the scale of the recipe's link.
mixture_quantiles <- function(recipe, probabilities) {
  logit <- recipe$scale == "q"
  laws <- lapply(recipe$plans, function(plan) {
    own <- c(central_rates(plan, recipe$years))
    rates <- on_recipe_scale(own, plan, recipe)
    se <- sqrt(c(plan_variance(plan, recipe$years, recipe$risk)))
    # For a logit plan among log ones, q / m is the slope of log m in logit q.
    list(if (logit) stats::qlogis(rates) else log(rates), se * own / rates)
  })
  part <- function(i) do.call(cbind, lapply(laws, `[[`, i))
  link <- cpp_mixture_quantiles(
    part(1L), part(2L), recipe$weights, stats::qnorm(probabilities),
    thread_count()
  )
  if (logit) stats::plogis(link) else exp(link)
}

# Whether the link is linear in indices that are normal.
is_normal <- function(plan, risk) {
  random <- Filter(function(index) length(index$shocks), plan$indices)
  series <- unlist(lapply(random, `[[`, "series"))
  counts <- vapply(plan$terms, function(term) sum(term %in% series), 0L)
  all(
    risk %in% c("innovations", "drift"), counts <= 1L, !is_curved(plan$terms),
    !vapply(plan$indices, is.object, NA)
  )
}

exact_limits <- function(plan, rates, recipe, level) {
  se <- sqrt(plan_variance(plan, recipe$years, recipe$risk))
  logit <- plan$link == "logit"
  plan$jump <- NULL
  unscaled <- central_rates(plan, recipe$years)
  link <- if (logit) stats::qlogis(unscaled) else log(unscaled)
  centre <- c(link_to_rate(link, plan))
  lapply(normal_limits(link, se, level), function(limit) {
    ratio <- link_to_rate(limit, plan) / centre
    limit <- replace(ratio, which(rep_len(centre == 0, length(ratio))), 1) *
      c(rates)
    if (logit) pmin(limit, 1) else limit
  })
}

# The variance of the link, age by year: the sum of its squared moves under a
# unit of each normal in turn, which is exact for a linear predictor. With
# observed jump-off rates it is the variance of the change since the jump-off.
# A plan may bring the `variance` of its projected years in closed form.
plan_variance <- function(plan, years, risk) {
  if (!is.null(plan[["variance"]])) {
    return(plan$variance[, steps_ahead(plan, years), drop = FALSE])
  }
  risk <- intersect(risk, plan$risk %||% risk)
  plan$replicate_offsets <- NULL
  predictor <- function(sets, count) {
    plan_predictor(plan, sets, c(years, plan$jump$year), seq_len(count))
  }
  sets <- path_sets(plan, central_run, 1L)
  centre <- cpp_sum_terms(predictor(sets, 1L), "none", 1L)
  squares <- function(sets, count) {
    anchor <- as.numeric(plan$jump$usable)
    cpp_link_squares(predictor(sets, count), centre, anchor)
  }
  total <- 0 * centre
  for (moves in unit_moves(plan$indices, risk)) {
    moved <- sets
    for (name in names(moves)) {
      moved[[name]]$values <- c(sets[[name]]$values) + moves[[name]]
    }
    total <- total + squares(moved, ncol(moves[[1L]]))
  }
  root <- if ("parameters" %in% risk) plan$parameters$root
  if (length(root)) {
    moved <- path_sets(plan, central_run, seq_len(ncol(root)), root)
    total <- total + squares(moved, ncol(root))
  }
  matrix(total, length(plan$ages))[, seq_along(years), drop = FALSE]
}
