# Estimates one group: the populations that share a common part. A group has its
# `members`; the `pooled` fit and the names in its `pool`, or a `joint` step;
# the `common` part, as the parameters of a typical member, with the years in
# which its index is `estimated`; and the steps of members fitted on their
# `own`.
#
# `setting` holds the model, the family, the windows and the engine's `search`.

estimate_group <- function(group, setting) {
  model <- setting$model
  windows <- setting$windows[group$members]
  small <- small_populations(windows, model)
  if (model$joint) {
    together <- group$members[!small]
    group$joint <- joint_step(together, setting)
  } else {
    together <- character()
    group$pooled <- fit_pooled(group$pooled, setting)
  }
  group <- with_common_part(group, setting)
  apart <- stats::setNames(nm = setdiff(group$members, together))
  group$own <- lapply(apart, function(name) {
    naming_population(name, own_step(name, group, small[[name]], setting))
  })
  group
}

small_populations <- function(windows, model) {
  small <- if (is.character(model$shrink)) {
    names(windows) %in% model$shrink
  } else if (!is.null(model$shrink)) {
    rep(model$shrink, length(windows))
  } else {
    vapply(
      windows, if (model$joint) has_many_empty_cells else has_thin_ages, NA
    )
  }
  if (model$joint && sum(!small) < least_together(model)) {
    if (!is.null(model$shrink)) {
      abort("model", c(
        "One likelihood needs {least_together(model)} population{?s} that
         {?is/are} not shrunk.",
        i = "Name fewer in {.arg shrink}, or use {.fn li_lee} in two steps."
      ))
    }
    small[] <- FALSE
  }
  stats::setNames(small & length(windows[[1L]]$ages) > 2L, names(windows))
}

# With one population, a common term and its own cannot be told apart.
least_together <- function(model) if (has_deviation(model)) 2L else 1L

has_deviation <- function(model) any(!model$shared_bx & !model$shared_kt)

# What a step for one population estimates. Beside a joint Li-Lee fit, it has an
# index of its own on the loading that the others' deviations have in common.
own_slots <- function(model) {
  held <- c(shared_slots(model), if (has_carried_trend(model)) "bx2")
  setdiff(unlist(term_slots(model)), held)
}

fit_pooled <- function(pooled, setting, starts = NULL) {
  model <- lc(setting$model$link)
  model$rule <- new_rule(scale = "length")
  control <- setting$search$control
  fit(model,
    data = pooled, family = setting$family, starts = starts, verbose = FALSE,
    threads = control$threads, tolerance = control$tolerance,
    iterMax = control$iterations
  )
}

joint_step <- function(members, setting) {
  model <- setting$model
  windows <- setting$windows[members]
  step <- new_step(
    members, unlist(term_slots(model)), centred_family(setting$family, windows)
  )
  searched <- has_deviation(model) && is.null(setting$search$starts)
  given <- if (searched) two_step_start(members, setting)
  solve_step(step, windows, model, as.list(given), setting$search)
}

# The two-step estimate leads to optima that the engine's own starts seldom
# reach. There is none if the populations have no year in common.
two_step_start <- function(members, setting) {
  setting$model[c("joint", "shrink")] <- list(FALSE, FALSE)
  setting$family <- as_family(NULL, setting$model$link)
  windows <- setting$windows[members]
  group <- attempt(estimate_group(
    list(members = members, pooled = pool_windows(windows, "")), setting
  ))$value
  slots <- stats::setNames(nm = unlist(term_slots(setting$model)))
  start <- lapply(group$own, function(step) {
    name <- step$members
    par <- step_parameters(step, name, windows[[name]], setting$model)
    lapply(slots, get_slot, par = par)
  })
  if (length(start)) list(start)
}

centred_family <- function(family, windows) {
  fields <- c(Dxt = "Dxt", Ext = "Ext", wxt = "wxt")
  family_centre(family, lapply(fields, function(field) {
    unlist(lapply(windows, `[[`, field), use.names = FALSE)
  }))
}

own_step <- function(name, group, small, setting) {
  model <- setting$model
  window <- setting$windows[[name]]
  step <- new_step(
    name, own_slots(model), family_centre(setting$family, window),
    centre_of(group$common, window)
  )
  search <- setting$search
  search$progress <- function(done, total) NULL
  if (!small) {
    given <- lapply(deviation_starts(window, step$centre, model), list)
    if (length(given)) search$starts <- search$starts %||% 0L
    free <- solve_step(step, setting$windows, model, given, search)
    finite <- free$run$outcome == "maximum"
    if (finite || !is.null(model$shrink) || length(window$ages) < 3L) {
      return(free)
    }
  }
  chosen <- choose_priors(window, step$centre, model)
  step$slots <- names(chosen$start)
  step$priors <- chosen$priors
  search$starts <- 0L
  solve_step(step, setting$windows, model, list(list(chosen$start)), search)
}

centre_of <- function(common, window) {
  common$kt <- common$kt[, level_names(window$years), drop = FALSE]
  common[c("ax", "bx", "kt")]
}

# The two leading patterns of the residuals: a deviation often has an optimum
# near each, and the first is not always the higher.
deviation_starts <- function(window, centre, model) {
  if (!has_deviation(model)) {
    return(list())
  }
  cells <- observed_and_expected(window, centre, model)
  ratio <- (rowSums(cells$observed) + 0.5) / (rowSums(cells$expected) + 0.5)
  expected <- cells$expected * ratio
  by_age <- sqrt(rowSums(expected) + 0.5)
  by_year <- sqrt((colSums(expected) + 0.5) / sum(expected))
  count <- min(2L, dim(expected))
  parts <- svd(
    (cells$observed - expected) / outer(by_age, by_year), count, count
  )
  rivals <- which(parts$d[seq_len(count)] >= rival_pattern * parts$d[1L])
  lapply(rivals, function(i) {
    list(
      ax = log(ratio), bx2 = parts$u[, i] / by_age,
      kt2 = parts$d[i] * parts$v[, i] / by_year
    )
  })
}

# How strong the second pattern must be, against the first, to be worth a start.
rival_pattern <- 0.6

observed_and_expected <- function(window, par, model) {
  rates <- link_to_rate(window_link(par, window, model), model)
  expected <- window$wxt * window$Ext * rates
  observed <- window$wxt * window$Dxt
  unused <- window$wxt == 0 | is.na(expected)
  observed[unused] <- expected[unused] <- 0
  list(observed = observed, expected = expected)
}

with_common_part <- function(group, setting) {
  model <- setting$model
  windows <- setting$windows[group$members]
  common <- if (model$joint) {
    typical_member(group$joint, windows[group$joint$members], model)
  } else {
    pooled_member(group$pooled, model)
  }
  known <- index_times(common$kt)[!is.na(colSums(common$kt))]
  coverage <- year_coverage(windows)
  wanted <- union(known, coverage$years[rowSums(coverage$present) > 0L])
  years <- sort(union(wanted, coverage$years))
  common$kt <- continue_index(common$kt, years)
  common$kt[, !years %in% wanted] <- NA
  common$estimated <- intersect(common$estimated, known)
  group$common <- common
  group
}

pooled_member <- function(pooled, model) {
  par <- zero_parameters(model, pooled$ages, pooled$years)
  par$ax[] <- replace(pooled$ax, pooled$ages %in% pooled$deathless$ages, NA)
  par$bx[, 1L] <- pooled$bx
  par$kt[1L, ] <- pooled$kt
  c(par, list(estimated = pooled$years))
}

# The mean of the members' parameters, weighted by deaths.
typical_member <- function(step, windows, model) {
  coverage <- year_coverage(windows)
  par <- zero_parameters(model, windows[[1L]]$ages, coverage$years)
  terms <- term_slots(model)[c(TRUE, model$shared_bx | model$shared_kt)]
  for (slot in unlist(terms)) {
    values <- do.call(rbind, Map(function(own, window) {
      at <- match(
        slot_positions(slot, c(coverage, window["ages"])),
        slot_positions(slot, window)
      )
      own[[slot]][at]
    }, step$values, windows))
    chained <- startsWith(slot, "kt") && !slot %in% shared_slots(model)
    mean <- if (chained) chained_mean else weighted_column_means
    par <- set_slot(par, slot, TRUE, mean(values, coverage$size))
  }
  if (has_carried_trend(model)) {
    carried <- carried_term(step, windows, coverage)
    par$bx[, 2L] <- carried$bx
    par$kt[2L, ] <- carried$kt
  }
  c(par, list(estimated = coverage$years[coverage$covered]))
}

weighted_column_means <- function(values, weights) {
  total <- colSums(weights * !is.na(values))
  ifelse(total > 0, colSums(weights * values, na.rm = TRUE) / total, NA)
}

# The running sum of the mean change, which a series that starts or ends does
# not disturb as it would a plain mean.
chained_mean <- function(values, weights) {
  mean <- weighted_column_means(values, weights)
  seen <- which(!is.na(mean))
  changes <- weighted_column_means(
    values[, seen[-1L], drop = FALSE] - values[
      , seen[-length(seen)], drop = FALSE
    ],
    weights
  )
  changes[is.na(changes)] <- diff(mean[seen])[is.na(changes)]
  path <- cumsum(c(0, changes))
  replace(mean, seen, path + mean(mean[seen] - path))
}

# An index in all of `years`: straight across gaps, and by its drift beyond its
# ends.
continue_index <- function(index, years) {
  index <- index[, !is.na(colSums(index)), drop = FALSE]
  known <- index_times(index)
  if (identical(as.numeric(years), known)) {
    return(index)
  }
  drift <- (index[, ncol(index)] - index[, 1L]) / max(diff(range(known)), 1)
  beyond <- years - pmin(pmax(years, min(known)), max(known))
  interpolate_rows(index, known, years) + outer(drift, beyond)
}

# The group again, for other deaths, each step climbing from where it ended.
# `pooled` holds the new deaths of the pool.
reestimate_group <- function(group, setting, pooled) {
  search <- setting$search
  search$starts <- 0L
  again <- function(step) {
    solve_step(step, setting$windows, setting$model, list(step$resume), search)
  }
  if (setting$model$joint) {
    group$joint <- again(group$joint)
  } else {
    data <- group$pooled$data
    data$Dxt[] <- pooled
    group$pooled <- fit_pooled(data, setting, list(group$pooled))
  }
  group <- with_common_part(group, setting)
  group$own <- lapply(group$own, function(step) {
    step$centre <- centre_of(group$common, setting$windows[[step$members]])
    again(step)
  })
  group
}

group_steps <- function(group) {
  c(if (!is.null(group$joint)) list(group$joint), unname(group$own))
}
