# Years of passing excess in a fit of several populations. They are found once,
# and then each population and each pool has its own excess measured and taken
# out.

# The `fit`, repeated without the excess if it is to be treated, and for each
# population what was `found`.
treat_joint_shocks <- function(whole, options) {
  pools <- lapply(whole$groups, `[[`, "pooled")
  largest <- largest_of_late(c(Filter(length, pools), whole$populations))
  found <- shocks_in_fit(largest, options)
  if (is.null(found)) {
    return(list(fit = whole))
  }
  treat <- function(fit) own_shocks(fit, found, options)
  own <- lapply(whole$populations, treat)
  deaths <- function(treated) lapply(treated, `[[`, "deaths")
  refit <- refit_populations(
    whole, deaths(own), deaths(lapply(pools, treat)), options$threads
  )
  refit$populations <- Map(function(part, edited, name) {
    steps <- group_steps(group_of(whole, name))
    step <- Find(function(step) name %in% step$members, steps)
    carry_edits(part, edited, step_parameters(step, name, edited, whole$model))
  }, refit$populations, whole$populations, names(own))
  list(fit = refit, found = lapply(own, `[[`, "found"))
}

# The fit with the most deaths in the last five years of any.
largest_of_late <- function(fits) {
  last <- max(window_years(fits))
  deaths <- vapply(fits, function(fit) {
    sum(weighted_cells_of(fit, "Dxt")[, fit$years > last - 5])
  }, 0)
  fits[[which.max(deaths)]]
}

own_shocks <- function(fit, whole, options) {
  data <- weighted_data(fit, fit$years)
  named <- if (is.numeric(options$shock_years)) {
    intersect(whole$years, fit$years)
  }
  found <- settle_shocks(data, named %||% TRUE, options$shocks,
    quiet = TRUE, whole = whole
  )
  if (is.null(found)) {
    return(list(deaths = fit$Dxt))
  }
  list(deaths = without_shocks(data, found)$Dxt, found = found)
}
