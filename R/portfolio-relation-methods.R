#' Methods for relational models
#'
#' Look at a result of [relate()]. `coef()`, `confint()`, `deviance()` and
#' `AIC()` work too.
#'
#' @param x,object A result of [relate()].
#' @param width The years of age in each band.
#' @param ... Unused.
#' @return `summary()` adds `bands`, the actual against the expected deaths by
#'   band of age, with exact 95% Poisson limits for their ratio.
#'   `as.data.frame()` gives them by single age, `fitted()` the fitted deaths,
#'   `residuals()` their Pearson residuals, and `logLik()` their Poisson
#'   log-likelihood, whatever the estimator.
#'   `tidy()` has a row for each coefficient and `glance()` one for the
#'   model. `autoplot()` returns a plot of the ratios, and `plot()` draws it.
#' @family portfolios
#' @examples
#' r <- relate(portugal_pensioners$insurer, portugal_pensioners$population,
#'   method = "plt", degree = 1, ages = 18:85, type = "initial"
#' )
#' tidy(r)
#' summary(r, width = 20)
#' @name mortality_relation
NULL

relation_title <- function(x) {
  switch(x$method,
    proportional = "Proportional hazards",
    brass = "Brass's linear model",
    plt = paste0(
      "Workgroup PLT, ", c("constant", "linear", "quadratic")[x$degree + 1L],
      " factor"
    )
  )
}

#' @export
print.mortality_relation <- function(x, ...) {
  totals <- colSums(x$by_age)
  writeLines(paste0(
    relation_title(x), ", by ",
    if (x$estimator == "ols") "least squares" else "Poisson likelihood",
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
  invisible(x)
}

actual_against_expected <- function(x, width) {
  check_number(width, min = 1, whole = TRUE)
  band <- x$by_age$age %/% width
  sums <- rowsum(x$by_age[-1L], band)
  data.frame(
    from = c(tapply(x$by_age$age, band, min)),
    to = c(tapply(x$by_age$age, band, max)), sums,
    ratio = sums$actual / sums$expected,
    lower = stats::qgamma(0.025, sums$actual) / sums$expected,
    upper = stats::qgamma(0.975, sums$actual + 1) / sums$expected,
    row.names = NULL
  )
}

#' @rdname mortality_relation
#' @export
summary.mortality_relation <- function(object, width = 10, ...) {
  check_dots_empty(...)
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
as.data.frame.mortality_relation <- function(x, ...) x$by_age

#' @rdname mortality_relation
#' @export
vcov.mortality_relation <- function(object, ...) object$vcov

#' @rdname mortality_relation
#' @export
fitted.mortality_relation <- function(object, ...) {
  stats::setNames(object$by_age$fitted, object$ages)
}

#' @rdname mortality_relation
#' @export
residuals.mortality_relation <- function(object, ...) {
  check_dots_empty(...)
  expected <- stats::fitted(object)
  (object$by_age$actual - expected) / sqrt(expected)
}

#' @rdname mortality_relation
#' @export
logLik.mortality_relation <- function(object, ...) {
  deaths <- object$by_age$actual
  saturated <- sum(stats::dgamma(deaths, deaths + 1, log = TRUE))
  structure(saturated - object$deviance / 2,
    df = length(object$coefficients), nobs = length(deaths), class = "logLik"
  )
}

#' @rdname mortality_relation
#' @export
tidy.mortality_relation <- function(x, ...) {
  data.frame(
    term = names(x$coefficients), estimate = x$coefficients, std.error = x$se,
    row.names = NULL
  )
}

#' @rdname mortality_relation
#' @export
glance.mortality_relation <- function(x, ...) {
  data.frame(
    method = x$method, estimator = x$estimator, r.squared = x$r_squared,
    deviance = x$deviance, df.residual = x$df_residual,
    nobs = x$df_residual + length(x$coefficients)
  )
}

#' @rdname mortality_relation
#' @export
autoplot.mortality_relation <- function(object, width = 5, ...) {
  check_dots_empty(...)
  bands <- actual_against_expected(object, width)
  bands$age <- (bands$from + bands$to) / 2
  # A band without deaths has its point at the foot of the logarithmic axis.
  foot <- min(1, bands$lower[bands$actual > 0], bands$upper) / 2
  bands[bands$actual == 0, c("ratio", "lower")] <- foot
  ggplot2::ggplot(bands, ggplot2::aes(.data$age)) +
    ggplot2::geom_hline(yintercept = 1, colour = plot_colours[["grey"]]) +
    ggplot2::geom_pointrange(
      ggplot2::aes(y = .data$ratio, ymin = .data$lower, ymax = .data$upper),
      size = 0.25, shape = ifelse(bands$actual > 0, 19, 6)
    ) +
    ggplot2::geom_line(
      ggplot2::aes(y = pmax(.data$fitted / .data$expected, foot)),
      data = object$by_age, colour = plot_colours[["blue"]], linewidth = 0.8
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

#' @rdname mortality_relation
#' @export
plot.mortality_relation <- function(x, ...) draw_plot(autoplot(x, ...))
