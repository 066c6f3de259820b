# Lays a model and its cells out as the engine's terms and factors. Axes are
# numbered 1 (age), 2 (period) and 3 (cohort).

fit_problem <- function(model, cells, family) {
  cohorts <- cohort_range(cells$ages, cells$years)
  positions <- list(cells$ages, cells$years, cohorts)
  blank <- blank_parameters(model, cells$ages, cells$years, cohorts)
  used <- which(cells$wxt > 0, useNames = FALSE)
  age <- row(cells$wxt)[used]
  year <- col(cells$wxt)[used]
  born <- as.integer(cells$years - cohorts[1L] + 1)[year] -
    as.integer(cells$ages)[age]
  index <- list(age, year, born)
  empty <- deathless_levels(model, blank, index, cells$Dxt[used] != 0)
  deathless <- list(
    ages = cells$ages[empty[[1L]]], years = cells$years[empty[[2L]]],
    cohorts = cohorts[empty[[3L]]], cells = integer()
  )
  if (any(lengths(empty) > 0L)) {
    live <- !Reduce(`|`, Map(`%in%`, index, empty))
    deathless$cells <- used[!live]
    used <- used[live]
    index <- lapply(index, `[`, live)
  }
  problem <- list(
    axes = Map(new_axis, index, positions), offset = cells$oxt[used],
    deaths = cells$Dxt[used], exposure = cells$Ext[used],
    weight = cells$wxt[used], family = family$engine, used = used,
    blank = blank, deathless = deathless
  )
  check_informative(cells, problem$deaths)
  problem <- c(problem, crude_links(problem, model$link))
  problem <- add_terms(problem, model, cells$ages)
  problem$context <- c(model_roles(model), list(
    ages = cells$ages, years = cells$years, cohorts = cohorts,
    spans = problem$spans
  ))
  problem
}

# An axis has a level for each age, year or cohort that a used cell is in.
new_axis <- function(index, positions) {
  seen <- tabulate(index, length(positions)) > 0L
  list(
    position = as.numeric(positions[seen]),
    level = if (all(seen)) index else cumsum(seen)[index],
    kept = which(seen)
  )
}

check_informative <- function(cells, deaths) {
  if (!any(deaths != 0)) {
    abort("data", c(
      "There is nothing to fit: no cell has weight, exposure and deaths.",
      i = "Check `wxt`, and the data for ages {format_runs(cells$ages)} in
           {format_runs(cells$years)}."
    ))
  }
}

crude_links <- function(problem, link) {
  deaths <- problem$deaths
  if (min(deaths) < 0) deaths <- pmax(deaths, 0)
  exposure <- problem$exposure
  # Half a death, or less where the exposure is so small that half is a lot.
  extra <- if (min(exposure) < 1) pmin(0.5, exposure / 2) else 0.5
  events <- deaths + extra
  if (link == "log") {
    return(list(
      crude_link = log(events / exposure),
      crude_weight = problem$weight * events
    ))
  }
  others <- exposure - deaths + extra
  list(
    crude_link = log(events / others),
    crude_weight = problem$weight * events * others / (events + others)
  )
}

# The levels, by axis, whose own parameter has its maximum at infinity because
# they have no deaths. Their cells then add nothing to the log-likelihood, so
# the other parameters are those of a fit without them.
deathless_levels <- function(model, blank, index, died) {
  empty <- list(integer(), integer(), integer())
  if (all(died)) {
    return(empty)
  }
  one_signed <- function(b) anyNA(b) || all(b >= 0) || all(b <= 0)
  for (slot in setdiff(estimated_slots(model), names(model$shapes))) {
    axis <- slot_axis(slot)
    alone <- switch(axis,
      slot == "ax",
      one_signed(get_slot(blank, sub("kt", "bx", slot))),
      one_signed(blank$b0x)
    )
    levels <- index[[axis]]
    if (alone) empty[[axis]] <- sort(setdiff(levels, levels[died]))
  }
  empty
}

# Parameters in StMoMo's layout: fixed age functions filled in, the rest NA.
blank_parameters <- function(model, ages, years, cohorts) {
  named <- function(x, by) {
    stats::setNames(rep_len(x, length(by)), level_names(by))
  }
  terms <- seq_len(model$N)
  cohort <- !is.null(model$cohortAgeFun)
  list(
    ax = if (model$staticAgeFun) named(NA_real_, ages),
    bx = if (model$N > 0L) {
      loadings <- lapply(model$periodAgeFun, age_values, ages, "periodAgeFun")
      matrix(unlist(loadings), length(ages),
        dimnames = list(level_names(ages), terms)
      )
    },
    kt = if (model$N > 0L) {
      matrix(NA_real_, model$N, length(years),
        dimnames = list(terms, level_names(years))
      )
    },
    b0x = if (cohort && model$predictor == "additive") {
      named(age_values(model$cohortAgeFun, ages, "cohortAgeFun"), ages)
    },
    gc = if (cohort) named(NA_real_, cohorts)
  )
}

age_values <- function(f, ages, arg) {
  if (!is.function(f)) {
    return(rep(if (is_free(f)) NA_real_ else 1, length(ages)))
  }
  values <- tryCatch(lapply(ages, f, ages), error = function(e) {
    abort("model", "A {.code function(x, ages)} in {.arg {arg}} failed.",
      parent = e
    )
  })
  bad <- !vapply(values, function(v) {
    (is.numeric(v) || is.logical(v)) && length(v) == 1L && is.finite(v)
  }, NA)
  if (any(bad)) {
    abort("model", c(
      "A function in {.arg {arg}} must give one finite number for each age.",
      x = "It does not for ages {format_runs(ages[bad])}."
    ))
  }
  as.numeric(unlist(values))
}
