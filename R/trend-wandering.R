# The trend of ensemble(): a random walk whose drift wanders, plus shocks that
# last one year, such as a hard winter. Thirty years say too little about how
# fast a drift wanders, so that standard deviation is given, for each series.

wandering_trend <- function(x, wander) {
  x <- check_index_length(trim_index(as_index(x)), 5L, "A wandering trend")
  models <- lapply(seq_len(nrow(x)), function(i) {
    estimate_wandering(x[i, ], wander[i])
  })
  residuals <- x
  for (i in seq_along(models)) {
    residuals[i, index_observed(x)] <- c(NA, models[[i]]$residuals[-1L])
  }
  new_trend("wandering", list(
    models = models, fitted = x - residuals, residuals = residuals, x = x
  ))
}

# The covariances of the lasting shocks, the passing ones and the drift's.
wandering_parts <- function(count) {
  walk <- arima_covariance(NULL, 1L, NULL, count)
  list(walk, diag(count), cpp_running_sums(walk))
}

wandering_covariance <- function(variances, parts) {
  Reduce(`+`, Map(`*`, variances, parts))
}

# The other two variances are posterior means, under flat priors on the log of
# the variance of a yearly change and on the lasting share of it. A maximum of
# so flat a likelihood would often put one of them at zero.
estimate_wandering <- function(values, wander) {
  seen <- !is.na(values)
  parts <- lapply(wandering_parts(length(values)), function(m) m[seen, seen])
  spread <- sqrt(2 / (sum(seen) - 2))
  size <- rep(walk_scale(values)^2 * exp(spread * (-2:3)), each = 5L)
  share <- seq(0.1, 0.9, by = 0.2)
  grid <- cbind(size * share, size * (1 - share) / 2, wander^2)
  fit_at <- function(variances) {
    restricted_fit(values, wandering_covariance(variances, parts), 2L)
  }
  loglik <- apply(grid, 1L, function(variances) fit_at(variances)$loglik)
  weights <- exp(loglik - max(loglik))
  variances <- colSums(grid * weights) / sum(weights)
  list(
    variances = variances, sigma2 = variances[1L],
    coef = c(passing = sqrt(variances[2L]), wander = wander),
    residuals = fit_at(variances)$residuals
  )
}

wandering_outlook <- function(model, x) {
  parts <- wandering_parts(ncol(x))
  walk_outlook(model, x, function(i) {
    wandering_covariance(model$models[[i]]$variances, parts)
  })
}
