# The factors of a problem: how they are specified, and laid along its axes.

# A `nested` factor has values of its own in each population. `values` (which
# fix the factor), `basis` (orthonormal columns), `penalty` (the log-likelihood
# loses |penalty values|^2 / 2) and `seed` (a start) are each NULL or a
# function(x, population, problem) of one population's positions. `held` keeps
# the "mean" at 1, or the "sum" or the linear "trend" at 0.
new_factor <- function(role, nested = FALSE, values = NULL, basis = NULL,
                       penalty = NULL, held = NULL, seed = NULL) {
  list(
    role = role, nested = nested, values = values, basis = basis,
    penalty = penalty, held = held, seed = seed
  )
}

place_factor <- function(spec, problem) {
  name <- if (spec$nested) paste0("own_", spec$role) else spec$role
  axis <- problem$axes[[name]]
  factor <- list(
    axis = seq_along(problem$axes)[names(problem$axes) == name],
    free = is.null(c(spec$values, spec$basis, spec$penalty))
  )
  if (factor$free && is.null(c(spec$held, spec$seed))) {
    origin <- rep(0, length(axis$position))
    return(c(factor, list(fixed = FALSE, origin = origin)))
  }
  if (!spec$nested) {
    return(c(factor, place_piece(axis$position, NULL, spec, problem)))
  }
  x <- unname(split(axis$position, axis$population))
  pieces <- Map(place_piece, x, seq_along(x), list(spec), list(problem))
  for (field in names(pieces[[1L]])) {
    factor[[field]] <- lapply(pieces, `[[`, field)
  }
  factor[c("origin", "seed")] <- lapply(factor[c("origin", "seed")], unlist)
  replace(factor, "fixed", all(unlist(factor$fixed)))
}

# `span` is the shape that reported values keep, whatever is held.
place_piece <- function(x, population, spec, problem) {
  at <- function(f) {
    if (!is.null(f)) f(x, population = population, problem = problem)
  }
  basis <- at(spec$basis)
  piece <- list(
    fixed = !is.null(spec$values),
    origin = rep_len(as.numeric(at(spec$values) %||% 0), length(x)),
    basis = basis, span = basis, penalty = at(spec$penalty),
    seed = at(spec$seed)
  )
  if (is.null(spec$held) || piece$fixed) piece else hold_piece(piece, spec, x)
}

hold_piece <- function(piece, spec, x) {
  weights <- if (spec$held == "trend") x - mean(x) else x * 0 + 1 / length(x)
  if (any(weights != 0)) {
    basis <- piece$basis %||% diag(length(x))
    turn <- qr.Q(qr(crossprod(basis, weights)), complete = TRUE)
    piece$basis <- basis %*% turn[, -1L, drop = FALSE]
    piece$origin[] <- as.numeric(spec$held == "mean")
    piece$fixed <- ncol(piece$basis) == 0L
  }
  piece
}

# Its rows' squares sum to 2 lambda times the integral of the squared second
# derivative.
curvature_penalty <- function(x, lambda) {
  if (length(x) > 2L) {
    slopes <- diff(diag(length(x))) / diff(x)
    sqrt(2 * lambda / diff(x, lag = 2L)) * diff(slopes)
  }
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
