#' Project several populations together
#'
#' Forecasts or simulates every population of a fit with its [joint_trends()].
#' The shocks of all populations and both sexes are drawn jointly, so that a
#' reserve over several of them has the right spread. [select_population()]
#' takes one as an ordinary forecast or simulation, and a result for the two
#' sexes goes into [reserve()] as it is.
#'
#' All populations are projected to the same year, `h` after the last of any, so
#' one whose data ends earlier has more projected years.
#'
#' The risk `"parameters"` comes from 100 replicates of [bootstrap()], which
#' repeats both steps of a fit. For more, simulate from a bootstrap of your own.
#'
#' @param object A [fit of several populations][fit.populations_model] or, for
#'   `simulate()`, a bootstrap of one; or a selection from either.
#' @param nsim The number of paths; for a bootstrap, the number from each
#'   replicate.
#' @param ... Arguments of [joint_trends()], such as `kt.lookback`; and for
#'   `simulate()`, `store` and `threads` as in [simulate.mortality_fit()].
#' @inheritParams simulate.mortality_fit
#' @inheritParams forecast.mortality_fit
#' @return A `populations_forecast` or `populations_simulation`: a list with the
#'   ordinary result of each of the `populations`, and the `trends`. For a
#'   single selected population, its ordinary result.
#' @family populations
#' @examples
#' sexes <- france[c("female", "male")]
#' f <- fit(li_lee(), data = sexes, ages.fit = 50:90, years.fit = 1970:2006)
#' forecast(f, h = 30)
#' both <- simulate(f, nsim = 200, h = 50, seed = 1)
#' life_annuity(select_population(both, "female"), 65, 0.03)
#' @export
forecast.populations_fit <- function(object, h = 50, level = c(80, 95), ...,
                                     jumpchoice = c("fit", "actual"),
                                     risk = NULL, shock_years = NULL,
                                     shocks = NULL) {
  level <- check_level(level)
  given <- mget(projection_options)
  call <- projection_call(match.call(), "forecast")
  projection <- joint_projection(object, given, trend_options(...))
  gather_projections(object, projection, "populations_forecast", function(one) {
    new_forecast(one$recipe, one$fit, level, c(
      index_forecasts(
        one$recipe$plans[[1L]], one$trends, level, one$recipe$risk
      ),
      one[c("jumpchoice", "kt.method", "trends")], list(call = call)
    ))
  })
}

#' @export
forecast.population_fit <- forecast.populations_fit

#' @rdname forecast.populations_fit
#' @export
simulate.populations_fit <- function(object, nsim = 1000, seed = NULL, h = 50,
                                     ..., jumpchoice = c("fit", "actual"),
                                     risk = NULL, shock_years = NULL,
                                     shocks = NULL) {
  given <- mget(projection_options)
  given[c("nsim", "seed")] <- list(check_paths(nsim), draw_seed(seed))
  simulate_jointly(object, given, match.call(), ...)
}

#' @export
simulate.population_fit <- simulate.populations_fit

#' @rdname forecast.populations_fit
#' @export
simulate.populations_bootstrap <- function(object, nsim = 1, seed = NULL,
                                           h = 50, ...,
                                           jumpchoice = c("fit", "actual"),
                                           risk = NULL, shock_years = NULL,
                                           shocks = NULL) {
  object <- current_format(object)
  given <- mget(projection_options)
  given$bootstrap <- object$whole %||% object
  given$repeats <- check_paths(nsim)
  given$nsim <- check_paths(nsim * (object$nBoot - length(object$failed)))
  given$seed <- draw_seed(seed)
  simulate_jointly(object$model, given, match.call(), ...)
}

#' @export
simulate.population_bootstrap <- simulate.populations_bootstrap

projection_options <- c("h", "jumpchoice", "risk", "shock_years", "shocks")

# The replicates behind the risk "parameters".
parameter_replicates <- 100L

trend_options <- function(...) {
  options <- list(...)
  known <- setdiff(names(formals(joint_trends)), "object")
  unknown <- setdiff(names_of(options), known)
  if (length(unknown)) {
    unknown[unknown == ""] <- "(unnamed)"
    abort("argument", c(
      "A projection of several populations has no {.arg {unknown}}.",
      i = "Its trends are set by {.arg {known}}: see {.fn joint_trends}."
    ))
  }
  options
}

simulate_jointly <- function(object, given, call, ..., store = NULL,
                             threads = NULL) {
  given$threads <- threads
  projection <- joint_projection(object, given, trend_options(...))
  # The budget for stored paths is for all populations together.
  count <- length(selected_names(object))
  cells <- length(object$ages) * (given$h + length(object$years))
  if (count > 2L && cells * count * as.numeric(given$nsim) > 5e7) {
    store <- store %||% FALSE
  }
  call <- projection_call(call, "simulate")
  class <- "populations_simulation"
  gather_projections(object, projection, class, function(one) {
    new_simulation(
      one$recipe, one$fit, store, threads, one$trends,
      c(one[c("jumpchoice", "kt.method")], list(call = call))
    )
  })
}

# What the projections of all populations have in common.
joint_projection <- function(object, given, options) {
  object <- current_format(object)
  original <- with_edits(object)
  check_horizon(given$h)
  given$jumpchoice <- check_choice(
    given$jumpchoice, c("fit", "actual"), "jumpchoice"
  )
  given$risk <- check_risk(
    given$risk %||% c(
      "innovations", if (!is.null(given$bootstrap)) "parameters"
    )
  )
  given$seed <- given$seed %||% 1L
  if (!original$conv) {
    warn("convergence", c(
      "The fit did not converge, so its projection may mean little.",
      i = "Print the fit to see why."
    ))
  }
  treated <- treat_joint_shocks(original, given, options$kt.lookback)
  object$whole <- treated$fit
  trends <- do.call(function(...) joint_trends(object, ...), options)
  if ("parameters" %in% given$risk && is.null(given$bootstrap)) {
    given$bootstrap <- bootstrap(treated$fit, parameter_replicates,
      deathType = "fitted", seed = given$seed, threads = given$threads
    )
  }
  c(given, list(
    whole = treated$fit, found = treated$shocks,
    joint = joint_outlook(trends, max(original$years), given$h)
  ))
}

# The whole fit, with the parameters that `object` now has, since a user may
# have edited them.
with_edits <- function(object) {
  whole <- whole_fit(object)
  shared <- whole$model$shared_kt
  for (part in object[["populations"]] %||% list(object)) {
    name <- part$population
    whole$populations[[name]][c("ax", "bx", "kt")] <- part[c("ax", "bx", "kt")]
    common <- centre_of(group_of(whole, name)$common, part)$kt
    if (any(abs(part$kt - common)[shared, ] > 1e-8, na.rm = TRUE)) {
      warn_unused("kt", "The common index of {.val {name}} was edited, but all
        populations are projected from {.code $groups[[i]]$common$kt}.")
    }
  }
  whole
}

# The recipe of one population, and what its result says about it.
population_projection <- function(name, projection) {
  whole <- projection$whole
  part <- whole$populations[[name]]
  joint <- projection$joint
  rows <- own_series(joint$trends, whole, name)
  draws <- projection$bootstrap$populations[[name]]
  plan <- population_plan(whole, name, joint, rows, gain = !is.null(draws))
  if (projection$jumpchoice == "actual") plan$jump <- jump_off(part, plan)
  shocks <- projection$found[[name]]
  plan$shocks <- projection$shocks
  if (!is.null(shocks)) plan <- add_shocks(plan, shocks)
  plan <- equip_plan(plan, part, projection$risk, draws)
  if (!is.null(plan$parameters)) {
    plan$parameters$repeats <- projection[["repeats"]] %||% 1L
  }
  recipe <- new_recipe(
    list(plan), 1, projection$risk, projection$seed, projection$nsim %||% 1L
  )
  trend <- population_trend(joint$trends, rows, part)
  list(
    recipe = recipe, fit = part, jumpchoice = projection$jumpchoice,
    kt.method = "joint",
    trends = list(kt = list(model = trend), shocks = shocks)
  )
}

gather_projections <- function(object, projection, class, finish) {
  wanted <- selected_names(object)
  progress <- progress_callback("Projecting populations")
  results <- lapply(wanted, function(name) {
    progress(match(name, wanted) - 1L, length(wanted))
    naming_population(name, finish(population_projection(name, projection)))
  })
  warn_of_runaway_ages(results)
  if (inherits(object, "population_fit")) {
    return(check_plausible(results[[1L]]))
  }
  check_plausible(results)
  new_populations(results, class, list(trends = projection$joint$trends))
}

# No age has shown a central rate as high as this, but for chance.
highest_credible_rate <- 3

# The few deaths of the oldest ages can give them a trend that rises for ever.
# The check of plausibility reads closed tables, and so does not see it.
warn_of_runaway_ages <- function(results) {
  ages <- unlist(lapply(results, function(x) {
    last <- if (is.null(x[["recipe"]])) {
      x$rates[, length(x$years)]
    } else {
      recipe_centre(x$recipe, max(x$years))
    }
    x$ages[which(last > highest_credible_rate)]
  }))
  if (length(ages)) {
    warn("runaway", c(
      "Death rates at ages {format_runs(ages)} are projected to exceed
       {highest_credible_rate}, on a trend that rests on few deaths.",
      i = "Life tables replace the oldest ages by default. To use the rates
           themselves, leave those ages out of {.arg ages.fit}."
    ))
  }
}

#' @export
population_parts.mortality_populations <- function(x) x$populations # nolint
