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
    quasi_regression(design, cells, cells$wxt * used, base, time, name)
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

# beta = design %*% theta, with errors scaled by Pearson's dispersion.
quasi_regression <- function(design, cells, weights, base, time, link) {
  found <- if (ncol(design) > 0L && sum(weights > 0) > ncol(design)) {
    fit_glm(design, cells$Dxt, cells$Ext, link,
      offset = rate_link(link)$linkfun(base), along = time, weights = weights
    )
  }
  if (is.null(found$covariance)) {
    abort("data", c(
      "The regression has too few cells with deaths outside the origin year.",
      i = "Use more years."
    ))
  }
  if (!found$conv) {
    warn("convergence", c(
      "The regression on time did not converge.",
      i = "Check that {.arg base} is on the scale of {.arg rate}."
    ))
  }
  theta <- unname(found$coefficients)
  dispersion <- found$pearson / found$df
  covariance <- unname(found$covariance) * dispersion
  variance <- rowSums(design %*% covariance * design)
  list(
    estimate = theta, covariance = covariance, dispersion = dispersion,
    beta = stats::setNames(c(design %*% theta), cells$ages),
    beta_se = stats::setNames(sqrt(variance), cells$ages)
  )
}
