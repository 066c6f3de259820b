# A recipe is all that it takes to make any path of a projection: weighted
# plans, the sources of risk and a seed. A simulation too large to store keeps
# only its recipe.

new_recipe <- function(planned, seed = 1L, nsim = 1L) {
  plans <- planned$plans
  years <- sort(unique(unlist(lapply(plans, `[[`, "years"))))
  last <- plans[[1L]]$last_fitted_year
  recipe <- list(
    plans = plans, weights = planned$weights, risk = planned$risk, seed = seed,
    nsim = nsim, ages = plans[[1L]]$ages, past = years[years <= last],
    years = years[years > last], limits = planned$limits,
    scale = if (all(vapply(plans, plan_scale, "") == "q")) "q" else "m"
  )
  recipe$history <- recipe_centre(recipe, recipe$past)
  recipe
}

# "m" if the plan gives central rates, and "q" if it gives probabilities.
plan_scale <- function(plan) plan[["scale"]] %||% link_scale(plan$link)

on_recipe_scale <- function(rates, plan, recipe) {
  rescale_rates(rates, plan_scale(plan), recipe$scale)
}

# The weighted geometric mean of the central rates of the plans that have one.
recipe_centre <- function(recipe, years) {
  if (length(recipe$plans) == 1L) {
    return(central_rates(recipe$plans[[1L]], years))
  }
  total <- weight <- 0
  for (i in seq_along(recipe$plans)) {
    plan <- recipe$plans[[i]]
    own <- central_rates(plan, intersect(years, plan$years))
    own <- own[, match(years, colnames(own)), drop = FALSE]
    logs <- log(on_recipe_scale(own, plan, recipe))
    total <- total + recipe$weights[[i]] * replace(logs, is.na(logs), 0)
    weight <- weight + recipe$weights[[i]] * !is.na(logs)
  }
  `colnames<-`(exp(total / ifelse(weight > 0, weight, NA)), years)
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

# As plan_sampler(), with each path from its own member.
recipe_sampler <- function(recipe, paths, threads = NULL) {
  run <- recipe_run(recipe, threads)
  if (length(recipe$plans) == 1L) {
    return(plan_sampler(recipe$plans[[1L]], run, paths))
  }
  members <- path_members(recipe, paths)
  samplers <- lapply(seq_along(recipe$plans), function(i) {
    plan_sampler(recipe$plans[[i]], run, paths[members == i])
  })
  function(years) {
    ahead <- years > max(recipe$past)
    cells <- rep(ahead, each = length(recipe$ages))
    rates <- recipe$history[, match(years, recipe$past)]
    rates <- matrix(rates, length(cells), length(paths))
    for (i in unique(members[any(ahead)])) {
      rates[cells, members == i] <-
        on_recipe_scale(samplers[[i]](years[ahead]), recipe$plans[[i]], recipe)
    }
    rates
  }
}

# `what` is "rates", "deaths" or the name of an index. Gives cell by path.
recipe_values <- function(recipe, what, times, paths, threads = NULL) {
  plan <- recipe$plans[[1L]]
  if (what %in% names(plan$indices)) {
    index <- plan$indices[[what]]
    plan[c("indices", "loadings")] <- list(plan$indices[what], list())
    sets <- path_sets(plan, recipe_run(recipe, threads), paths)
    values <- matrix(sets[[what]]$values, length(index$whole), length(paths))
    return(values[index_rows(index, times), , drop = FALSE])
  }
  rates <- recipe_sampler(recipe, paths, threads)(times)
  if (what == "rates") {
    return(rates)
  }
  deaths <- rates * c(plan$exposure[, match(times, recipe$years)])
  ifelse(abs(deaths - round(deaths)) < 1e-7, round(deaths), deaths)
}
