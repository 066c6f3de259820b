#' Put reduction factors on a table
#'
#' Reduction factors are a basis in themselves, on the base that they were
#' estimated with. `adjust_basis(basis, factors, year, outside)` puts them on
#' another: a standard table, or the rates that a fit, a forecast or each path
#' of a simulation has in one year. From that year \eqn{t_b} on,
#' \deqn{rate(x, t) = rate(x, t_b) \, RF(x, t) / RF(x, t_b).}
#' Earlier years keep the rates of a basis that has them, and a static table is
#' taken back through the years that the factors cover.
#'
#' Factors for \eqn{q} multiply \eqn{q}, and factors for \eqn{\mu} multiply
#' \eqn{\mu = -\log(1 - q)}, whatever the table holds. An age at which the
#' table has \eqn{q = 1} stays its last. [Simulated
#' factors][simulate.reduction_factors] give a simulated basis.
#'
#' @section Options of `adjust_basis()`:
#' \describe{
#'   \item{`year`}{The year \eqn{t_b} that the table describes. By default the
#'     table's own year, or the factors' origin if it has none.}
#'   \item{`outside`}{What to do at ages that the factors lack: `"nearest"`
#'     (the default) takes the factor of the nearest age, `"none"` leaves
#'     mortality unchanged, and `"curve"` extends the curve of `smooth_beta`,
#'     which can make mortality rise where it crosses zero.}
#' }
#' @return A basis of class `reduced_basis`, whose `as.data.frame()` has `year`,
#'   `age` and `rate` (the mean over paths, for a simulation).
#' @source Equation (2.1) of Renshaw and Haberman (2001), *On the forecasting
#'   of mortality reduction factors*, Actuarial Research Paper 135, City
#'   University, London.
#' @family reduction factors
#' @examples
#' table <- static_table(60:110, qx = pmin(0.008 * 1.105^(0:50), 1))
#' rf <- reduction_factors(ew_male, ages = 60:100, smooth_beta = 1)
#' improving <- adjust_basis(table, rf, year = 2010)
#' improving
#' life_annuity(table, age = 65, interest = 0.03)
#' life_annuity(improving, age = 65, interest = 0.03, year = 2012)
#' @name reduction_basis
NULL

# nolint start: object_name_linter.
#' @export
basis_shape.reduction_factors <- function(x) {
  check_estimated(x)
  with_data_bands(new_basis_shape(
    x$ages, factor_years(x), rate_scale(x$rate), x$data$label,
    series = x$data$series, last_fitted_year = x$last_year
  ), x$data)
}

#' @export
basis_rates.reduction_factors <- function(x, years, paths) {
  rates <- predict(x, years = years, type = "rates")
  array(rates, c(dim(rates), 1L))
}
# nolint end

apply_reduction <- function(basis, factors, year = NULL,
                            outside = c("nearest", "none", "curve"), ...) {
  check_dots_empty(...)
  factors <- current_format(factors)
  outside <- check_choice(outside, c("nearest", "none", "curve"))
  shape <- basis_shape(basis)
  ages <- band_ages(shape)
  shocks <- if (inherits(factors, "reduction_simulation")) factors$shocks
  if (!is.null(shocks)) {
    check_same_paths(shape, shocks)
    factors <- factors$factors
    shocks$beta <- loadings_at_ages(factors, ages, outside)
  }
  check_same_sex(shape, factors$data$series, "factors")
  year <- improvement_start(shape, year, factors$origin)
  if (is.na(year)) {
    abort("argument", c(
      "These factors have no origin.",
      i = "Give the {.arg year} that the table describes."
    ))
  }
  start <- match(year, factor_years(factors))
  if (is.na(start)) {
    abort("argument", c(
      "The table is of {year}, but the factors do not cover that year.",
      i = "They cover {format_runs(factor_years(factors))}. Use a table of one
           of those years, or factors from other {.arg years} or {.arg h}."
    ))
  }
  check_basis_year(shape, year, "basis")
  ratios <- factors_at_ages(factors, ages, outside)
  ratios <- ratios / ratios[, start]
  if (!is.null(shape$years)) {
    ratios <- ratios[, factor_years(factors) >= year, drop = FALSE]
  }
  check_plausible(new_result(list(
    basis = basis, factors = ratios, rate = factors$rate, year = year,
    last_year = max(factors$last_year, year), label = factors$label,
    outside = outside, outside_ages = setdiff(ages, factors$ages),
    shocks = shocks
  ), "reduced_basis"))
}

check_same_paths <- function(shape, shocks) {
  if (shape$random && shape$paths != shocks$paths) {
    abort("argument", c(
      "{.arg basis} has {shape$paths} paths, and the factors {shocks$paths}.",
      i = "Simulate the factors with {.code nsim = {shape$paths}}."
    ))
  }
}

nearest_ages <- function(x, ages) {
  if (!any(ages %in% x$ages)) {
    abort("argument", c(
      "{.arg basis} and the factors have no age in common.",
      x = "They cover {format_runs(ages)} and {format_runs(x$ages)}."
    ))
  }
  match(pmin(pmax(ages, min(x$ages)), max(x$ages)), x$ages)
}

loadings_at_ages <- function(x, ages, outside) {
  if (outside != "curve") {
    beta <- unname(x$beta[nearest_ages(x, ages)])
    return(beta * (outside == "nearest" | ages %in% x$ages))
  }
  if (is.null(x$beta_curve)) {
    abort("argument", c(
      "{.code outside = \"curve\"} needs smoothed loadings.",
      i = "Estimate the factors with {.arg smooth_beta}."
    ))
  }
  curve_values(x$beta_curve, ages)
}

factors_at_ages <- function(x, ages, outside) {
  nearest <- nearest_ages(x, ages)
  if (outside == "curve") {
    shift <- outer(loadings_at_ages(x, ages, outside), x$index)
    return(factors_from_shift(x, shift, unname(x$base[nearest])))
  }
  factors <- x$factors[nearest, , drop = FALSE]
  rownames(factors) <- ages
  if (outside == "none") factors[!ages %in% x$ages, ] <- 1
  factors
}

# nolint start: object_name_linter.
#' @export
basis_shape.reduced_basis <- function(x) {
  shape <- improved_shape(x$basis, min(factor_years(x)), max(factor_years(x)))
  shape$last_fitted_year <- x$last_year
  shape$label <- paste(shape$label, "with reduction factors")
  if (!is.null(x$shocks)) {
    shape[c("paths", "random")] <- list(x$shocks$paths, TRUE)
  }
  shape
}

#' @export
basis_rates.reduced_basis <- function(x, years, paths) {
  shape <- basis_shape(x$basis)
  own <- if (shape$random) paths else 1L
  scale <- rate_scale(x$rate)
  table <- basis_rates(x$basis, period_of(x$year, shape), own)
  table <- rescale_rates(table, shape$scale, scale)
  table <- table[, rep(1L, length(years)),
    rep_len(seq_along(own), length(paths)),
    drop = FALSE
  ]
  columns <- match(years, factor_years(x))
  factors <- c(x$factors[, columns])
  if (!is.null(x$shocks)) {
    factors <- factors * shock_factors(x$shocks, years, paths, x$year)
  }
  rates <- reduced_rates(factors, table, x$rate)
  if (scale == "q") rates[table == 1] <- 1
  rates <- rescale_rates(rates, scale, shape$scale)
  earlier <- is.na(columns)
  if (any(earlier)) {
    rates[, earlier, ] <- basis_rates(
      x$basis, period_of(years[earlier], shape), own
    )
  }
  rates
}
# nolint end

#' @export
print.reduced_basis <- function(x, ...) {
  x <- read_result(x, ...)
  shape <- basis_shape(x)
  rule <- c(
    nearest = "take the nearest age's factors", none = "do not change",
    curve = "extend the curve of the loadings"
  )
  writeLines(c(
    paste("Mortality basis:", basis_title(shape)),
    sprintf("  Factors: %s, for %s, from %d", x$label, x$rate, x$year),
    sprintf(
      "  Covers:  ages %s, years %s",
      format_runs(shape$ages), format_runs(shape$years)
    ),
    if (shape$random) sprintf("  Paths:   %d", shape$paths),
    if (length(x$outside_ages)) {
      paste("  Ages", format_runs(x$outside_ages), rule[[x$outside]])
    }
  ))
  invisible(x)
}

#' @export
as.data.frame.reduced_basis <- function(x, ...) {
  x <- read_result(x, ...)
  shape <- basis_shape(x)
  data.frame(
    year = rep(shape$years, each = length(shape$ages)), age = shape$ages,
    rate = mean_rates(x, shape$years)
  )
}
