# Years of passing excess in a fit of several populations. They are found once,
# and then each population and each pool has its own excess measured and taken
# out.

# The fit, repeated without the excess if it is to be treated, and for each
# population what settle_shocks() found.
treat_joint_shocks <- function(whole, given, lookback) {
  pools <- lapply(whole$groups, `[[`, "pooled")
  largest <- largest_of_late(c(Filter(length, pools), whole$populations))
  years <- largest$years
  said <- !is.null(given$shock_years) || !is.null(given$shocks)
  if (!said && is.numeric(lookback) && length(lookback) == 1L) {
    years <- years[years > max(years) - lookback - shock_limits$fewest_years]
  }
  found <- settle_shocks(
    weighted_data(largest, years), given$shock_years, given$shocks
  )
  if (is.null(found)) {
    return(list(fit = whole))
  }
  if (!is.null(given$bootstrap)) {
    abort("argument", c(
      "Shock years cannot be treated beside a bootstrap that was made from the
       fit with their excess in it.",
      i = "Simulate from the fit, with {.code risk = \"parameters\"}."
    ))
  }
  treat <- function(fit) own_shocks(fit, found$years, given$shocks)
  own <- lapply(whole$populations, treat)
  deaths <- function(treated) lapply(treated, `[[`, "deaths")
  refit <- refit_populations(
    whole, deaths(own), deaths(lapply(pools, treat)), given$threads
  )
  list(fit = refit, shocks = lapply(own, `[[`, "found"))
}

# The fit with the most deaths in the last five years of any.
largest_of_late <- function(fits) {
  last <- max(window_years(fits))
  deaths <- vapply(fits, function(fit) {
    sum(weighted_cells_of(fit, "Dxt")[, fit$years > last - 5])
  }, 0)
  fits[[which.max(deaths)]]
}

own_shocks <- function(fit, years, shocks) {
  years <- intersect(years, fit$years)
  if (length(years) == 0L) {
    return(list(deaths = fit$Dxt))
  }
  data <- weighted_data(fit, fit$years)
  found <- settle_shocks(data, years, shocks, quiet = TRUE)
  if (!is.null(found)) data <- without_shocks(data, found)
  list(deaths = data$Dxt, found = found)
}
