# The prediction errors of a filled triangle, by the delta method.

# The calendar index over the fitted and future periods: its `mean`, the
# `loadings` of its forecast errors on independent shocks, and the `gain` by
# which it follows the estimates in the columns `observed` of the fit's kt.
calendar_outlook <- function(object, future, trend, risk) {
  kt <- if (length(object$kt)) object$kt
  if (is.null(trend)) {
    return(list(mean = kt))
  }
  errors <- trend_errors(trend, risk)
  none <- matrix(0, nrow(errors$gain), 0L)
  errors$loadings <- do.call(cbind, c(list(none), unname(errors$loadings)))
  errors$observed <- match(errors$observed, object$years)
  c(list(mean = cbind(kt, trend$mean)), errors)
}

# The index that the trend would have given for other estimates `kt`.
moved_index <- function(object, calendar, kt) {
  if (is.null(calendar$gain)) {
    return(if (length(kt)) kt)
  }
  change <- (kt - object$kt)[, calendar$observed]
  ahead <- calendar$mean[, -seq_along(object$years), drop = FALSE]
  cbind(kt, ahead + c(calendar$gain %*% c(change)))
}

prediction_errors <- function(object, future, calendar, means) {
  sums_at <- function(par, kt) {
    # A step outside the model's domain gives NaN, which is reported below.
    moved <- suppressWarnings(future_means(object, future, par, kt))
    group_sums(replace(moved, future$nil, 0), future)
  }
  process <- group_sums(process_variance(object, means), future)
  parameter <- parameter_variance(object, calendar, sums_at)
  trend <- trend_variance(object, calendar, sums_at)
  if (!all(is.finite(process + parameter + trend))) {
    warn("triangle", c(
      "The prediction errors cannot be computed.",
      i = "The model has too many parameters for this triangle."
    ))
  }
  data.frame(
    prediction_error = sqrt(process + parameter + trend),
    process_se = sqrt(process), parameter_se = sqrt(parameter),
    trend_se = sqrt(trend)
  )
}

process_variance <- function(object, means) {
  if (object$family$name == "gaussian") {
    return(means^2 * expm1(lognormal_variance(object)))
  }
  variance <- family_variance(object$family, means, 1, object$dispersion)
  replace(variance, means == 0, 0)
}

parameter_variance <- function(object, calendar, sums_at) {
  covariance <- vcov(object, information = "expected")
  places <- parameter_places(object)
  gradient <- central_differences(flatten_parameters(object), function(theta) {
    par <- unflatten_parameters(object, theta, places)
    sums_at(par, moved_index(object, calendar, par$kt))
  })
  moves <- colSums(gradient != 0 | is.na(gradient)) > 0
  gradient <- gradient[, moves, drop = FALSE]
  pmax(rowSums(gradient %*% covariance[moves, moves] * gradient), 0)
}

trend_variance <- function(object, calendar, sums_at) {
  if (is.null(calendar$loadings)) {
    return(0)
  }
  ahead <- col(calendar$mean) > length(object$years)
  gradient <- central_differences(calendar$mean[ahead], function(kt) {
    sums_at(object, replace(calendar$mean, ahead, kt))
  })
  rowSums((gradient %*% calendar$loadings)^2)
}

# A row for each value of `fun`, and a column for each element of `at`.
central_differences <- function(at, fun) {
  size <- pmax(abs(at), 1) / 100
  t(t(directional_slopes(fun, at, diag(size, length(at)))) / size)
}
