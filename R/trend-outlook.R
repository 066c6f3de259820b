# Every trend is a Gaussian process, and its outlook is the distribution of the
# index from the first observed year to `h` years after the last column:
#
#   times        those years
#   mean         series x year
#   innovations  loadings on independent standard normal shocks
#   drift        likewise, for the error in the drift and other coefficients
#   gain         the change in `mean` for a change in each observed value
#
# The rows of the last three run through the cells of `mean`. Forecast limits
# and simulated paths both come from the outlook, and so agree.

trend_outlook <- function(model, h) {
  x <- model$x
  x <- cbind(x, matrix(NA_real_, nrow(x), h))
  colnames(x) <- level_names(c(index_times(model$x), times_after(model$x, h)))
  x <- x[, index_observed(x)[1L]:ncol(x), drop = FALSE]
  outlook <- switch(model$method,
    mrwd = mrwd_outlook(model, x),
    iarima = iarima_outlook(model, x),
    kalman = kalman_outlook(model, x),
    state_space = state_space_outlook(model, x),
    wandering = wandering_outlook(model, x)
  )
  dimnames(outlook$mean) <- dimnames(x)
  c(outlook, list(times = index_times(x), observed = index_observed(x)))
}

# Universal kriging: src/core/paths/trends.h describes the arguments.
krige <- function(covariance, design, seen, levels, noise = NULL) {
  law <- cpp_krige(covariance, design, seen, levels, noise)
  open <- setdiff(seq_len(nrow(design)), if (is.null(noise)) seen)
  root <- time_ordered_root(law$spread, open, max(diag(covariance)[seen]))
  list(gain = law$gain, drift = law$drift, innovations = root)
}

# A Cholesky factor, so that a path's early years do not depend on the horizon.
time_ordered_root <- function(spread, open, size) {
  part <- spread[open, open, drop = FALSE]
  root <- matrix(0, nrow(spread), length(open))
  root[open, ] <- cpp_cholesky(part, 1e-13 * size) %||% covariance_root(part)
  root
}

# A square root of a covariance matrix that may be singular. It is the
# symmetric root of the correlations, which is unique on every platform.
covariance_root <- function(covariance) {
  sd <- sqrt(pmax(diag(covariance), 0))
  if (length(sd) < 2L) {
    return(diag(sd, length(sd)))
  }
  unit <- ifelse(sd > 0, sd, 1)
  parts <- eigen(covariance / outer(unit, unit), symmetric = TRUE)
  values <- ifelse(parts$values > 1e-12, parts$values, 0)
  sd * parts$vectors %*% (sqrt(values) * t(parts$vectors))
}

# kronecker() of two matrices, in a fraction of its time.
kron <- function(a, b) {
  rows <- rep(seq_len(nrow(a)), each = nrow(b))
  columns <- rep(seq_len(ncol(a)), each = ncol(b))
  across <- b[rep(seq_len(nrow(b)), nrow(a)), ]
  if (length(b) == 1L) a * c(b) else a[rows, columns, drop = FALSE] * c(across)
}

polynomial_design <- function(count, terms) {
  outer(seq_len(count) / count, seq_len(terms) - 1L, `^`)
}

# One outlook from those of single series whose shocks have this correlation.
join_outlooks <- function(parts, correlation = diag(length(parts))) {
  interleave <- function(field, mix) {
    width <- max(vapply(parts, function(part) ncol(part[[field]]), 0L))
    Reduce(`+`, lapply(seq_along(parts), function(i) {
      block <- parts[[i]][[field]]
      kron(pad(block, nrow(block), width), mix * (row(mix) == i))
    }))
  }
  root <- covariance_root(correlation)
  list(
    mean = do.call(rbind, lapply(parts, function(part) c(part$mean))),
    innovations = interleave("innovations", root),
    drift = interleave("drift", root),
    gain = interleave("gain", diag(length(parts)))
  )
}

# For series that are seen exactly, have an unknown level and drift, and have
# the covariance `covariance_of(i)` about that line.
walk_outlook <- function(model, x, covariance_of) {
  seen <- index_observed(x)
  parts <- lapply(seq_len(nrow(x)), function(i) {
    design <- polynomial_design(ncol(x), 2L)
    part <- krige(covariance_of(i), design, seen, levels = 1L)
    c(part, list(mean = part$gain %*% x[i, seen]))
  })
  join_outlooks(parts, residual_correlation(model$residuals))
}

# The correlation between series of their one-step errors.
residual_correlation <- function(residuals) {
  errors <- residuals[, !is.na(colSums(residuals)), drop = FALSE]
  errors <- errors / pmax(sqrt(rowSums(errors^2)), .Machine$double.xmin)
  correlation <- tcrossprod(errors)
  diag(correlation) <- 1
  correlation
}

# The loadings of the sources of risk that are switched on.
outlook_loadings <- function(outlook, risk) {
  sources <- outlook[intersect(c("innovations", "drift"), risk)]
  do.call(cbind, c(list(matrix(0, nrow(outlook$gain), 0L)), unname(sources)))
}

normal_limits <- function(mean, se, level) {
  margin <- outer(c(se), stats::qnorm(0.5 + level / 200))
  list(
    lower = level_array(c(mean) - margin, mean, level),
    upper = level_array(c(mean) + margin, mean, level)
  )
}

level_array <- function(values, like, level) {
  array(
    values, c(dim(like), length(level)),
    list(rownames(like), colnames(like), paste0(level, "%"))
  )
}
