# Fits the curves of R/reduction-curves.R.

# `values` are log rates or loadings, not finite where unknown. The Poisson
# estimator also needs `exposure`, and uses the ages without deaths.
fit_age_curve <- function(curve, ages, values, arg, exposure = NULL) {
  curve <- place_curve(curve, ages, arg)
  known <- is.finite(values)
  if (curve$estimator == "poisson") {
    known <- (known | values %in% -Inf) & exposure > 0
  }
  kept <- known & !ages %in% named_outliers(curve, ages)
  repeat {
    found <- fit_kept_ages(curve, ages, values, exposure, kept)
    room <- sum(kept) > max(0.75 * sum(known) + 1, curve$size + 2)
    if (!identical(curve$omit, "auto") || !room) break
    distance <- abs(found$residuals)
    if (max(distance) <= max(3 * stats::mad(distance, center = 0), 1e-8)) break
    kept[which(kept)[which.max(distance)]] <- FALSE
  }
  if (!found$conv) {
    warn("convergence", c(
      "The fit of {curve$label} to the base did not converge.",
      i = "These ages may not determine so many terms: lower {.arg r} or
           {.arg s}."
    ))
  }
  curve$omitted <- ages[known & !kept]
  with_coefficients(curve, found$estimate, found$covariance)
}

named_outliers <- function(curve, ages) {
  omit <- if (is.numeric(curve$omit)) curve$omit
  if (!all(omit %in% ages)) {
    abort("argument", c(
      "{.arg {curve$arg}} omits ages that are not fitted:
       {format_runs(setdiff(omit, ages))}.",
      i = "The fitted ages are {format_runs(ages)}."
    ))
  }
  omit
}

fit_kept_ages <- function(curve, ages, values, exposure, kept) {
  design <- curve_design(curve, ages)
  inner <- design[, seq_len(curve$size) > curve$outer, drop = FALSE]
  finite <- kept & is.finite(values)
  line <- qr(inner[finite, , drop = FALSE], tol = 1e-11)
  if (sum(finite) <= curve$size || line$rank < ncol(inner)) {
    abort("argument", c(
      "{.arg {curve$arg}} has too many coefficients for the data.",
      x = "{sum(finite)} usable age{?s} cannot determine a {curve$label}.",
      i = "Choose a simpler curve, or omit fewer ages."
    ))
  }
  estimate <- qr.coef(line, values[finite])
  if (curve$kind == "gm") {
    return(fit_gm(curve, design, values, exposure, kept, estimate))
  }
  residuals <- qr.resid(line, values[finite])
  list(
    estimate = estimate, residuals = residuals, conv = TRUE,
    covariance = least_squares_covariance(line, residuals)
  )
}

least_squares_covariance <- function(decomposition, residuals) {
  size <- ncol(decomposition$qr)
  if (decomposition$rank < size) {
    return(matrix(NA_real_, size, size))
  }
  chol2inv(qr.R(decomposition)) * sum(residuals^2) / (length(residuals) - size)
}

gm_rates <- function(design, r, theta) {
  outer <- seq_along(theta) <= r
  growth <- exp(c(design[, !outer, drop = FALSE] %*% theta[!outer]))
  gradient <- design
  gradient[, !outer] <- design[, !outer] * growth
  list(
    rate = growth + c(design[, outer, drop = FALSE] %*% theta[outer]),
    gradient = gradient
  )
}

# Climbs from GM(0, s) to GM(r, s), so that no term can worsen the fit.
fit_gm <- function(curve, design, values, exposure, kept, theta) {
  for (r in 0:curve$outer) {
    columns <- !seq_len(curve$size) %in% setdiff(seq_len(curve$outer), 0:r)
    if (r > 0L) theta <- append(theta, 0, after = r - 1L)
    found <- damped_least_squares(theta, function(theta) {
      at <- gm_rates(design[, columns, drop = FALSE], r, theta)
      gm_residuals(at, values, exposure, kept, curve$estimator)
    })
    theta <- found$estimate
  }
  found
}

# The rate must be positive at the omitted ages too.
gm_residuals <- function(at, values, exposure, kept, estimator) {
  if (!all(is.finite(at$rate) & at$rate > 0)) {
    return(list(loss = Inf))
  }
  rate <- at$rate[kept]
  slope <- at$gradient[kept, , drop = FALSE] / rate
  if (estimator == "ols") {
    residuals <- values[kept] - log(rate)
    return(list(loss = sum(residuals^2), residuals = residuals, slope = slope))
  }
  deaths <- exposure[kept] * exp(values[kept])
  expected <- exposure[kept] * rate
  list(
    loss = sum(poisson_deviance(deaths, expected)),
    residuals = (deaths - expected) / sqrt(expected),
    slope = slope * sqrt(expected)
  )
}

# Levenberg-Marquardt. `evaluate` gives the loss, and the residuals and slope
# of the least-squares problem that approximates it.
damped_least_squares <- function(theta, evaluate, most = 3000L) {
  at <- evaluate(theta)
  damping <- 1e-6
  for (iteration in seq_len(most)) {
    local <- qr(at$slope, tol = 1e-11)
    conv <- sum(qr.fitted(local, at$residuals)^2) <= 1e-10 * at$loss + 1e-16
    if (conv || damping > 1e12) break
    ridge <- diag(sqrt(damping * colSums(at$slope^2)), length(theta))
    step <- qr.coef(
      qr(rbind(at$slope, ridge), tol = 0), c(at$residuals, 0 * theta)
    )
    trial <- evaluate(theta + step)
    better <- isTRUE(trial$loss < at$loss)
    if (better) {
      theta <- theta + step
      at <- trial
    }
    damping <- if (better) max(damping / 4, 1e-20) else damping * 3
  }
  list(
    estimate = theta, residuals = at$residuals, conv = conv || at$loss < 1e-8,
    covariance = least_squares_covariance(local, at$residuals)
  )
}
