# A generalised linear model for deaths: binomial with the link "logit", and
# Poisson with "log" or "identity". `deaths` has a row for each row of `design`,
# and link(rate) = offset + outer(design %*% coefficients, along). Cells are
# summed within a row, so no model matrix of all the cells is formed. The
# `covariance` is not scaled for dispersion, and is NULL if the design does not
# have full rank. The caller reports a failure to converge.
fit_glm <- function(design, deaths, exposure, link, offset = 0, along = 1,
                    weights = 1, start = NULL) {
  cells <- list(
    deaths = deaths, exposure = exposure, offset = offset, along = along,
    weights = rep_len(weights, length(deaths)), link = link
  )
  at <- glm_state(start %||% numeric(ncol(design)), design, cells)
  for (iteration in seq_len(200L)) {
    root <- qr(design * sqrt(at$information), tol = 1e-13)
    if (root$rank < ncol(design)) {
      return(c(at, list(iterations = iteration, conv = FALSE)))
    }
    root <- qr.R(root)
    half <- backsolve(root, crossprod(design, at$score), transpose = TRUE)
    conv <- sum(half^2) < 1e-14 * max(1, 1e-6 * at$deviance)
    better <- if (!conv) glm_step(at, c(backsolve(root, half)), design, cells)
    if (is.null(better)) break
    at <- better
  }
  at$covariance <- chol2inv(root)
  names(at$coefficients) <- colnames(design)
  dimnames(at$covariance) <- list(colnames(design), colnames(design))
  df <- sum(cells$weights > 0) - ncol(design)
  c(at, list(df = df, iterations = iteration, conv = conv))
}

# Halves Fisher's step until the deviance does not rise beyond its rounding.
glm_step <- function(at, step, design, cells) {
  for (halving in 0:40) {
    trial <- glm_state(at$coefficients + step / 2^halving, design, cells)
    if (isTRUE(trial$deviance <= at$deviance + at$rounding)) {
      return(trial)
    }
  }
  NULL
}

glm_state <- function(coefficients, design, cells) {
  rate <- cells$offset + outer(c(design %*% coefficients), cells$along)
  slope <- 1
  variance <- rate
  if (cells$link != "identity") {
    link <- rate_link(cells$link)
    rate <- link$linkinv(rate)
    slope <- variance <- link$slope(rate)
  }
  used <- cells$weights > 0
  if (!isTRUE(all(variance[used] > 0))) {
    return(list(deviance = Inf))
  }
  mean <- cells$exposure * rate
  error <- cells$deaths - mean
  deviance <- poisson_deviance(cells$deaths, mean)
  if (cells$link == "logit") {
    deviance <- deviance +
      poisson_deviance(cells$exposure - cells$deaths, cells$exposure - mean)
  }
  weighted <- function(x) replace(cells$weights * x, !used, 0)
  list(
    coefficients = coefficients, rate = drop(rate),
    score = c(weighted(error * slope / variance) %*% cells$along),
    information = c(
      weighted(cells$exposure * slope^2 / variance) %*% cells$along^2
    ),
    deviance = sum(weighted(deviance)), rounding = 1e-12 * sum(weighted(mean)),
    pearson = sum(weighted(error^2 / (cells$exposure * variance)))
  )
}
