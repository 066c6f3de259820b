# A model as the engine's terms, each a named list of factors.

add_terms <- function(problem, model, ages) {
  terms <- switch(model$predictor,
    makeham = curve_terms(problem, ages, 2L),
    product = c(
      static_terms(problem, model, ages),
      list(product_term(problem, model, c("bx1", "kt1", "gc")))
    ),
    additive = c(
      static_terms(problem, model, ages), index_terms(problem, model)
    )
  )
  factors <- unlist(terms, recursive = FALSE)
  problem$factors <- factors
  problem$terms <- lapply(terms, function(term) {
    list(
      factors = match(names(term), names(factors)),
      curve = isTRUE(attr(term, "curve"))
    )
  })
  problem$seed <- list(values = lapply(factors, `[[`, "seed"), phi = NULL)
  if (length(model$shapes) == 0L) {
    return(problem)
  }
  spans <- lapply(factors, `[[`, "span")
  if (identical(model$shapes$ax$kind, "Makeham curve")) {
    spans$ax <- spans$level
  }
  problem$spans <- spans[intersect(names(model$shapes), names(spans))]
  problem$spans <- problem$spans[lengths(problem$spans) > 0L]
  problem
}

new_factor <- function(problem, axis, values = NULL, basis = NULL) {
  kept <- problem$axes[[axis]]$kept
  fixed <- !is.null(values)
  list(
    axis = axis, fixed = fixed,
    origin = if (fixed) unname(values) else numeric(length(kept)),
    basis = basis, penalty = NULL, seed = NULL,
    span = if (fixed || !is.null(basis)) {
      list(kept = kept, basis = basis %||% matrix(0, length(kept), 1L))
    }
  )
}

static_terms <- function(problem, model, ages) {
  shape <- model$shapes$ax
  if (!model$staticAgeFun) {
    list()
  } else if (is.null(shape) || !is.null(shape$degree)) {
    list(product_term(problem, model, "ax"))
  } else if (shape$kind == "Makeham curve") {
    curve_terms(problem, ages, 1L)
  } else {
    values <- table_values(shape, problem, model$link, ages)
    list(list(ax = new_factor(problem, 1L, values)))
  }
}

index_terms <- function(problem, model) {
  term <- function(f, loading, index) {
    unit <- !is.function(f) && !is_free(f)
    product_term(problem, model, c(if (!unit) loading, index))
  }
  terms <- lapply(seq_len(model$N), function(i) {
    term(model$periodAgeFun[[i]], paste0("bx", i), paste0("kt", i))
  })
  if (is.null(model$cohortAgeFun)) {
    return(terms)
  }
  cohort <- term(model$cohortAgeFun, "b0x", "gc")
  if (isTRUE(model$approxConst)) {
    born <- problem$axes[[3L]]$position
    cohort$gc <- restrict_factor(cohort$gc, born - mean(born), 0)
  }
  c(terms, list(cohort))
}

product_term <- function(problem, model, slots) {
  term <- lapply(stats::setNames(nm = slots), function(slot) {
    axis <- slot_axis(slot)
    values <- get_slot(problem$blank, slot)[problem$axes[[axis]]$kept]
    if (!anyNA(values)) {
      return(new_factor(problem, axis, values))
    }
    shaped_factor(problem, axis, model$shapes[[slot]], slot)
  })
  # A penalty could be dodged by shrinking one factor and growing another.
  if (any(lengths(lapply(term, `[[`, "penalty")) > 0L)) {
    index <- slots[startsWith(slots, "kt")]
    for (slot in setdiff(slots, c(index, slots[length(slots)])[1L])) {
      n <- length(term[[slot]]$origin)
      term[[slot]] <- restrict_factor(term[[slot]], rep(1 / n, n), 1)
    }
  }
  term
}

# Holds sum(weights * values) at `target`: zero, or the sum of the weights.
restrict_factor <- function(factor, weights, target) {
  if (factor$fixed || all(weights == 0)) {
    return(factor)
  }
  basis <- factor$basis %||% diag(length(weights))
  turn <- qr.Q(qr(crossprod(basis, weights)), complete = TRUE)
  factor$basis <- basis %*% turn[, -1L, drop = FALSE]
  factor$origin[] <- target
  factor$fixed <- ncol(factor$basis) == 0L
  factor
}

shaped_factor <- function(problem, axis, shape, slot) {
  if (is.null(shape)) {
    return(new_factor(problem, axis))
  }
  x <- problem$axes[[axis]]$position
  everywhere <- !is.null(shape$lambda) && is.null(c(shape$knots, shape$df))
  factor <- new_factor(problem, axis,
    basis = if (!everywhere) spline_basis(x, shape, slot)
  )
  if (!is.null(shape$lambda) && length(x) > 2L) {
    slopes <- diff(diag(length(x))) / diff(x)
    factor$penalty <- sqrt(2 * shape$lambda / diff(x, lag = 2L)) * diff(slopes)
  }
  factor
}

spline_basis <- function(x, shape, slot) {
  if (length(x) == 1L) {
    return(matrix(1))
  }
  ends <- range(x)
  knots <- shape$knots
  if (!is.null(shape$df)) {
    knots <- seq(ends[1L], ends[2L], length.out = shape$df - shape$degree + 1L)
    knots <- knots[-c(1L, length(knots))]
  }
  outside <- knots[knots <= ends[1L] | knots >= ends[2L]]
  if (length(outside)) {
    abort("model", c(
      "The knots of {.field {slot}} must lie strictly inside
       {ends[1]}-{ends[2]}, the range being fitted.",
      x = "Move or remove {toString(outside)}."
    ))
  }
  order <- shape$degree + 1L
  basis <- qr(splines::splineDesign(sort(c(rep(ends, order), knots)), x, order))
  qr.Q(basis)[, seq_len(basis$rank), drop = FALSE]
}

# A Makeham curve for each year (axis 2), or one for all (axis 1). Gompertz's
# law through the crude rates is its start.
curve_terms <- function(problem, ages, axis) {
  z <- scaled_ages(ages)[problem$axes[[1L]]$kept]
  if (length(z) < 4L) {
    abort("model", c(
      "A Makeham curve has four parameters, so it needs at least four ages.",
      i = "Widen `ages.fit`."
    ))
  }
  n <- length(problem$axes[[axis]]$kept)
  slope <- stats::lm.wfit(
    cbind(1, z[problem$axes[[1L]]$level]), problem$crude_link - problem$offset,
    problem$crude_weight
  )$coefficients[[2L]]
  free <- new_factor(problem, axis, basis = if (axis == 1L) matrix(n^-0.5, n))
  seeded <- function(value) replace(free, "seed", list(rep(value, n)))
  list(list(level = free), structure(list(
    p = seeded(slope / 2), q = seeded(-slope / 2),
    h = seeded(max(abs(slope) / 2, 0.1)), z = new_factor(problem, 1L, z)
  ), curve = TRUE))
}

table_values <- function(shape, problem, link, ages) {
  axis <- problem$axes[[1L]]
  if (shape$kind == "average") {
    rate <- problem$deaths / problem$exposure
    observed <- if (link == "log") log(pmax(rate, 0)) else stats::qlogis(rate)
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
