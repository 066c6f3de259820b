# The log-likelihood near a fit, as a quadratic in the values of one parameter
# set that has been freed from its shape.

local_likelihood <- function(object, slot, scale) {
  model <- object$model
  model$shapes[[slot]] <- NULL
  problem <- fit_problem(model, object, object$family)
  values <- unit_loadings(carry_values(object, problem), problem)
  derivatives <- cpp_derivatives(
    problem, list(values = values, phi = object$solution$phi), TRUE
  )
  sizes <- vapply(problem$factors, function(factor) {
    if (factor$fixed) 0L else ncol(factor$basis) %||% length(factor$origin)
  }, 0L)
  factor <- problem$factors[[slot]]
  list(
    x = problem$axes[[factor$axis]]$position, values = values[[slot]],
    own = which(rep(names(sizes), sizes) == slot), basis = factor$basis,
    gradient = derivatives$gradient / scale,
    information = derivatives$information / scale, scale = scale,
    scalable = is_scalable(problem, slot),
    shiftable = factor$axis > 1L && is_additive(model)
  )
}

# The fit's values on the levels of `problem`, which may have lost some that
# have no deaths. A set that was a Makeham curve has only its reported values.
carry_values <- function(object, problem) {
  before <- problem_of(object)$axes
  Map(function(factor, name) {
    kept <- problem$axes[[factor$axis]]$kept
    values <- object$solution$values[[name]]
    if (is.null(values)) {
      return(unname(get_slot(object, name)[kept]))
    }
    values[match(kept, before[[factor$axis]]$kept)]
  }, problem$factors, names(problem$factors))
}

# Penalties apply on the scale where all but a term's index have mean 1.
unit_loadings <- function(values, problem) {
  for (term in problem$terms) {
    slots <- estimated_factors(term, problem)
    index <- c(grep("^kt", slots, value = TRUE), rev(slots))[1L]
    for (slot in setdiff(slots, index)) {
      size <- loading_size(values[[slot]])
      values[[slot]] <- values[[slot]] / size
      values[[index]] <- values[[index]] * size
    }
  }
  values
}

# The mean or, of a loading that sums to nothing, the length.
loading_size <- function(b) {
  if (abs(sum(b)) > 1e-9 * sum(abs(b))) {
    return(mean(b))
  }
  if (all(b == 0)) 1 else sqrt(sum(b^2)) * sign(b[[which.max(abs(b))]])
}

# Whether the set could shrink while another factor of its term grows.
is_scalable <- function(problem, slot) {
  held <- vapply(problem$factors, function(factor) all(factor$origin == 1), NA)
  any(vapply(problem$terms, function(term) {
    free <- setdiff(estimated_factors(term, problem), names(which(held)))
    slot %in% free && length(free) > 1L
  }, NA))
}

# Re-estimates the other coefficients, with a penalty of `damping` times their
# information. Values v then lose |y - root v|^2 / 2 of log-likelihood, against
# the best that the set can do.
profile_likelihood <- function(local, damping) {
  if (length(local$x) < 3L) {
    return(NULL)
  }
  own <- local$own
  profile <- eliminate_others(local$information, local$gradient, own, damping)
  weight <- diag(local$information)[own]
  if (!is.null(local$basis)) {
    profile <- onto_levels(profile, local$basis, max(weight))
    weight <- diag(
      local$basis %*% tcrossprod(local$information[own, own], local$basis)
    )
  }
  weight <- pmax(weight, 1e-10 * max(weight))
  information <- profile$information + diag(1e-8 * weight)
  if (local$scalable) information <- information + scale_guard(local, weight)
  root <- try_cholesky(information)
  if (is.null(root)) {
    return(NULL)
  }
  step <- backsolve(root, profile$gradient, transpose = TRUE)
  list(
    x = local$x, root = root, y = c(root %*% local$values + step),
    loss = sum(step^2) / 2, scale = local$scale
  )
}

eliminate_others <- function(information, gradient, own, damping) {
  kept <- list(information = information[own, own], gradient = gradient[own])
  size <- sqrt(pmax(diag(information)[-own], 1e-200))
  root <- if (length(size)) {
    try_cholesky(
      information[-own, -own] / outer(size, size) + diag(damping, length(size))
    )
  }
  if (is.null(root)) {
    return(kept)
  }
  solved <- backsolve(root,
    cbind(information[-own, own, drop = FALSE], gradient[-own]) / size,
    transpose = TRUE
  )
  taken <- crossprod(solved[, seq_along(own), drop = FALSE], solved)
  list(
    information = kept$information - taken[, seq_along(own)],
    gradient = kept$gradient - taken[, length(own) + 1L]
  )
}

# From the coefficients of an orthonormal basis to the values. What lies outside
# the basis is held at zero by a heavy penalty.
onto_levels <- function(profile, basis, size) {
  outside <- diag(nrow(basis)) - tcrossprod(basis)
  list(
    information = basis %*% tcrossprod(profile$information, basis) +
      100 * size * outside,
    gradient = c(basis %*% profile$gradient)
  )
}

# To first order, a factor can vanish at no cost if its partner doubles. A heavy
# penalty on a change of its size rules that out.
scale_guard <- function(local, weight) {
  values <- local$values
  if (local$shiftable) values <- values - stats::weighted.mean(values, weight)
  100 * tcrossprod(weight * values) / max(sum(weight * values^2), 1e-200)
}
