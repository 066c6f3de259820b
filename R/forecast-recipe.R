# A recipe is all that it takes to make any path of a projection: weighted
# plans, the sources of risk and a seed. A simulation too large to store keeps
# only its recipe.

new_recipe <- function(plans, weights, risk, seed = 1L, nsim = 1L) {
  logit <- vapply(plans, function(plan) plan$model$link == "logit", NA)
  first <- min(vapply(plans, function(plan) plan$years[1L], 0))
  last <- plans[[1L]]$last_fitted_year
  recipe <- list(
    plans = plans, weights = weights, risk = risk, seed = seed, nsim = nsim,
    ages = plans[[1L]]$ages, past = first:last,
    years = (last + 1):max(plans[[1L]]$years),
    scale = if (all(logit)) "q" else "m"
  )
  recipe$history <- recipe_centre(recipe, recipe$past)
  recipe
}

on_recipe_scale <- function(rates, plan, recipe) {
  own <- if (plan$model$link == "logit") "q" else "m"
  if (own == recipe$scale) rates else rescale_rates(rates, own, recipe$scale)
}

# The weighted geometric mean of the central rates of the plans that have one.
recipe_centre <- function(recipe, years) {
  if (length(recipe$plans) == 1L) {
    return(central_rates(recipe$plans[[1L]], years))
  }
  total <- weight <- matrix(0, length(recipe$ages), length(years),
    dimnames = list(recipe$ages, years)
  )
  for (i in seq_along(recipe$plans)) {
    plan <- recipe$plans[[i]]
    own <- years %in% plan$years
    logs <- log(on_recipe_scale(central_rates(plan, years[own]), plan, recipe))
    share <- recipe$weights[[i]] * !is.na(logs)
    total[, own] <- total[, own] + share * replace(logs, is.na(logs), 0)
    weight[, own] <- weight[, own] + share
  }
  exp(total / ifelse(weight > 0, weight, NA))
}

# Which plan each path follows. Steps of the golden ratio keep the shares of
# any run of paths close to the weights.
path_members <- function(recipe, paths) {
  position <- (recipe$seed / 2^31 + paths * (sqrt(5) - 1) / 2) %% 1
  findInterval(position, cumsum(recipe$weights)[-length(recipe$weights)]) + 1L
}

recipe_run <- function(recipe, threads) {
  list(seed = recipe$seed, risk = recipe$risk, threads = thread_count(threads))
}

# Rates in `years`, fitted or projected, as a matrix of cell by path.
recipe_rates <- function(recipe, years, paths, threads = NULL) {
  run <- recipe_run(recipe, threads)
  if (length(recipe$plans) == 1L) {
    return(plan_rates(recipe$plans[[1L]], run, years, paths))
  }
  ages <- length(recipe$ages)
  ahead <- years > max(recipe$past)
  rates <- matrix(
    recipe$history[, match(years, recipe$past)], ages * length(years),
    length(paths)
  )
  members <- path_members(recipe, paths)
  for (i in unique(members[any(ahead)])) {
    plan <- recipe$plans[[i]]
    own <- plan_rates(plan, run, years[ahead], paths[members == i])
    rates[rep(ahead, each = ages), members == i] <-
      on_recipe_scale(own, plan, recipe)
  }
  rates
}

# `what` is "rates", "deaths", "kt" or "gc"; the result is cell by path.
recipe_values <- function(recipe, what, times, paths, threads = NULL) {
  plan <- recipe$plans[[1L]]
  if (what %in% c("kt", "gc")) {
    par <- path_parameters(plan, recipe_run(recipe, threads), paths)
    return(par[[what]][index_rows(plan[[what]], times), , drop = FALSE])
  }
  rates <- recipe_rates(recipe, times, paths, threads)
  if (what == "rates") {
    return(rates)
  }
  deaths <- rates * c(plan$exposure[, match(times, recipe$years)])
  ifelse(abs(deaths - round(deaths)) < 1e-7, round(deaths), deaths)
}

# Splits paths into blocks whose working memory stays at a few megabytes.
path_blocks <- function(count, cells) {
  size <- max(1, min(2000, 4e6 %/% max(cells, 1)))
  starts <- seq(1, by = size, length.out = ceiling(count / size))
  lapply(starts, function(start) start:min(count, start + size - 1))
}

# Quantiles over paths, as a matrix of cell by probability. The years are taken
# a few at a time, so that memory does not grow with the horizon.
projection_quantiles <- function(rates_in, years, cells, probabilities) {
  step <- max(1, 6e6 %/% cells)
  groups <- split(years, (seq_along(years) - 1L) %/% step)
  progress <- progress_callback("Summarising paths")
  do.call(rbind, lapply(seq_along(groups), function(i) {
    progress(i - 1L, length(groups))
    path_quantiles(rates_in(groups[[i]]), probabilities)
  }))
}

# From quantiles at level_probabilities() to limits shaped like `centre`.
quantile_limits <- function(quantiles, centre, level) {
  lower <- seq_along(level)
  list(
    lower = level_array(quantiles[, lower], centre, level),
    upper = level_array(quantiles[, -lower], centre, level)
  )
}
