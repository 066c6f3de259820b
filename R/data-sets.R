#' Deaths and exposures of males in England and Wales
#'
#' Ages 0 to 100 in the years 1961 to 2011, with central exposures. The numbers
#' are those of `EWMaleData` in the StMoMo package, and scripts may use that
#' name for them.
#'
#' @format A [mortality_data()] object.
#' @source Human Mortality Database. Max Planck Institute for Demographic
#'   Research (Germany), University of California, Berkeley (USA), and French
#'   Institute for Demographic Studies (France), <https://www.mortality.org>.
#'   Licence: CC BY 4.0, <https://creativecommons.org/licenses/by/4.0/>.
#'   Downloaded on 5 November 2014 for StMoMo 0.4.1, and taken from there.
#' @family data
#' @examples
#' summary(ew_male)
#' @docType data
#' @keywords datasets
#' @usage
#' ew_male
#' EWMaleData
#' @aliases EWMaleData
#' @name ew_male
NULL

#' Deaths and exposures in France, by sex
#'
#' The total population at ages 0 to 110+ in the years 1816 to 2006, with
#' central exposures. The source holds death rates to six decimals and
#' exposures, so the deaths are their product, rounded to two decimals. Some
#' cells above age 100 have no exposure, and no deaths.
#'
#' @format A list of three [mortality_data()] objects: `female`, `male` and
#'   `total`.
#' @source Human Mortality Database. Max Planck Institute for Demographic
#'   Research (Germany), University of California, Berkeley (USA), and French
#'   Institute for Demographic Studies (France), <https://www.mortality.org>.
#'   Licence: CC BY 4.0, <https://creativecommons.org/licenses/by/4.0/>.
#'   Taken from `fr.mort` in Rob J. Hyndman's demography package, version 2.0.1.
#' @family data
#' @examples
#' france$female
#' subset(france$male, ages = 50:99, years = 1950:2006)
#' @docType data
#' @keywords datasets
#' @usage france
#' @name france
NULL
