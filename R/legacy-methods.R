# A basis that an earlier release saved lacks the class mortality_basis, and a
# saved simulation of reduction factors lacks mortality_simulation. The shared
# methods are therefore registered under the older classes too.

#' @evalNamespace local({
#'   register <- function(generics, classes, shared) {
#'     generic <- rep(generics, each = length(classes))
#'     sprintf("S3method(%s, %s, %s.%s)", generic, classes, generic, shared)
#'   }
#'   basis <- "mortality_basis"
#'   tables <- c("rate_table", "joined_basis", "adjusted_basis")
#'   all <- c(tables, "static_table", "reduced_basis")
#'   paths <- "reduction_simulation"
#'   c(
#'     register("as.data.frame", tables, basis),
#'     register("print", c("select_table", "improved_basis"), basis),
#'     register(
#'       c("print", "summary", "plot", "autoplot", "tidy", "quantile"), all,
#'       basis
#'     ),
#'     register("summary", "graduation", basis),
#'     register("tidy", c(
#'       "graduation", "mortality_data", "mortality_life_table",
#'       "mortality_forecast", "mortality_ensemble"
#'     ), basis),
#'     register("quantile", c("mortality_simulation", paths), basis),
#'     register("quantile", "populations_simulation", "mortality_populations"),
#'     register(c("summary", "autoplot"), paths, "mortality_simulation")
#'   )
#' })
#' @rawNamespace
#'   S3method(print, reduction_simulation, print_result)
#'   S3method(plot, reduction_simulation, plot_result)
#'   S3method(tidy, reduction_simulation, tidy_summary)
#'   S3method(forecast, mortality_forecast, cannot_project)
#'   S3method(forecast, mortality_simulation, cannot_project)
#'   S3method(simulate, mortality_forecast, cannot_simulate)
NULL
