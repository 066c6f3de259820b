# Recent improvements, smoothed from deaths or from a fit.

# The smoothing takes `years` years, and ages up to `last_age`. The scale jumps
# off `step_back` years before their end.
recent_window <- list(years = 30, last_age = 100, step_back = 2, fewest = 8)

# The penalties on second differences along ages and years are these multiples
# of the mean deaths in a cell, so that large populations are all smoothed
# alike. One with fewer than `deaths` a cell is smoothed as if it had that many.
# Set on the first ten countries of validation/improvement-scales.R.
recent_smoothing <- list(age = 300, year = 20, deaths = 1000)

recent_improvements <- function(x, ages, years, smoothing, shock_years,
                                shocks) {
  data <- recent_data(x, ages, years)
  found <- settle_shocks(data, shock_years, shocks, find = TRUE)
  if (!is.null(found)) data <- without_shocks(data, found)
  data$Ext[, data$years %in% found$gaps] <- 0
  rates <- smooth_improvements(data, smoothing)
  years <- as.numeric(colnames(rates))
  new_improvement_scale(taper_beyond(rates, data$ages),
    seq(data$ages[1L], max(data$ages, last_scale_age)), years,
    label = paste("improvements of", data$label),
    series = if (!is.na(one_sex(data$series))) one_sex(data$series),
    jump_off = max(years) - recent_window$step_back, shock_years = found$years
  )
}

# Above the ages of the data, the last age's rates fall to nothing where a
# long-term rate does. They hold up to where that starts to fall.
taper_beyond <- function(rates, ages) {
  last <- max(ages)
  beyond <- last + seq_len(max(last_scale_age - last, 0))
  ends <- pmax(long_term_taper, last + 0:1)
  share <- pmin(pmax((ends[2L] - beyond) / diff(ends), 0), 1)
  rbind(rates, outer(share, rates[nrow(rates), ]))
}

recent_data <- function(x, ages, years) {
  if (inherits(x, "mortality_fit")) {
    # A fit gives the deaths that it expects, in the cells that have weight.
    fit <- as_basis(x)
    x <- subset(fit$data, fit$ages, fit$years)
    x$Dxt[] <- ifelse(fit$wxt > 0, fitted(fit, type = "rates") * x$Ext, NA)
  }
  data <- as_mortality_data(x)
  single <- data$ages[is.finite(data$age_widths)]
  ages <- ages %||% single[single <= recent_window$last_age]
  years <- years %||% data$years[
    data$years > max(data$years) - recent_window$years
  ]
  data <- check_single_years(subset(data, ages, years))
  check_consecutive_ages(data$ages)
  with_exposure(data, "central")
}

# An age x year matrix, up to the last year that has deaths and exposure.
smooth_improvements <- function(data, smoothing) {
  smoothing <- check_pair(smoothing, c(age = 1, year = 1),
    sound = smoothing >= 1e-4 & smoothing <= 1e4,
    must = "be one multiple from 0.0001 to 10000, or two as in
            {.code c(age = 1, year = 10)}"
  )
  counted <- is.finite(data$Dxt + data$Ext) & data$Ext > 0
  seen <- data$years[colSums(counted & data$Dxt > 0) > 0]
  if (length(seen) < recent_window$fewest) {
    abort("data", c(
      "Recent improvements need {recent_window$fewest} years or more.",
      x = "Outside any shock years, there are deaths in {format_runs(seen)}.",
      i = "Give more {.arg years}, or start from a published scale."
    ))
  }
  years <- seq(min(seen), max(seen))
  grid <- function(x) {
    x <- replace(x, !counted, 0)[, match(years, data$years), drop = FALSE]
    replace(x, is.na(x), 0)
  }
  deaths <- grid(data$Dxt)
  exposure <- grid(data$Ext)
  # Only the departures from each age's mean rate are smoothed, since the age
  # pattern has bends, as after infancy, that would leak into the improvements.
  usual <- (rowSums(deaths) + 0.5) / (rowSums(exposure) + 1)
  size <- max(mean(deaths[exposure > 0]), recent_smoothing$deaths)
  lambda <- size * smoothing * unlist(recent_smoothing[c("age", "year")])
  smooth <- whittaker(deaths, exposure * usual, lambda, order = 2, se = FALSE)
  q <- rescale_rates(usual * exp(smooth$log_rate), "m", "q")
  rates <- 1 - q[, -1L, drop = FALSE] / q[, -length(years), drop = FALSE]
  dimnames(rates) <- list(data$ages, years[-1L])
  rates
}
