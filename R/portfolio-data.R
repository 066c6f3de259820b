#' Mortality of Portuguese workers' compensation pensioners
#'
#' Deaths and initial exposures at ages 0 to 110, both sexes together, pooled
#' over 2006-2012. Pass `type = "initial"` to [relate()] with them.
#'
#' @format A list of three data frames of `age`, `deaths` and `exposure`:
#'   `insurer` (one insurer's pensioners), `market` (those of all Portuguese
#'   insurers) and `population` (the general population, on a radix of
#'   700,000).
#' @source Nkwenti, M. N. (2015). *Application of Stochastic Models on the
#'   Portuguese Population and Distortion to Workers Compensation Pensioners
#'   Experience*, appendix 4. Master's report, Lisbon School of Economics and
#'   Management.
#' @family portfolios
#' @examples
#' sapply(portugal_pensioners, function(group) sum(group$deaths))
#' @docType data
#' @keywords datasets
#' @usage portugal_pensioners
#' @name portugal_pensioners
NULL
