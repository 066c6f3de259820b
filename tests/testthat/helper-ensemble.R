# Deaths from a Gompertz law that improves at a known rate, with a multiple
# `raised` of the rates in the years that name it.
known_population <- function(improvement = 0.02, size = 1e5, ages = 55:89,
                             years = 1980:2019, raised = NULL, level = 0,
                             series = "male", seed = 1) {
  rates <- known_rates_of(improvement, ages, years, level)
  rates[, names(raised)] <- rates[, names(raised)] *
    rep(raised, each = length(ages))
  exposure <- array(size, dim(rates), dimnames(rates))
  deaths <- exposure
  deaths[] <- withr::with_seed(seed, rpois(length(rates), size * rates))
  mortality_data(deaths, exposure, series = series, label = "Known")
}

known_rates_of <- function(improvement, ages, years, level = 0) {
  rates <- exp(
    level + outer(0.1 * ages - 11, improvement * (2000 - years), `+`)
  )
  dimnames(rates) <- list(ages, years)
  rates
}

quiet_ensemble <- function(...) ensemble(..., verbose = FALSE)

# The fall in the log rate at `age` from the year before to `year`.
fall_in <- function(projection, age, year) {
  rates <- projection$rates[as.character(age), as.character(year - 1:0)]
  log(rates[[1L]] / rates[[2L]])
}

expectancy <- function(...) as.numeric(suppressMessages(life_expectancy(...)))

# The data summed into bands that start at `starts`, the last of them open.
in_bands <- function(data, starts) {
  labels <- band_labels(starts, diff(c(starts, Inf)))
  sum_up <- function(x) {
    `rownames<-`(rowsum(
      x, findInterval(data$ages, starts), na.rm = TRUE
    ), labels)
  }
  mortality_data(sum_up(data$Dxt), sum_up(data$Ext), series = data$series)
}
