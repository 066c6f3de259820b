#' Relate a portfolio's mortality to a reference
#'
#' A portfolio is seldom large enough for a mortality model of its own. These
#' models tie its rates to those of a population, so that [adjust_basis()] can
#' carry the population's projection over to it.
#'
#' \describe{
#'   \item{`"proportional"`}{\eqn{m_x = \theta\, m^{ref}_x}.}
#'   \item{`"plt"`}{The Dutch Workgroup PLT's
#'     \eqn{q_x = f(x)\, q^{ref}_x}, where \eqn{f} is a polynomial in
#'     \eqn{x} minus the middle of the fitted ages.}
#'   \item{`"brass"`}{\eqn{\log m_x = \theta_1 + \theta_2 \log m^{ref}_x}.}
#' }
#' Throughout, \eqn{q = 1 - \exp(-m)}, and years are pooled. If both sides have
#' years, each year's reference rate is weighted by the portfolio's exposure.
#'
#' `estimator = "poisson"` maximises the likelihood of the deaths, so ages
#' without deaths count like any other. Its \eqn{R^2} is the share of the
#' deviance about one rate for all ages that the model explains. `"ols"` is
#' unweighted least squares on the equations above, as in Nkwenti's section
#' 3.4, with the \eqn{R^2} of [stats::lm()].
#'
#' @param experience The portfolio: a data frame of `age`, `deaths`, `exposure`
#'   and optionally `year`, or [mortality_data()].
#' @param reference The same for the population, or any basis that is not
#'   random, such as a [static_table()] or a fit.
#' @param method The model.
#' @param ages,years Those to use; by default all that both sides have.
#' @param estimator `"poisson"` or `"ols"`.
#' @param type Are the exposures in data frames `"central"` or `"initial"`?
#'   Mortality data know their own.
#' @param degree For `"plt"`: 0, 1 or 2 for a constant, linear or quadratic
#'   factor.
#' @param taper For `"plt"`: the years of age above the fitted ones over which
#'   the factor moves linearly to 1.
#' @param min_deaths For `"brass"` by least squares: ages with fewer deaths are
#'   left out, with a message, since their logarithms would decide the fit.
#' @return A list of class `mortality_relation` with `coefficients`, `se`,
#'   `vcov`, `r_squared`, `deviance`, `df_residual`, `ages`, and `by_age`: the
#'   actual deaths beside those expected on the reference and on the fitted
#'   rates. See [mortality_relation] for its methods.
#' @references
#' Nkwenti, M. N. (2015). *Application of Stochastic Models on the Portuguese
#' Population and Distortion to Workers Compensation Pensioners Experience*.
#' Master's report, Lisbon School of Economics and Management.
#' @family portfolios
#' @examples
#' market <- portugal_pensioners$market
#' population <- portugal_pensioners$population
#' relate(market, population, ages = 18:85, estimator = "ols", type = "initial")
#' brass <- relate(market, population, "brass", ages = 18:85, type = "initial")
#' summary(brass)
#' plot(brass)
#' @export
relate <- function(experience, reference, method = "proportional", ages = NULL,
                   estimator = "poisson", type = "central", years = NULL,
                   degree = 0, taper = 10, min_deaths = 0.5) {
  method <- check_option(method, c("proportional", "plt", "brass"))
  estimator <- check_option(estimator, c("poisson", "ols"))
  type <- check_option(type, c("central", "initial"))
  check_number(degree, min = 0, max = 2, whole = TRUE)
  check_number(taper, min = 0)
  check_number(min_deaths, min = 0)
  if (degree > 0 && method != "plt") {
    abort("argument", "{.arg degree} is for {.code method = \"plt\"} alone.")
  }
  aligned <- align_experience(experience, reference, type, years)
  pooled <- pool_experience(aligned, ages)
  check_enough_ages(pooled, degree + 1 + (method == "brass"))
  relation <- list(
    method = method, estimator = estimator, ages = pooled$age, degree = degree,
    centre = mean(range(pooled$age)), taper = taper
  )
  scale <- if (method == "plt") "q" else "m"
  cells <- data.frame(
    age = pooled$age, deaths = pooled$deaths, rate = pooled[[scale]],
    exposure = pooled[[paste0("exposure_", scale)]],
    reference = pooled[[paste0("reference_", scale)]]
  )
  estimate <- if (estimator == "ols") {
    relate_by_least_squares(relation, cells, min_deaths)
  } else {
    relate_by_likelihood(relation, cells)
  }
  finish_relation(c(relation, estimate), cells, pooled$exposure)
}

check_enough_ages <- function(cells, parameters) {
  if (nrow(cells) < parameters || sum(cells$deaths > 0) < parameters) {
    abort("data", c(
      "The model needs deaths at {parameters} age{?s} or more.",
      x = "There are deaths and reference rates at {sum(cells$deaths > 0)}.",
      i = "Check that the two sides share {.arg ages} and {.arg years}."
    ))
  }
}

age_powers <- function(relation, ages) {
  powers <- outer(ages - relation$centre, 0:relation$degree, "^")
  colnames(powers) <- c("factor", "slope", "curvature")[seq_len(ncol(powers))]
  powers
}

# Linear in the rate, or in its logarithm for Brass's model.
relation_design <- function(relation, cells) {
  switch(relation$method,
    proportional = cbind(theta = cells$reference),
    plt = age_powers(relation, cells$age) * cells$reference,
    brass = cbind(theta1 = 1, theta2 = log(cells$reference))
  )
}

relate_by_least_squares <- function(relation, cells, min_deaths) {
  brass <- relation$method == "brass"
  y <- if (brass) log(cells$rate) else cells$rate
  used <- is.finite(y) & (!brass | cells$deaths >= min_deaths)
  if (!all(used)) {
    inform("dropped", c(
      "Least squares leaves out ages {format_runs(cells$age[!used])}, where too
       few or all died.",
      i = "{.code estimator = \"poisson\"} uses every age."
    ))
  }
  design <- relation_design(relation, cells)[used, , drop = FALSE]
  y <- y[used]
  check_enough_ages(cells[used, ], ncol(design) + 1L)
  fitted <- stats::lm.fit(design, y)
  squares <- sum(fitted$residuals^2)
  list(
    coefficients = fitted$coefficients, df_residual = fitted$df.residual,
    vcov = unscaled_covariance(fitted) * squares / fitted$df.residual,
    r_squared = 1 - squares / sum((y - if (brass) mean(y) else 0)^2)
  )
}

relate_by_likelihood <- function(relation, cells) {
  design <- relation_design(relation, cells)
  level <- sum(cells$deaths) / sum(cells$exposure * cells$reference)
  link <- if (relation$method == "brass") "log" else "identity"
  start <- if (link == "log") c(log(level), 1) else c(level, 0, 0)
  # The quasi family has the same estimates and admits fractional deaths.
  fitted <- suppressWarnings(stats::glm.fit(
    design, cells$deaths / cells$exposure,
    weights = cells$exposure, start = start[seq_len(ncol(design))],
    family = stats::quasipoisson(link), control = list(
      epsilon = 1e-12, maxit = 500L
    )
  ))
  if (!fitted$converged || fitted$boundary) {
    abort("convergence", c(
      "The likelihood has no maximum at which every rate is positive.",
      i = "Lower {.arg degree}, or keep to {.arg ages} with deaths."
    ))
  }
  list(
    coefficients = fitted$coefficients, df_residual = fitted$df.residual,
    vcov = unscaled_covariance(fitted),
    r_squared = 1 - fitted$deviance / fitted$null.deviance
  )
}

unscaled_covariance <- function(fitted) {
  if (anyNA(fitted$coefficients)) {
    abort("data", "The reference rates vary too little to fit this model.")
  }
  covariance <- chol2inv(qr.R(fitted$qr))
  dimnames(covariance) <- rep(list(names(fitted$coefficients)), 2L)
  covariance
}

finish_relation <- function(relation, cells, exposure) {
  rate <- drop(relation_design(relation, cells) %*% relation$coefficients)
  rate <- if (relation$method == "brass") exp(rate) else pmax(rate, 0)
  if (nrow(cells) == 1L) relation$r_squared <- NA_real_
  relation$se <- sqrt(diag(relation$vcov))
  relation$deviance <- sum(stats::poisson()$dev.resids(
    cells$deaths, cells$exposure * rate, 1
  ))
  relation$by_age <- data.frame(
    age = cells$age, exposure = exposure, actual = cells$deaths,
    expected = cells$exposure * cells$reference, fitted = cells$exposure * rate
  )
  new_result(relation, "mortality_relation")
}
