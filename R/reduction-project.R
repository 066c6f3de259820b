# From estimates to factors in every year, with their limits.

# `given` is a list of the user's options for the projection.
project_reduction <- function(x, given) {
  options <- do.call(projection_options, given, quote = TRUE)
  x$level <- options$level
  x$settings$projection <- given
  seen <- x$years[colSums(x$wxt) > 0 & !is.na(x$kappa)]
  x$last_year <- max(seen)
  past <- seq(min(seen, x$origin, na.rm = TRUE), x$last_year)
  future <- x$last_year + seq_len(options$h)
  if (is_regression(x)) {
    check_no_trend(given)
    index <- c(past, future) - x$origin
  } else {
    known <- x$years <= x$last_year
    x$trend <- project_index(index_for_trend(x)[known], options,
      exposure = colSums(x$Ext)[known], variance = kappa_variance(x)[known]
    )
    index <- c(interpolate_index(x$kappa, past), x$trend$mean)
  }
  x$index <- stats::setNames(index, c(past, future))
  x$factors <- factors_from_shift(x, outer(x$beta, x$index))
  x[c("lower", "upper")] <- factor_limits(x, future)
  x
}

is_regression <- function(x) identical(x[["method"]], "regression")

# The risks of the index's trend, or that of the regression's slopes.
factor_risk <- function(x) {
  risk <- x$settings$projection[["risk"]]
  if (is_regression(x)) {
    return(check_risk(risk %||% "parameters", choices = "parameters"))
  }
  check_risk(risk, list(x$trend$model), risk_sources[1:2])
}

# The normal limits of the factors' plan. Its terms are few, so their variance
# is written out, which is several times faster than making the plan.
factor_limits <- function(x, future) {
  z <- stats::qnorm(0.5 + x$level / 200)
  variance <- if (is_regression(x)) {
    outer(x$beta_se, future - x$origin)^2
  } else {
    outer(x$beta, c(x$trend$upper[, , 1L] - x$trend$mean) / z[1L])^2
  }
  risk <- factor_risk(x)
  if (length(risk) == 0L) variance[] <- 0
  if (!is.null(x[["passing_excess"]]) && "innovations" %in% risk) {
    variance <- variance + fading_doubt(own_excess(x), future)^2
  }
  link <- rate_link(x$link)
  centre <- factor_centre(x, as.character(future))
  margin <- outer(c(sqrt(variance)), z)
  lapply(list(c(centre) - margin, c(centre) + margin), function(limit) {
    array(link$linkinv(limit) / x$base, c(dim(centre), length(z)), list(
      x$ages, future, x$level
    ))
  })
}

# The chance variation that Poisson deaths give to an index which matches each
# year's total. Without that step it is unknown, and the trend estimates it.
kappa_variance <- function(x) {
  if (!x$settings$match_deaths) {
    return(NULL)
  }
  deaths <- x$wxt * x$Dxt * !is.na(x$raw_beta)
  colSums(x$wxt * deaths) / colSums(x$raw_beta * deaths, na.rm = TRUE)^2
}

check_no_trend <- function(options) {
  usual <- list(kt.method = "mrwd", kt.include.constant = TRUE)
  given <- Filter(function(name) {
    !identical(options[[name]], usual[[name]])
  }, setdiff(names(options), c("h", "level", "risk")))
  if (length(given)) {
    abort("argument", c(
      "The regression method has no use for {.arg {given}}.",
      i = "Its trend is a straight line. For a time series, use
           {.code method = \"svd\"}."
    ))
  }
}

# Equation (5.1) of Renshaw and Haberman (2001), where `shift` is beta times
# kappa, named by age and year.
factors_from_shift <- function(x, shift, base = x$base) {
  factors <- if (x$link == "log") {
    exp(shift)
  } else {
    1 / (base + (1 - base) * exp(-shift))
  }
  factors * excess_factors(x, shift)
}

#' Reduction factors as a closed formula
#'
#' When the loadings are a straight line, \eqn{\beta_x = c_0 + c_1 x}, and the
#' index is projected along one, \eqn{\kappa_{t_n + s} = \kappa + \lambda s},
#' the factors \eqn{s \ge 1} years after the last year of data are
#' \deqn{RF(x, t_n + s) = \exp\{\gamma_0 + \gamma_1 x +
#'   (\gamma_2 + \gamma_3 x) s\},}
#' with \eqn{\gamma = (c_0 \kappa, c_1 \kappa, c_0 \lambda, c_1 \lambda)}.
#'
#' For a random walk with drift, \eqn{\kappa} is the last index after the
#' origin has been moved, so that the formula agrees with the factors. (Table 6
#' of the source uses the index before that step.) The formula also exists for
#' an ARIMA(0, 1, 1) trend, and for the regression method with a log link.
#'
#' @param x A result of [reduction_factors()] with `smooth_beta = 1`.
#' @return A list of class `reduction_formula`: `gamma`, the four
#'   coefficients, which `coef()` also gives, and `last_year`, \eqn{t_n}.
#' @source Equation (6.3) of Renshaw and Haberman (2001), *On the forecasting
#'   of mortality reduction factors*, Actuarial Research Paper 135, City
#'   University, London.
#' @family reduction factors
#' @examples
#' rf <- reduction_factors(ew_male,
#'   ages = 60:100, years = 1983:1994, smooth_beta = 1
#' )
#' reduction_formula(rf)
#' @export
reduction_formula <- function(x) {
  x <- check_class(x, "reduction_factors", "a result of reduction_factors()")
  if (!is.null(x$passing_excess)) {
    warn("shocks", "The formula is that of the trend, without the passing
      excess of {format_runs(x$passing_excess$years)}.")
  }
  curve <- x$beta_curve
  if (is.null(curve) || curve$size > 2 || x$link != "log") {
    abort("formula", c(
      "The formula needs loadings on a straight line, and a log link.",
      i = "Use {.code smooth_beta = 1}; for the regression method, also
           {.code rate = \"mu\"}."
    ))
  }
  # A short horizon would hide a bend.
  index <- change_factors(x, list(h = 50))$index
  index <- index[as.character(x$last_year + 1:50)]
  drift <- diff(index)
  if (diff(range(drift)) > 1e-8 * max(abs(index))) {
    abort("formula", c(
      "The formula needs an index that is projected along a straight line.",
      i = "Use a random walk with drift or an ARIMA(0, 1, 1) trend."
    ))
  }
  line <- curve_values(curve, 0:1)
  gamma <- outer(c(line[1L], diff(line)), c(index[1L] - drift[1L], drift[1L]))
  new_result(list(
    gamma = stats::setNames(c(gamma), paste0("gamma", 0:3)),
    last_year = x$last_year
  ), "reduction_formula")
}

#' @export
print.reduction_formula <- function(x, digits = 4L, ...) {
  x <- read_result(x, ...)
  size <- vapply(abs(x$gamma), format, "", digits = digits, scientific = FALSE)
  sign <- ifelse(x$gamma < 0, c("-", " - "), c("", " + "))
  terms <- paste0(sign, size)
  writeLines(sprintf(
    "RF(x, %d + s) = exp(%s%s x + (%s%s x) s)",
    x$last_year, terms[1L], terms[2L], terms[3L], terms[4L]
  ))
  invisible(x)
}

#' @export
coef.reduction_formula <- function(object, ...) {
  read_result(object, ...)$gamma
}

#' @export
as.data.frame.reduction_formula <- function(x, ...) {
  x <- read_result(x, ...)
  data.frame(term = names(x$gamma), estimate = unname(x$gamma))
}

#' The CMI's reduction factors of 1999
#'
#' The formula that the Continuous Mortality Investigation published with its
#' "92" series of tables, for the probability of death \eqn{t} years after the
#' origin:
#' \deqn{RF(x, t) = \alpha(x) + \{1 - \alpha(x)\} \{1 - f(x)\}^{t / 20}.}
#' Between ages 60 and 110, \eqn{\alpha} rises in a straight line from 0.13 to
#' 1, and \eqn{f} falls from 0.55 to 0.29. Both are constant outside those
#' ages.
#'
#' @param ages Consecutive whole ages.
#' @param origin The year in which the factors are 1.
#' @param h How many years after it to cover.
#' @return A `reduction_factors` object without a base, data or limits. Put it
#'   on a table with [adjust_basis()], or beside others with
#'   [compare_factors()].
#' @source Equation (2.4) of Renshaw and Haberman (2001), *On the forecasting
#'   of mortality reduction factors*, Actuarial Research Paper 135, City
#'   University, London, after CMI Report 17 (1999).
#' @family reduction factors
#' @examples
#' predict(cmi_factors(), ages = c(60, 80, 100), years = c(1992, 2012, 2032))
#' @export
cmi_factors <- function(ages = 0:120, origin = 1992, h = 160) {
  check_consecutive_ages(check_whole_numbers(ages))
  check_number(origin, whole = TRUE)
  check_horizon(h)
  # Each factor falls towards a limit. That limit, and the share of the fall
  # that comes in twenty years, are straight lines in age from 60 to 110.
  along <- (pmin(pmax(ages, 60), 110) - 60) / 50
  limit <- 0.13 + 0.87 * along
  left <- outer(1 - (0.55 - 0.26 * along), 0:h / 20, `^`)
  factors <- limit + (1 - limit) * left
  dimnames(factors) <- list(ages, origin + 0:h)
  new_result(list(
    factors = factors, method = "cmi", rate = "q", ages = ages,
    origin = origin, last_year = origin, label = "CMI 1999"
  ), "reduction_factors")
}

check_consecutive_ages <- function(ages, cure = NULL) {
  if (any(diff(ages) != 1)) {
    abort("argument", c(
      "{.arg ages} must be consecutive, in rising order.",
      x = "They are {format_runs(ages)}.", i = cure
    ))
  }
}
