# Reduction factors by regression: g(rate) = g(base) + beta (t - origin).

regress_on_time <- function(cells, base, settings, origin) {
  name <- if (settings$rate == "q") "logit" else "log"
  link <- rate_link(name)
  time <- stats::setNames(cells$years - origin, cells$years)
  rate <- cells$Dxt / cells$Ext
  # Without such a cell, an age's own slope may be infinite.
  telling <- cells$Dxt > 0 & rate < link$highest & time[col(rate)] != 0
  estimable <- rowSums(telling) > 0
  regress <- function(design, used) {
    quasi_regression(design, cells, cells$wxt * used, base, time, link)
  }
  found <- regress(diag(length(base))[, estimable, drop = FALSE], estimable)
  raw <- beta <- replace(found$beta, !estimable, NA)
  curve <- settings$smooth_beta
  if (!is.null(curve)) {
    curve <- fit_age_curve(curve, cells$ages, raw, "smooth_beta")
    used <- !cells$ages %in% c(curve$omitted, named_outliers(curve, cells$ages))
    found <- regress(curve_design(curve, cells$ages), used)
    curve <- with_coefficients(curve, found$estimate, found$covariance)
    curve$coefficients$term <- sub("c", "psi", curve$coefficients$term)
    beta <- found$beta
  }
  list(
    beta = beta, raw_beta = raw, beta_curve = curve, beta_se = found$beta_se,
    kappa = time, origin = origin, dispersion = found$dispersion, link = name
  )
}

# Newton's method for beta = design %*% theta. Every cell of an age shares one
# beta, so the cells are summed by age and no model matrix is formed.
quasi_regression <- function(design, cells, weights, base, time, link) {
  df <- sum(weights > 0) - ncol(design)
  if (ncol(design) == 0L || df < 1L) {
    abort("data", c(
      "The regression has too few cells with deaths outside the origin year.",
      i = "Use more years."
    ))
  }
  evaluate <- function(theta) {
    regression_state(c(design %*% theta), cells, weights, base, time, link)
  }
  theta <- numeric(ncol(design))
  at <- evaluate(theta)
  for (iteration in seq_len(200L)) {
    root <- qr.R(qr(design * sqrt(at$information), tol = 0))
    half <- backsolve(root, crossprod(design, at$score), transpose = TRUE)
    conv <- sum(half^2) < 1e-14
    if (conv) break
    step <- c(backsolve(root, half))
    # A step may move no cell's predictor by more than 1, over which the
    # weights change little enough for Newton's step to be an ascent.
    theta <- theta + step / max(1, abs(design %*% step) * max(abs(time)))
    at <- evaluate(theta)
  }
  if (!conv) {
    warn("convergence", c(
      "The regression on time did not converge.",
      i = "Check that {.arg base} is on the scale of {.arg rate}."
    ))
  }
  covariance <- chol2inv(root) * at$pearson / df
  variance <- rowSums(design %*% covariance * design)
  list(
    estimate = theta, covariance = covariance, dispersion = at$pearson / df,
    beta = stats::setNames(c(design %*% theta), cells$ages),
    beta_se = stats::setNames(sqrt(variance), cells$ages)
  )
}

regression_state <- function(beta, cells, weights, base, time, link) {
  rate <- link$linkinv(link$linkfun(base) + outer(beta, time))
  error <- cells$Dxt - cells$Ext * rate
  variance <- cells$Ext * link$slope(rate)
  list(
    score = c((weights * error) %*% time),
    information = c((weights * variance) %*% time^2),
    pearson = sum((weights * error^2 / variance)[weights > 0])
  )
}
