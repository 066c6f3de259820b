# The check of plausibility: history itself must pass it, sound projections must
# not be warned of, and a known absurd one must.

source("validation/common.R")

# Iceland and Luxembourg are projected, but their crude rates are too noisy to
# count as history.
codes <- country_codes()
populations <- expand.grid(
  sex = c("female", "male"), country = codes, stringsAsFactors = FALSE
)
data_of <- function(i) {
  suppressMessages(recent_hmd(populations$country[i], populations$sex[i]))
}
large <- which(!populations$country %in% c("ISL", "LUX"))

# By how many years each later life expectancy of a population lies outside the
# limits, from every fifth year: negative inside them.
excess_in_history <- function(data, ages) {
  rates <- (data$Dxt / data$Ext)[as.character(ages), ]
  starts <- seq(1L, ncol(rates) - 1L, by = if (full_run()) 1L else 5L)
  do.call(rbind, lapply(starts, function(start) {
    outlook <- mortrend:::expectancy_outlook(from = ages[1L], list(
      start = rates[, start], ages = ages, widths = rep(1, length(ages)),
      ahead = array(rates[, -(1:start)], c(dim(rates) - c(0L, start), 1L)),
      first_year = data$years[start], years = data$years[-(1:start)],
      random = FALSE, ranged = FALSE
    ))
    later <- c(outlook$projected)
    cbind(outlook$limits[, 1L] - later, later - outlook$limits[, 2L])
  }))
}

spans <- list(0:95, 30:95, 65:95, 80:95, 55:89, 20:59, 0:29)
history <- do.call(rbind, lapply(spans, function(ages) {
  excess <- do.call(rbind, lapply(large, function(i) {
    excess_in_history(data_of(i), ages)
  }))
  hold(excess <= 0.5, paste("history passes at ages from", ages[1L]))
  data.frame(
    Ages = paste(range(ages), collapse = "-"), `Pairs of years` = nrow(excess),
    `Worst` = max(excess[, 1L]), `Best` = max(excess[, 2L]), check.names = FALSE
  )
}))
markdown_table(history, 2L)

is_warned <- function(projection) {
  warned <- FALSE
  suppressMessages(suppressWarnings(withCallingHandlers(projection,
    mortrend_warning_implausible = function(w) warned <<- TRUE
  )))
  warned
}

count_warnings <- function(model, ages, h) {
  sum(vapply(tried, function(i) {
    data <- data_of(i)
    years <- utils::tail(data$years, 40L)
    clip <- if (is.null(model$cohortAgeFun)) 0 else 3
    is_warned(forecast(h = h, risk = c("innovations", "drift"), fit(model,
      data = data, ages.fit = ages, years.fit = years,
      wxt = genWeightMat(ages, years, clip)
    )))
  }, NA))
}

tried <- seq(1L, nrow(populations), by = if (full_run()) 1L else 3L)
cases <- list(
  list(lc(), 55:89), list(lc(), 0:100), list(cbd("log"), 55:89),
  list(apc(), 55:89), list(m7("log"), 55:89), list(plat(), 55:89)
)
alarms <- do.call(rbind, lapply(cases, function(case) {
  counts <- vapply(c(20, 100), count_warnings, 0, model = case[[1L]],
    ages = case[[2L]]
  )
  data.frame(
    Model = case[[1L]]$name, Ages = paste(range(case[[2L]]), collapse = "-"),
    Populations = length(tried), `20 years` = counts[1L],
    `100 years` = counts[2L], check.names = FALSE
  )
}))
markdown_table(alarms)
hold(
  alarms[1:3, c("20 years", "100 years")] <= 0.05 * length(tried),
  "at most one in twenty Lee-Carter and CBD forecasts is warned of"
)

uk <- suppressMessages(hmd("GBR_NP", "male"))
hold(
  is_warned(forecast(fit(plat(), data = uk), h = 90)),
  "Plat's model on all ages of the UK, where life expectancy falls"
)
