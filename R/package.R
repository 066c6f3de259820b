#' @keywords internal
#' @useDynLib mortrend, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom ggplot2 .data
#' @importFrom stats coef confint fitted logLik nobs predict residuals
#' @importFrom stats simulate vcov
"_PACKAGE"

#' @importFrom generics fit
#' @export
generics::fit

#' @importFrom generics forecast
#' @export
generics::forecast

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

#' @importFrom ggplot2 autoplot
#' @export
ggplot2::autoplot

# Every result is a plain list that records the layout it was saved in.
new_result <- function(fields, class) {
  fields$format_version <- 1L
  class(fields) <- class
  fields
}

# A data frame from columns of one length, without data.frame()'s slow checks.
new_frame <- function(columns) {
  attr(columns, "row.names") <- .set_row_names(length(columns[[1L]]))
  class(columns) <- "data.frame"
  columns
}

# Ages, years or cohorts as names. Integers become text far faster than doubles.
level_names <- function(x) {
  as.character(if (all(abs(x) < 1e9 & x == round(x))) as.integer(x) else x)
}

`%||%` <- function(x, y) if (is.null(x)) y else x
