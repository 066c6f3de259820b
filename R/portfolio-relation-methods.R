#' Methods for relational models
#'
#' Look at a result of [relate()]. `coef()`, `confint()`, `deviance()` and
#' `AIC()` work too.
#'
#' @param x,object A result of [relate()].
#' @param width The years of age in each band.
#' @param newdata A data frame of `age`, among those fitted, or a basis to which
#'   to apply the relation. By default, all the fitted ages.
#' @param type `"rates"`: deaths per unit of the experience's exposure, or for a
#'   basis its adjusted central rates by age and year. `"ratio"`: those over the
#'   reference's. `"deaths"`: the rates times the `exposure` of `newdata`, or
#'   times the experience's own.
#' @param ... Must be empty.
#' @return `summary()` adds `bands`, the actual against the expected deaths by
#'   band of age, with exact 95% Poisson limits for their ratio.
#'   `as.data.frame()` gives them by single age, `fitted()` the fitted deaths,
#'   `residuals()` their Pearson residuals, and `logLik()` their Poisson
#'   log-likelihood, whatever the estimator. `predict()` gives values named by
#'   age. By amounts, all of these allow for the variance of the amounts.
#'   `tidy()` has a row for each coefficient and `glance()` one for the
#'   model. `autoplot()` returns a plot of the ratios, and `plot()` draws it.
#' @family portfolios
#' @examples
#' r <- relate(portugal_pensioners$insurer, portugal_pensioners$population,
#'   method = "plt", degree = 1, ages = 18:85, type = "initial"
#' )
#' tidy(r)
#' summary(r, width = 20)
#' predict(r, data.frame(age = c(40, 60, 80)), type = "ratio")
#' @name mortality_relation
NULL

relation_title <- function(x) {
  x$title %||% switch(x$method,
    proportional = "Proportional hazards",
    brass = "Brass's linear model",
    plt = paste0(
      "Workgroup PLT, ", c("constant", "linear", "quadratic")[x$degree + 1L],
      " factor"
    )
  )
}

#' @rawNamespace S3method(print, mortality_relation, print_result)
#' @export
show_result.mortality_relation <- function(x) {
  totals <- colSums(x$by_age)
  writeLines(paste0(
    relation_title(x), ", by ",
    if (x$estimator == "ols") "least squares" else "Poisson likelihood",
    if (!is.null(x$amount_units)) ", by amounts,",
    " on ages ", format_runs(x$ages),
    if (x$degree > 0) paste0(" (centred on ", x$centre, ")")
  ))
  print(cbind(Estimate = x$coefficients, "Std. error" = x$se), digits = 4L)
  writeLines(c(
    sprintf("R squared %.4f; deviance %.1f", x$r_squared, x$deviance),
    sprintf(
      "Deaths: %.1f actual, %.1f expected on the reference (%.1f%%), %.1f %s",
      totals[["actual"]], totals[["expected"]],
      100 * totals[["actual"]] / totals[["expected"]], totals[["fitted"]],
      "fitted"
    )
  ))
}

actual_against_expected <- function(x, width) {
  check_number(width, min = 1, whole = TRUE)
  band <- x$by_age$age %/% width
  sums <- rowsum(x$by_age[-1L], band)
  unit <- c(rowsum(x$by_age$expected * death_units(x), band)) / sums$expected
  last <- x$by_age$age + band_span(x$age_widths %||% 1)
  data.frame(
    from = c(tapply(x$by_age$age, band, min)), to = c(tapply(last, band, max)),
    sums, ratio = sums$actual / sums$expected,
    ratio_limits(sums$actual, sums$expected, 0.95, unit, size = unit),
    row.names = NULL
  )
}

# The variance of the deaths at each age over their mean.
death_units <- function(x) x$amount_units %||% 1

#' @rdname mortality_relation
#' @export
summary.mortality_relation <- function(object, width = 10, ...) {
  object <- strict_result(object, ...)
  object$bands <- actual_against_expected(object, width)
  class(object) <- c("summary.mortality_relation", "mortality_relation")
  object
}

#' @export
print.summary.mortality_relation <- function(x, ...) {
  NextMethod()
  writeLines("\nActual against expected deaths, with 95% limits:")
  print(x$bands, digits = 3L, row.names = FALSE)
  invisible(x)
}

#' @rdname mortality_relation
#' @export
as.data.frame.mortality_relation <- function(x, ...) {
  read_result(x, ...)$by_age
}

#' @export
coef.mortality_relation <- function(object, ...) {
  read_result(object, ...)$coefficients
}

#' @export
confint.mortality_relation <- function(object, parm, level = 0.95, ...) {
  warn_dots_unused(...)
  stats::confint.default(object, parm, confidence_level(level))
}

#' @rdname mortality_relation
#' @export
vcov.mortality_relation <- function(object, ...) {
  read_result(object, ...)$vcov
}

#' @rdname mortality_relation
#' @export
fitted.mortality_relation <- function(object, ...) {
  by_age <- read_result(object, ...)$by_age
  stats::setNames(by_age$fitted, by_age$age)
}

#' @rdname mortality_relation
#' @export
predict.mortality_relation <- function(object, newdata = NULL,
                                       type = c("rates", "ratio", "deaths"),
                                       ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("rates", "ratio", "deaths"))
  by_age <- current_format(object)$by_age
  newdata <- newdata %||% by_age
  if (!is.data.frame(newdata) || !is_counted(newdata)) {
    return(predict_on_basis(object, as_basis(newdata), type))
  }
  newdata <- standardise_names(newdata, c("age", "exposure"))
  ages <- check_years_of_life(newdata[["age"]], arg = "newdata$age")
  rows <- match(band_of(
    ages, by_age$age, rep_len(object$age_widths %||% 1, nrow(by_age))
  ), by_age$age)
  if (anyNA(rows)) {
    abort("age", c(
      "The relation has no reference rate at ages
       {format_runs(ages[is.na(rows)])}.",
      i = "Give a basis that has them as {.arg newdata}."
    ))
  }
  by_age <- by_age[rows, ]
  stats::setNames(by_age$fitted * switch(type,
    rates = 1 / by_age$exposure,
    ratio = 1 / by_age$expected,
    deaths = (newdata[["exposure"]] %||% by_age$exposure) / by_age$exposure
  ), ages)
}

predict_on_basis <- function(relation, basis, type) {
  if (type == "deaths") {
    abort("argument", "A basis has no exposures, so {.arg type} must be
      {.val rates} or {.val ratio}.")
  }
  scope <- basis_scope(basis)
  central <- function(x) {
    rescale_rates(mean_rates(x, scope$years %||% NA), scope$scale, "m")
  }
  rates <- central(adjust_basis(basis, relation))
  if (type == "ratio") rates <- rates / central(basis)
  drop(matrix(rates, length(scope$ages),
    dimnames = list(scope$ages, scope$years)
  ))
}

#' @rdname mortality_relation
#' @export
residuals.mortality_relation <- function(object, ...) {
  check_dots_empty(...)
  expected <- stats::fitted(object)
  (object$by_age$actual - expected) / sqrt(expected * death_units(object))
}

#' @rdname mortality_relation
#' @export
logLik.mortality_relation <- function(object, ...) {
  deaths <- read_result(object, ...)$by_age$actual / death_units(object)
  saturated <- sum(stats::dgamma(deaths, deaths + 1, log = TRUE))
  structure(saturated - object$deviance / 2,
    df = length(object$coefficients), nobs = length(deaths), class = "logLik"
  )
}

#' @rdname mortality_relation
#' @export
tidy.mortality_relation <- function(x, ...) {
  x <- read_result(x, ...)
  data.frame(
    term = names(x$coefficients), estimate = x$coefficients, std.error = x$se,
    row.names = NULL
  )
}

#' @rdname mortality_relation
#' @export
glance.mortality_relation <- function(x, ...) {
  x <- read_result(x, ...)
  data.frame(
    method = x$method, estimator = x$estimator, r.squared = x$r_squared,
    deviance = x$deviance, df.residual = x$df_residual,
    nobs = x$df_residual + length(x$coefficients)
  )
}

#' @rdname mortality_relation
#' @aliases plot.mortality_relation
#' @rawNamespace S3method(plot, mortality_relation, plot_result)
#' @export
autoplot.mortality_relation <- function(object, width = 5, ...) {
  object <- strict_result(object, ...)
  bands <- actual_against_expected(object, width)
  bands$age <- (bands$from + bands$to) / 2
  # A band without deaths has its point at the foot of the logarithmic axis.
  foot <- min(1, bands$lower[bands$actual > 0], bands$upper) / 2
  bands[bands$actual == 0, c("ratio", "lower")] <- foot
  curve <- object$by_age
  curve$age <- curve$age + band_span(object$age_widths %||% 1) / 2
  ggplot2::ggplot(bands, ggplot2::aes(.data$age)) +
    ggplot2::geom_hline(yintercept = 1, colour = plot_colours[["grey"]]) +
    ggplot2::geom_pointrange(
      ggplot2::aes(y = .data$ratio, ymin = .data$lower, ymax = .data$upper),
      size = 0.25, shape = ifelse(bands$actual > 0, 19, 6)
    ) +
    ggplot2::geom_line(
      ggplot2::aes(y = pmax(.data$fitted / .data$expected, foot)),
      data = curve, colour = plot_colours[["blue"]], linewidth = 0.8
    ) +
    ggplot2::scale_y_log10(labels = plain_numbers) +
    ggplot2::labs(
      title = relation_title(object), x = "Age",
      subtitle = "Bands of age with 95% limits, and the fitted relation",
      y = "Actual / expected deaths",
      caption = if (any(bands$actual == 0)) "Triangles mark no deaths"
    ) +
    plot_theme()
}
