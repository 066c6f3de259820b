# A fit of several populations is a list of steps, each one likelihood that the
# engine maximises. A step has its `members`, its `family` and the `slots` that
# it estimates. A step for one population also has a `centre`, the parameters
# that earlier steps give it, from which its slots are departures, and perhaps
# `priors` on them. Once solved, it has a `run` and `values`: for each member
# and slot, a number for every age or year.

new_step <- function(members, slots, family, centre = NULL, priors = NULL) {
  list(
    members = members, slots = slots, family = family, centre = centre,
    priors = priors
  )
}

step_problem <- function(step, windows, model) {
  windows <- lapply(windows[step$members], function(window) {
    window <- unclass(window)[c("ages", "years", "Dxt", "Ext", "wxt", "oxt")]
    if (!is.null(step$centre)) {
      window$oxt <- window_link(step$centre, window, model)
      window$wxt[is.na(window$oxt)] <- 0
    }
    window
  })
  terms <- Filter(function(term) any(term %in% step$slots), term_slots(model))
  terms <- lapply(terms, function(term) {
    lapply(stats::setNames(nm = term), step_factor, step, windows[[1L]], model)
  })
  new_problem(windows, terms, step$family)
}

window_link <- function(par, window, model) {
  model_link(model$single, par, window$ages, window$years)
}

step_factor <- function(slot, step, window, model) {
  role <- axis_roles[slot_axis(slot)]
  if (is.null(step$centre)) {
    return(new_factor(role, nested = !slot %in% shared_slots(model)))
  }
  positions <- slot_positions(slot, window)
  prior <- step$priors[[slot]]
  new_factor(role,
    values = if (!slot %in% step$slots) {
      function(x, ...) unname(get_slot(step$centre, slot))[match(x, positions)]
    },
    penalty = if (!is.null(prior)) {
      function(x, ...) prior_penalty(prior, positions, match(x, positions))
    }
  )
}

slot_positions <- function(slot, window) {
  if (startsWith(slot, "kt")) window$years else window$ages
}

# A departure along a loading or an index that is held needs no constraint.
step_rules <- function(step, model) {
  whole <- vapply(term_slots(model)[-1L], function(term) {
    all(term %in% step$slots)
  }, NA)
  if (!any(whole)) {
    return(list())
  }
  list(new_rule(scale = "length", year = "sum", own_scale = "length"))
}

# `given` is a list of starts, each laid out like a step's `values`. `search`
# holds the number of the engine's own `starts`, its `control` and `progress`.
solve_step <- function(step, windows, model, given, search) {
  problem <- step_problem(step, windows, model)
  windows <- windows[step$members]
  found <- solve_problem(problem, step$family,
    starts = search$starts, control = search$control,
    given = lapply(given, start_on_levels, problem, windows),
    progress = search$progress
  )
  run <- found$search$solutions[[1L]]
  reported <- identified(found$problem, run$values, step_rules(step, model))
  step$values <- values_by_member(reported[step$slots], problem, windows)
  step$resume <- values_by_member(run$values[step$slots], problem, windows)
  step$npar <- problem_rank(found$problem, run)[[2L]] +
    length(found$family$parameters)
  step$run <- run
  step$search <- found$search[names(found$search) != "solutions"]
  step[c("family", "optima", "notes")] <- found[c("family", "optima", "notes")]
  step
}

# The levels of a factor that belong to each member, and their positions.
member_levels <- function(problem, slot, count) {
  axis <- problem$axes[[problem$factors[[slot]]$axis]]
  all <- seq_along(axis$position)
  levels <- if (is.null(axis$population)) {
    rep(list(all), count)
  } else {
    split(all, factor(axis$population, seq_len(count)))
  }
  list(levels = unname(levels), position = axis$position)
}

values_by_member <- function(values, problem, windows) {
  by_slot <- lapply(stats::setNames(nm = names(values)), function(slot) {
    axis <- member_levels(problem, slot, length(windows))
    Map(function(levels, window) {
      at <- match(slot_positions(slot, window), axis$position[levels])
      values[[slot]][levels][at]
    }, axis$levels, windows)
  })
  lapply(stats::setNames(seq_along(windows), names(windows)), function(i) {
    lapply(by_slot, `[[`, i)
  })
}

start_on_levels <- function(start, problem, windows) {
  slots <- stats::setNames(nm = names(start[[1L]]))
  list(values = lapply(slots, function(slot) {
    axis <- member_levels(problem, slot, length(windows))
    values <- numeric(length(axis$position))
    for (i in seq_along(windows)) {
      levels <- axis$levels[[i]]
      at <- match(axis$position[levels], slot_positions(slot, windows[[i]]))
      given <- start[[i]][[slot]][at]
      values[levels[!is.na(given)]] <- given[!is.na(given)]
    }
    values
  }))
}

zero_parameters <- function(model, ages, years) {
  terms <- seq_len(model$N)
  ages <- level_names(ages)
  list(
    ax = stats::setNames(numeric(length(ages)), ages),
    bx = matrix(0, length(ages), model$N, dimnames = list(ages, terms)),
    kt = matrix(
      0, model$N, length(years), FALSE, list(terms, level_names(years))
    )
  )
}

# A member's parameters after a step. A smooth departure carries on through
# ages without exposure.
step_parameters <- function(step, name, window, model) {
  par <- step$centre %||% zero_parameters(model, window$ages, window$years)
  for (slot in step$slots) {
    values <- step$values[[name]][[slot]]
    if (anyNA(values) && !is.null(step$priors[[slot]]$slope)) {
      values <- c(interpolate_rows(rbind(values), window$ages, window$ages))
    }
    par <- set_slot(par, slot, TRUE, get_slot(par, slot) + values)
  }
  par
}
