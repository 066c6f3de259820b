# A model as the engine's terms, each a named list of factors.

engine_terms <- function(model, blank, ages) {
  if (has_curves(model)) {
    return(curve_terms(ages, "period"))
  }
  terms <- lapply(model_terms(model), product_term, model, blank, ages)
  if (identical(model$shapes$ax$kind, "Makeham curve")) {
    terms <- c(curve_terms(ages, "age"), terms[-1L])
  }
  terms
}

product_term <- function(slots, model, blank, ages) {
  term <- list()
  for (slot in slots) term[[slot]] <- slot_factor(slot, model, blank, ages)
  # A penalty could be dodged by shrinking one factor and growing another.
  if (length(unlist(lapply(model$shapes[slots], `[[`, "lambda")))) {
    for (slot in setdiff(names(term), slots[min(2L, length(slots))])) {
      term[[slot]]$held <- "mean"
    }
  }
  if (isTRUE(model$approxConst) && !is.null(term$gc)) term$gc$held <- "trend"
  term
}

# NULL for a loading of 1, which needs no factor.
slot_factor <- function(slot, model, blank, ages) {
  role <- axis_roles[slot_axis(slot)]
  shape <- model$shapes[[slot]]
  if (startsWith(slot, "b")) {
    values <- get_slot(blank, slot)
    if (!anyNA(values)) {
      fixed <- function(x, ...) values[match(x, ages)]
      return(if (!is_unit_loading(model, slot)) new_factor(role, values = fixed))
    }
  }
  if (is.null(shape)) {
    return(new_factor(role))
  }
  if (is.null(shape$degree)) {
    return(new_factor(role, values = function(problem, ...) {
      table_values(shape, problem, model$link, ages)
    }))
  }
  new_factor(role,
    basis = if (is.null(shape$lambda) || !is.null(c(shape$knots, shape$df))) {
      function(x, ...) spline_basis(x, shape, slot)
    },
    penalty = if (!is.null(shape$lambda)) {
      function(x, ...) curvature_penalty(x, shape$lambda)
    }
  )
}

# A Makeham curve for each year, or along "age" one for all. Gompertz's law
# through the crude rates is its start.
curve_terms <- function(ages, role) {
  z <- function(x, ...) scaled_ages(ages)[match(x, ages)]
  constant <- if (role == "age") {
    function(x, ...) matrix(length(x)^-0.5, length(x))
  }
  seeded <- function(from_slope) {
    new_factor(role, basis = constant, seed = function(x, problem, ...) {
      rep(from_slope(gompertz_slope(problem, z) / 2), length(x))
    })
  }
  list(list(level = new_factor(role, basis = constant)), structure(list(
    p = seeded(identity), q = seeded(`-`),
    h = seeded(function(s) max(abs(s), 0.1)), z = new_factor("age", values = z)
  ), curve = TRUE))
}

gompertz_slope <- function(problem, z) {
  axis <- problem$axes$age
  if (length(axis$position) < 4L) {
    abort("model", c(
      "A Makeham curve has four parameters, so it needs at least four ages.",
      i = "Widen `ages.fit`."
    ))
  }
  stats::lm.wfit(
    cbind(1, z(axis$position)[axis$level]), problem$crude_link - problem$offset,
    problem$crude_weight
  )$coefficients[[2L]]
}

table_values <- function(shape, problem, link, ages) {
  axis <- problem$axes$age
  if (shape$kind == "average") {
    rate <- pmax(problem$deaths / problem$exposure, 0)
    observed <- rate_link(link)$linkfun(rate)
    observed <- ifelse(is.finite(observed), observed, problem$crude_link)
    weighted <- problem$weight * cbind(observed - problem$offset, 1)
    sums <- rowsum(weighted, axis$level)
    return(sums[, 1L] / sums[, 2L])
  }
  values <- shape$values %||%
    if (link == "log") log(-log1p(-shape$qx)) else stats::qlogis(shape$qx)
  if (is.null(names(values)) && length(values) == length(ages)) {
    names(values) <- ages
  }
  values <- values[as.character(axis$position)]
  if (!all(is.finite(values))) {
    abort("model", c(
      "The table for {.field ax} has no finite value for ages
       {format_runs(axis$position[!is.finite(values)])}.",
      i = "Name its values by age, or narrow `ages.fit`."
    ))
  }
  values
}

# Parameters in StMoMo's layout: fixed age functions filled in, the rest NA.
blank_parameters <- function(model, ages, years, cohorts) {
  by_age <- level_names(ages)
  named <- function(x, labels) `names<-`(rep_len(x, length(labels)), labels)
  terms <- seq_len(model$N)
  cohort <- !is.null(model$cohortAgeFun)
  list(
    ax = if (model$staticAgeFun) named(NA_real_, by_age),
    bx = if (model$N > 0L) {
      loadings <- lapply(model$periodAgeFun, age_values, ages, "periodAgeFun")
      matrix(unlist(loadings), length(ages), dimnames = list(by_age, terms))
    },
    kt = if (model$N > 0L) {
      matrix(NA_real_, model$N, length(years),
        dimnames = list(terms, level_names(years))
      )
    },
    b0x = if (cohort && is_additive(model)) {
      named(age_values(model$cohortAgeFun, ages, "cohortAgeFun"), by_age)
    },
    gc = if (cohort) named(NA_real_, level_names(cohorts))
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
