# The best shape for a result of profile_likelihood(). A shape's cost is the
# log-likelihood that it loses, plus `price` for each of its parameters.

# The `shape` (NULL for none), and its `gain` over the `current` one.
best_shape <- function(profile, current, kinds, price) {
  if (is.null(profile)) {
    return(list(gain = 0))
  }
  offers <- lapply(kinds, function(kind) {
    switch(kind,
      piecewise_linear = best_spline(profile, 1L, current, price),
      cubic_spline = best_spline(profile, 3L, current, price),
      penalised_spline = best_penalty(profile, price)
    )
  })
  offers <- c(list(list(cost = price * length(profile$x))), offers)
  costs <- vapply(offers, `[[`, 0, "cost")
  # A spline with every knot is no shape, and ties with it.
  best <- which(costs < min(costs, na.rm = TRUE) + 1e-3)[1L]
  list(
    shape = offers[[best]]$shape,
    gain = profile$loss + price * shape_size(profile, current) - costs[best]
  )
}

shape_size <- function(profile, shape) {
  n <- length(profile$x)
  if (!is.null(shape$lambda)) {
    return(min(sum(penalty_weights(profile)(shape$lambda)$kept), shape$df))
  }
  if (is.null(shape$degree)) {
    return(n)
  }
  min(n, shape$df %||% (length(shape$knots) + shape$degree + 1L))
}

# In the right coordinates, a penalty keeps a share of each part of `y`.
penalty_weights <- function(profile) {
  rough <- curvature_penalty(profile$x, 1) / sqrt(profile$scale)
  parts <- svd(backsolve(profile$root, t(rough), transpose = TRUE),
    nu = length(profile$x), nv = 0L
  )
  y <- c(crossprod(parts$u, profile$y))
  function(lambda) list(y = y, kept = 1 / (1 + lambda * c(parts$d, 0, 0)^2))
}

best_penalty <- function(profile, price) {
  weights <- penalty_weights(profile)
  lambdas <- signif(10^seq(-4, 12, by = 0.1), 2L)
  costs <- vapply(lambdas, function(lambda) {
    at <- weights(lambda)
    sum((at$y * (1 - at$kept))^2) / 2 + price * sum(at$kept)
  }, 0)
  # Once a set is straight, a heavier penalty adds only rounding error.
  best <- which(costs < min(costs) + 0.01)[1L]
  list(shape = penalised_spline(lambdas[best]), cost = costs[best])
}

# Knots are variables in a regression on truncated powers. Backward elimination
# sees features that need several knots at once, such as a single odd cohort;
# exchanges then repair its early choices.
best_spline <- function(profile, degree, current, price) {
  x <- profile$x
  if (length(x) < degree + 2L) {
    return(list(cost = Inf))
  }
  margin <- (degree + 1L) / 2L
  places <- x[(margin + 1L):(length(x) - margin)]
  regression <- knot_regression(profile, places, degree)
  dropped <- eliminate_knots(regression)
  size <- which.min(dropped$loss + price * seq_along(dropped$loss)) - 1L
  sizes <- unique(c(size, floor(0.8 * size), floor(0.5 * size)))
  starts <- lapply(sizes, function(n) dropped$order[seq_len(n)])
  if (identical(current$degree, degree) && is.null(current$lambda)) {
    starts <- c(list(which(places %in% current$knots)), starts)
  }
  found <- lapply(starts, exchange_knots, regression, price)
  best <- found[[which.min(vapply(found, `[[`, 0, "cost"))]]
  shape <- if (degree == 1L) piecewise_linear else cubic_spline
  list(
    shape = shape(places[best$chosen]), cost = best$cost + price * (degree + 1L)
  )
}

# A column for each possible knot, and the response, net of the polynomial.
knot_regression <- function(profile, places, degree) {
  x <- profile$x
  middle <- mean(range(x))
  side <- rep(ifelse(places < middle, -1, 1), each = length(x))
  powers <- pmax(side * outer(x, places, "-"), 0)^degree
  polynomial <- outer((x - middle) / diff(range(x)), 0:degree, "^")
  net <- qr.qty(
    qr(profile$root %*% polynomial, tol = 0),
    cbind(profile$y, profile$root %*% powers)
  )[-(0:degree + 1L), , drop = FALSE]
  columns <- net[, -1L, drop = FALSE]
  lengths <- sqrt(colSums(columns^2))
  list(y = net[, 1L], x = columns / rep(lengths, each = nrow(columns)))
}

# The knots from the last dropped to the first, and the loss with the first
# 0, 1, 2, ... of them. Row j of `dual` is the direction that only knot j spans.
eliminate_knots <- function(regression) {
  dual <- solve(regression$x, tol = 0)
  left <- seq_len(nrow(dual))
  order <- integer()
  loss <- 0
  while (length(left)) {
    dual <- dual / sqrt(rowSums(dual^2))
    lost <- c(dual %*% regression$y)^2 / 2
    j <- which.min(replace(lost, is.na(lost), Inf))
    order <- c(left[j], order)
    loss <- c(loss[1L] + lost[j], loss)
    gone <- dual[j, ]
    dual <- dual[-j, , drop = FALSE]
    dual <- dual - outer(c(dual %*% gone), gone)
    left <- left[-j]
  }
  list(order = order, loss = loss)
}

# Adds, drops or moves one knot at a time, for as long as that helps.
exchange_knots <- function(chosen, regression, price) {
  best <- list(cost = Inf)
  repeat {
    moves <- knot_moves(chosen, regression)
    cost <- moves$loss + price * length(chosen)
    if (!isTRUE(cost < best$cost - 1e-6)) {
      return(best)
    }
    best <- list(chosen = chosen, cost = cost)
    change <- moves$change +
      price * outer(-(row(moves$change)[, 1L] > 1L), c(0, moves$free > 0), "+")
    at <- arrayInd(which.min(change), dim(change)) - 1L
    chosen <- c(setdiff(chosen, chosen[at[1L]]), moves$free[at[2L]])
  }
}

# The `change` in the loss from dropping a knot (rows) and adding a `free` one
# (columns). The first row drops none, and the first column adds none.
knot_moves <- function(chosen, regression) {
  free <- setdiff(seq_len(ncol(regression$x)), chosen)
  rest <- cbind(regression$y, regression$x[, free, drop = FALSE])
  alone <- matrix(0, 1L, ncol(rest))
  if (length(chosen)) {
    inside <- seq_along(chosen)
    decomposition <- qr(regression$x[, chosen, drop = FALSE], tol = 0)
    rest <- qr.qty(decomposition, rest)
    dual <- backsolve(qr.R(decomposition), diag(length(chosen)))
    dual <- dual / sqrt(rowSums(dual^2))
    alone <- rbind(alone, dual %*% rest[inside, , drop = FALSE])
    rest <- rest[-inside, , drop = FALSE]
  }
  by_column <- function(x) rep(x, each = nrow(alone))
  cross <- alone[, 1L] * alone + by_column(c(crossprod(rest[, 1L], rest)))
  regained <- cross^2 / (alone^2 + by_column(colSums(rest^2)))
  regained[, 1L] <- 0
  list(
    loss = sum(rest[, 1L]^2) / 2, free = free,
    change = (alone[, 1L]^2 - regained) / 2
  )
}
