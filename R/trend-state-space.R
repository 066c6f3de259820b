#' A trend for an index that was estimated with error
#'
#' A fitted index is the true one plus estimation error,
#' \eqn{\hat\kappa = \kappa + e} with \eqn{e \sim N(0, V)}. Differencing turns
#' that error into autocorrelation of up to -0.5, which an ARIMA model takes
#' for a feature of the trend. Here the true index follows the ARIMA model, and
#' the error is allowed for.
#'
#' The coefficients maximise the restricted likelihood of \eqn{\hat\kappa},
#' whose covariance is that of the ARIMA process plus \eqn{V}. The forecast
#' starts from the smoothed index \eqn{E(\kappa | \hat\kappa)}, so values with
#' a large error, such as those of the last cohorts, are shrunk towards the
#' trend. Several series are fitted one by one, and their shocks have the
#' correlation of their one-step errors.
#'
#' @inheritParams mrwd
#' @param variance The covariance \eqn{V}: a matrix with a row and a column for
#'   each year, or the variance of each year, or one variance for all; for
#'   several series, a list of these. `NULL` estimates one variance for all
#'   years. [forecast.mortality_fit()] takes \eqn{V} from the fit.
#' @param order The order \eqn{(p, d, q)} of the true index, for all series or
#'   as a matrix with a row for each.
#' @param include.constant Whether to fit a mean (if \eqn{d = 0}) or a drift
#'   (if \eqn{d = 1}), once or for each series.
#' @return A trend (see [forecast.mortality_trend()]) with the `smoothed`
#'   index, the one-step `fitted` values and `residuals`, `x`, and `models`:
#'   for each series `coef`, `sigma2`, `noise` (the matrix \eqn{V}) and
#'   `loglik`.
#' @references Venter, G. G. Mortality Trend Models, section 6.
#' @family trends
#' @examples
#' set.seed(1)
#' noisy <- cumsum(rnorm(60, -1, 0.5)) + rnorm(60)
#' state_space(noisy, variance = 1)
#' @export
state_space <- function(x, variance = NULL, order = c(1, 1, 0),
                        include.constant = TRUE) {
  given <- if (!missing(x)) x
  x <- as_index(x)
  order <- check_order(order, nrow(x))
  constant <- check_constants(include.constant, nrow(x))
  check_index_length(x, max(rowSums(order)) + 3L, "This state-space trend")
  if (!is.list(variance)) variance <- rep(list(variance), nrow(x))
  if (length(variance) != nrow(x)) {
    abort("argument", "{.arg variance} must have an element for each of the
      {nrow(x)} series.")
  }
  noises <- lapply(variance, noise_matrix, x, given)
  state_space_trend(x, noises, order, constant)
}

# The trend, once its arguments have been settled for each series.
state_space_trend <- function(x, noises, order, constant) {
  seen <- index_observed(x)
  span <- min(seen):max(seen)
  models <- vector("list", nrow(x))
  smoothed <- residuals <- x
  for (i in seq_along(models)) {
    values <- unname(x[i, span])
    model <- estimate_state_space(values, noises[[i]], order[i, ], constant[i])
    fit <- state_space_fit(model, values)
    models[[i]] <- describe_state_space(model, fit)
    smoothed[i, span] <- fit$mean
    residuals[i, seen] <- models[[i]]$residuals
  }
  new_trend("state_space", list(
    models = models, smoothed = smoothed, fitted = x - residuals,
    residuals = residuals, x = x
  ))
}

# The covariance of the errors in the observed years, or NULL if unknown.
noise_matrix <- function(variance, x, given) {
  years <- colnames(x)[index_observed(x)]
  if (is.null(variance)) {
    return(NULL)
  }
  if (length(variance) == 1L) {
    return(diag(check_number(c(variance), 0, arg = "variance"), length(years)))
  }
  labels <- rownames(variance) %||% names(variance)
  if (!all(years %in% labels)) labels <- index_labels(NROW(variance), x, given)
  at <- match(years, labels)
  noise <- if (is.numeric(variance) && NCOL(variance) == 1L) {
    diag(variance[at])
  } else if (is.numeric(variance) && NCOL(variance) == NROW(variance)) {
    unname(variance[at, at])
  }
  check_noise(noise, years)
}

check_noise <- function(noise, years) {
  valid <- length(noise) && all(is.finite(noise)) && if (is_diagonal(noise)) {
    min(noise) >= -1e-8 * max(noise)
  } else {
    isSymmetric(noise, tol = 1e-6) &&
      min(eigen(noise, TRUE, TRUE)$values) >= -1e-8 * max(noise)
  }
  if (!valid) {
    abort("argument", "{.arg variance} must be variances or a covariance matrix
      for the years of the index ({format_runs(as.numeric(years))}).")
  }
  noise
}

is_diagonal <- function(x) sum(x != 0) == sum(diag(x) != 0)

# Partial autocorrelations in (-1, 1) give every stationary autoregression.
partial_to_ar <- function(partial) {
  Reduce(function(ar, r) c(ar - r * rev(ar), r), partial, numeric())
}

state_space_covariance <- function(model, count, partial = model$partial) {
  is_ar <- seq_along(partial) <= model$order[1L]
  model$sigma2 * arima_covariance(
    partial_to_ar(partial[is_ar]), model$order[2L],
    -partial_to_ar(partial[!is_ar]), count
  )
}

# Generalised least squares for the model's polynomial, with the restricted
# likelihood. `mean` is the expected true index in every year, given the values
# that are seen.
state_space_fit <- function(model, values, partial = model$partial) {
  seen <- which(!is.na(values))
  across <- state_space_covariance(model, length(values), partial)[, seen]
  design <- polynomial_design(length(values), model$terms)
  fit <- cpp_restricted_fit(
    values[seen], across[seen, ] + model$noise, design[seen, , drop = FALSE]
  )
  c(fit, list(mean = c(design %*% fit$line + across %*% fit$weighted)))
}

# The same likelihood for a random walk whose errors are independent needs only
# the Kalman filter. Gives it as a function of the variances of the steps and of
# the errors. The filter takes the drift from the first two values, which leaves
# out the design's change between them.
walk_likelihood <- function(values, drifts) {
  seen <- which(!is.na(values))
  left_out <- drifts * log((seen[2L] - seen[1L]) / length(values))
  function(sigma2, passing) {
    errors <- values
    errors[seen] <- passing
    cpp_walk_loglik(values, sigma2, errors, drifts) - left_out
  }
}

estimate_state_space <- function(values, noise, order, constant) {
  d <- order[2L]
  arma <- seq_len(order[1L] + order[3L])
  unit <- walk_scale(values)^2
  sizes <- 1L + is.null(noise)
  terms <- d + (constant && d < 2L)
  model_at <- function(point) {
    variances <- unit * point[length(arma) + seq_len(sizes)]^2
    list(
      order = order, terms = terms, partial = point[arma],
      sigma2 = variances[1L],
      noise = noise %||% diag(variances[2L], sum(!is.na(values)))
    )
  }
  loss <- function(point) {
    tryCatch(-state_space_fit(model_at(point), values)$loglik,
      error = function(e) 1e10
    )
  }
  if (all(order == c(0, 1, 0)) && (is.null(noise) || is_diagonal(noise))) {
    passing <- if (!is.null(noise)) diag(noise)
    loglik <- walk_likelihood(values, constant)
    loss <- function(point) {
      -loglik(unit * point[1L]^2, passing %||% (unit * point[2L]^2))
    }
  }
  searches <- lapply(c(0, 0.7)[seq_len(1L + (length(arma) > 0L))], function(r) {
    stats::nlminb(c(r * (arma == 1L), rep(0.7 - r / 2, sizes)), loss,
      lower = c(rep(-0.98, length(arma)), c(1e-3, 0)[seq_len(sizes)]),
      upper = c(rep(0.98, length(arma)), rep(1e3, sizes))
    )
  })
  best <- searches[[which.min(vapply(searches, `[[`, 0, "objective"))]]
  model <- model_at(best$par)
  model$partial_root <- partial_root(loss, best$par, arma)
  model
}

# The root of the covariance of the partial autocorrelations. The 3 is the
# precision of a uniform on (-1, 1), which bounds it when the data says little.
partial_root <- function(loss, point, arma) {
  if (length(arma) == 0L) {
    return(matrix(0, 0L, 0L))
  }
  curvature <- stats::optimHess(point[arma], function(partial) {
    loss(replace(point, arma, partial))
  })
  parts <- eigen(curvature, symmetric = TRUE)
  parts$vectors %*% (t(parts$vectors) / sqrt(pmax(parts$values, 0) + 3))
}

# `result` is the model's state_space_fit().
describe_state_space <- function(model, result) {
  order <- model$order
  is_ar <- seq_along(model$partial) <= order[1L]
  named <- function(coef, stem) {
    stats::setNames(coef, sprintf("%s%d", stem, seq_along(coef)))
  }
  constant <- if (model$terms > order[2L]) {
    switch(order[2L] + 1L,
      c(intercept = result$line[[1L]]),
      c(drift = result$line[[2L]] / length(result$mean))
    )
  }
  c(model, list(
    coef = c(
      named(partial_to_ar(model$partial[is_ar]), "ar"),
      named(-partial_to_ar(model$partial[!is_ar]), "ma"), constant
    ),
    arma = c(order[c(1L, 3L)], 0L, 0L, 1L, order[2L], 0L),
    loglik = result$loglik,
    residuals = replace(result$residuals, seq_len(order[2L]), NA)
  ))
}

state_space_outlook <- function(model, x) {
  seen <- index_observed(x)
  parts <- lapply(seq_len(nrow(x)), function(i) {
    series <- model$models[[i]]
    part <- cpp_krige(
      state_space_covariance(series, ncol(x)),
      polynomial_design(ncol(x), series$terms), seen, series$order[2L],
      series$noise
    )
    if (length(series$partial)) {
      mean_at <- function(at) state_space_fit(series, x[i, ], at)$mean
      part$drift <- cbind(part$drift, directional_slopes(
        mean_at, series$partial, series$partial_root
      ))
    }
    c(part, list(mean = part$gain %*% x[i, seen]))
  })
  join_outlooks(parts, residual_correlation(model$residuals))
}
