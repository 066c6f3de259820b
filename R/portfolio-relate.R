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
#' Either side may be in bands of age or periods of years. A band of the
#' experience meets the reference's deaths over its exposure in that band, or a
#' basis's life-table rate. Single ages are added up into a reference's bands.
#'
#' By amounts, the likelihood is that of lives in the mean alone, and the
#' standard errors are a sandwich on the squares of the amounts. Deaths that
#' scatter like amounts but are given as lives get a warning.
#'
#' @param experience The portfolio: a result of [member_experience()],
#'   [mortality_data()], or a data frame of `age`, `deaths`, `exposure` and
#'   optionally `year` and `sex`. Ages and years may be bands, as in `"60-64"`.
#' @param reference The same for the population; any basis that is not random,
#'   such as a [static_table()] or a fit; or a list of these for `female` and
#'   `male`.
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
#' @param measure `"lives"` or `"amounts"`. For a data frame without the
#'   [columns of amounts][member_experience_methods], `"amounts"` says that
#'   `deaths` and `exposure` are amounts; their variance is then estimated from
#'   their scatter from age to age.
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
                   degree = 0, taper = 10, min_deaths = 0.5,
                   measure = c("lives", "amounts")) {
  method <- check_choice(method, c("proportional", "plt", "brass"))
  estimator <- check_choice(estimator, c("poisson", "ols"))
  measure <- check_choice(measure, c("lives", "amounts"))
  check_number(degree, min = 0, max = 2, whole = TRUE)
  check_number(taper, min = 0)
  check_number(min_deaths, min = 0)
  if (degree > 0 && method != "plt") {
    abort("argument", "{.arg degree} is for {.code method = \"plt\"} alone.")
  }
  idle <- c(
    taper = method != "plt", min_deaths = method != "brass" | estimator != "ols"
  )
  warn_if_set(
    names(which(idle)), "It is for another {.arg method} or {.arg estimator}."
  )
  reference <- usual_reference(reference, "reference")
  asked <- list(
    type = if (!missing(type)) check_type_applies(type, experience, reference),
    years = years, arg = "reference", extend = FALSE
  )
  observed <- observed_cells(experience, asked$type, "experience")
  cells <- keep_cells(observed$cells, ages, years, "experience")
  cells <- by_measure(observed, cells, measure, "experience")
  cells <- with_reference(cells, observed$scale, reference, asked)
  pooled <- pool_experience(cells, observed$scale)
  check_enough_ages(pooled, degree + 1 + (method == "brass"))
  ages <- as.numeric(covered_by(pooled$age, pooled$age_width))
  relation <- list(
    method = method, estimator = estimator, ages = ages, degree = degree,
    centre = mean(range(ages)), taper = taper
  )
  sexes <- unique(cells$sex)
  if (length(sexes) == 1L && !is.na(sexes)) relation$series <- sexes
  cells <- relation_cells(pooled, observed$scale, method)
  estimate <- if (estimator == "ols") {
    relate_by_least_squares(relation, cells, min_deaths)
  } else {
    relate_by_likelihood(relation, cells)
  }
  if (measure == "amounts") relation$amount_units <- cells$unit
  if (any(pooled$age_width != 1)) relation$age_widths <- pooled$age_width
  finish_relation(c(relation, estimate), cells, pooled$exposure)
}

check_type_applies <- function(type, ...) {
  type <- check_choice(type, c("central", "initial"))
  sides <- Filter(is_counted, list(...))
  own <- function(x) is.data.frame(x) || identical(x[["type"]], type)
  if (length(sides) && !any(vapply(sides, own, NA))) {
    warn_unused("type", "Mortality data know their own type of exposure.")
  }
  type
}

# A row for each age, with the reference weighted by the experience's exposure.
pool_experience <- function(cells, scale) {
  most <- if (scale == "q") 1 else Inf
  cells$expected <- cells$exposure * cells$rate
  cells$variance <- cells$squares * cells$rate
  known <- is.finite(cells$expected + cells$deaths)
  rate <- stats::ave(replace(cells$expected, !known, 0), cells$age, FUN = sum) /
    stats::ave(replace(cells$exposure, !known, 0), cells$age, FUN = sum)
  pooled <- sum_cells(
    usable_cells(cells, (rate > 0 & rate < most) %in% TRUE),
    c("age", "age_width"), c("deaths", "exposure", "expected", "variance")
  )
  over <- pooled$deaths / pooled$exposure > most
  if (any(over)) {
    abort("data", c(
      "Deaths exceed the initial exposure at ages
       {format_runs(pooled$age[over])}.",
      i = "Leave them out of {.arg ages}, or check {.arg type}."
    ))
  }
  pooled
}

# The cells on the model's scale. An exposure of the kind that was not given is
# the one that reproduces the crude rate, about half the deaths from the other.
relation_cells <- function(pooled, from, method) {
  scale <- if (method == "plt") "q" else "m"
  crude <- pooled$deaths / pooled$exposure
  rate <- rescale_rates(crude, from, scale)
  data.frame(
    age = pooled$age, deaths = pooled$deaths, rate = rate,
    middle = pooled$age + band_span(pooled$age_width) / 2,
    exposure = pooled$exposure * ifelse(crude > 0, pmax(crude / rate, 0.5), 1),
    reference = rescale_rates(pooled$expected / pooled$exposure, from, scale),
    unit = pooled$variance / pooled$expected
  )
}

# The last age of each band less its first. An open band stands at its first.
band_span <- function(widths) ifelse(is.finite(widths), widths - 1, 0)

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
    plt = age_powers(relation, cells$middle) * cells$reference,
    brass = cbind(theta1 = 1, theta2 = log(cells$reference))
  )
}

relate_by_least_squares <- function(relation, cells, min_deaths) {
  brass <- relation$method == "brass"
  y <- if (brass) log(cells$rate) else cells$rate
  used <- is.finite(y) & (!brass | cells$deaths / cells$unit >= min_deaths)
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
  if (anyNA(fitted$coefficients)) refuse_flat_reference()
  squares <- sum(fitted$residuals^2)
  covariance <- chol2inv(qr.R(fitted$qr)) * squares / fitted$df.residual
  dimnames(covariance) <- rep(list(colnames(design)), 2L)
  list(
    coefficients = fitted$coefficients, df_residual = fitted$df.residual,
    vcov = covariance,
    r_squared = 1 - squares / sum((y - if (brass) mean(y) else 0)^2)
  )
}

relate_by_likelihood <- function(relation, cells) {
  design <- relation_design(relation, cells)
  level <- sum(cells$deaths) / sum(cells$exposure * cells$reference)
  link <- if (relation$method == "brass") "log" else "identity"
  start <- if (link == "log") c(log(level), 1) else c(level, 0, 0)
  fitted <- fit_glm(design, cells$deaths, cells$exposure, link,
    weights = 1 / mean(cells$unit), start = start[seq_len(ncol(design))]
  )
  if (is.null(fitted$covariance) && fitted$iterations == 1L) {
    refuse_flat_reference()
  }
  proportional <- cells$reference * level
  if (!fitted$conv || min(fitted$rate / proportional) < 1e-6) {
    signal <- if (is.null(fitted$covariance)) abort else warn
    signal("convergence", c(
      "The likelihood has no maximum at which every rate is positive.",
      i = "Lower {.arg degree}, or keep to {.arg ages} with deaths."
    ))
  }
  # By amounts, the variance of a death differs between ages.
  meat <- crossprod(
    design * sqrt(fitted$information * cells$unit / mean(cells$unit))
  )
  flat <- cells$exposure * sum(cells$deaths) / sum(cells$exposure)
  list(
    coefficients = fitted$coefficients, df_residual = fitted$df,
    vcov = fitted$covariance %*% meat %*% fitted$covariance,
    r_squared = 1 - fitted$deviance * mean(cells$unit) /
      sum(poisson_deviance(cells$deaths, flat))
  )
}

refuse_flat_reference <- function() {
  abort("data", "The reference rates vary too little to fit this model.")
}

finish_relation <- function(relation, cells, exposure) {
  rate <- drop(relation_design(relation, cells) %*% relation$coefficients)
  rate <- if (relation$method == "brass") exp(rate) else pmax(rate, 0)
  if (nrow(cells) == 1L) relation$r_squared <- NA_real_
  relation$se <- sqrt(diag(relation$vcov))
  relation$deviance <- sum(
    poisson_deviance(cells$deaths, cells$exposure * rate) / cells$unit
  )
  relation$by_age <- data.frame(
    age = cells$age, exposure = exposure, actual = cells$deaths,
    expected = cells$exposure * cells$reference, fitted = cells$exposure * rate
  )
  new_result(relation, "mortality_relation")
}
