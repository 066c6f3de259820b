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
    residuals[i, index_observed(x)] <- models[[i]]$residuals
  }
  new_trend("wandering", list(
    models = models, fitted = x - residuals, residuals = residuals, x = x
  ))
}

# The other two variances are posterior means, under flat priors on the log of
# the variance of a yearly change and on the lasting share of it. A maximum of
# so flat a likelihood would often put one of them at zero.
estimate_wandering <- function(values, wander) {
  seen <- which(!is.na(values))
  gaps <- diff(seen)
  changes <- diff(values[seen])
  changes <- changes - gaps * sum(changes) / sum(gaps)
  size <- max(sum(changes^2 / gaps) / (length(gaps) - 1L), 1e-18)
  size <- rep(size * exp(sqrt(2 / (length(seen) - 2)) * (-2:3)), each = 5L)
  share <- seq(0.1, 0.9, by = 0.2)
  grid <- cbind(size * share, size * (1 - share) / 2, wander^2)
  loglik <- filter_wandering(values, grid)$loglik
  weights <- exp(loglik - max(loglik))
  variances <- colSums(grid * weights) / sum(weights)
  state <- filter_wandering(values, rbind(variances))
  list(
    variances = variances, sigma2 = variances[1L],
    coef = c(passing = sqrt(variances[2L]), wander = wander),
    residuals = state$residuals, state = unlist(state[1:4])
  )
}

# Kalman's filter for each row of `variances` (lasting, passing, wander) at
# once. The first two values fix the level and the drift, so `loglik` is the
# restricted likelihood. `residuals` are the first row's.
filter_wandering <- function(values, variances) {
  lasting <- unname(variances[, 1L])
  passing <- unname(variances[, 2L])
  wander <- unname(variances[, 3L])
  values <- unname(values)
  second <- which(!is.na(values))[2L]
  gap <- second - 1
  level <- values[second]
  drift <- (level - values[1L]) / gap
  on_level <- passing
  across <- passing / gap
  on_drift <- 2 * passing + gap * lasting + sum((1:gap - 1)^2) * wander
  on_drift <- on_drift / gap^2
  loglik <- 0
  residuals <- c(NA, NA)
  for (value in values[-seq_len(second)]) {
    on_drift <- on_drift + wander
    level <- level + drift
    on_level <- on_level + 2 * across + on_drift + lasting
    across <- across + on_drift
    if (is.na(value)) next
    total <- on_level + passing
    error <- value - level
    loglik <- loglik - (log(total) + error^2 / total) / 2
    residuals <- c(residuals, error[1L])
    level <- level + on_level / total * error
    drift <- drift + across / total * error
    on_drift <- on_drift - across^2 / total
    across <- across * passing / total
    on_level <- on_level * passing / total
  }
  list(
    level = level, drift = drift, level_variance = on_level,
    drift_variance = on_drift, loglik = loglik, residuals = residuals
  )
}

wandering_outlook <- function(model, x) {
  walk <- arima_covariance(NULL, 1L, NULL, ncol(x))
  parts <- list(walk, diag(ncol(x)), cpp_running_sums(walk))
  walk_outlook(model, x, function(i) {
    Reduce(`+`, Map(`*`, model$models[[i]]$variances, parts))
  })
}
