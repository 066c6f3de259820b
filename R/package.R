#' @keywords internal
#' @useDynLib mortrend, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom forecast auto.arima
#' @importFrom rlang .data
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
