# The long, pandemic and lifetime trials of ensemble() with its defaults, on
# recent HMD files. Without FULL=1 there are fewer paths, and the pandemic trial
# raises deaths in fewer years.
source("validation/common.R")
options(cli.progress_show_after = Inf)
set.seed(1)

# The constants were set on these countries alone.
setting <- c(
  "AUT", "DNK", "FRATNP", "GBR_NP", "NLD", "POL", "PRT", "SWE", "USA"
)
countries <- country_codes()
scored <- setdiff(countries, c("ISL", "LUX"))
sexes <- c(female = "female", male = "male")
paths <- if (full_run()) 2000L else 400L

population <- function(country, sex) suppressMessages(recent_hmd(country, sex))

references <- lapply(sexes, function(sex) {
  larger <- setdiff(scored, c("EST", "HUN", "POL"))
  lapply(stats::setNames(nm = larger), population, sex)
})

# Binds the rows that `rows(data)` gives for each country and sex.
each_population <- function(countries, rows) {
  grid <- expand.grid(
    sex = sexes, country = countries, stringsAsFactors = FALSE
  )
  do.call(rbind, Map(function(country, sex) {
    found <- rows(population(country, sex))
    group <- if (country %in% setting) "Set on" else "Held back"
    if (!is.null(found)) data.frame(country, sex, group, found)
  }, grid$country, grid$sex))
}

# A row from `summarise` for each group of countries, and for all.
by_group <- function(rows, summarise) {
  groups <- c(split(rows, rows$group)[2:1], list(All = rows))
  groups <- Filter(NROW, groups)
  data.frame(
    Countries = names(groups), do.call(rbind, lapply(groups, summarise)),
    check.names = FALSE
  )
}

up_to <- function(data, year, ...) {
  ensemble(data, 55:89, data$years[data$years <= year], ..., verbose = FALSE)
}

observed <- function(data, years) {
  (data$Dxt / data$Ext)[as.character(55:89), as.character(years), drop = FALSE]
}

cohort_e65 <- function(x, year) {
  central <- forecast(x, h = year - max(x$years) + 46, risk = "none")
  as.numeric(suppressMessages(life_expectancy(central, 65, year, "cohort")))
}

# The long trial ---------------------------------------------------------------

# The probabilities of surviving from the age in row `from` through each later
# one, added up, for each column.
survival_sum <- function(rates, from) {
  rows <- from:nrow(rates)
  colSums(exp(-lower.tri(diag(length(rows)), TRUE) %*% rates[rows, ]))
}

long_scores <- function(data, origin, reference) {
  years <- (origin + 1):2019
  x <- up_to(data, origin, reference = reference)
  central <- forecast(x, h = length(years), risk = "none")$rates
  rates <- simulate(x, paths, h = length(years))$rates
  sums <- matrix(survival_sum(matrix(rates, 35L), 11L), length(years))
  ends <- apply(sums, 1L, stats::quantile, c(0.05, 0.95))
  outcome <- survival_sum(observed(data, years), 11L)
  data.frame(
    far = years - origin > 15,
    error = colMeans(abs(log(central / observed(data, years)))),
    covered = outcome >= ends[1L, ] & outcome <= ends[2L, ]
  )
}

long_trial <- function(pooled) {
  rows <- each_population(scored, function(data) {
    reference <- if (pooled) references[[data$series]]
    do.call(rbind, lapply(c(1990, 1997, 2004), long_scores,
      data = data, reference = reference
    ))
  })
  cbind(References = if (pooled) "yes" else "no", by_group(rows, function(x) {
    stats::setNames(
      c(tapply(x$error, x$far, mean), 100 * tapply(x$covered, x$far, mean)),
      c("Error 1-15", "Error 16-29", "Covered 1-15 %", "Covered 16-29 %")
    )
  }))
}

long <- markdown_table(rbind(long_trial(TRUE), long_trial(FALSE)), 3L)
all <- as.matrix(long[long$Countries == "All", -(1:2)])
hold(all[1L, 1:2] <= c(0.066, 0.123), "the errors with references")
hold(abs(all[1L, 3:4] - 90) <= 5, "the coverage with references")
hold(all[2L, 1:2] <= c(0.078, 0.193), "the errors without references")
hold(all[2L, 4L] >= 80, "the far coverage without references")

# The pandemic trial -----------------------------------------------------------

pandemic <- each_population(scored, function(data) {
  years <- intersect(2023:2024, data$years)
  if (length(years)) {
    fits <- lapply(c(before = 2019, through = 2021), up_to, data = data)
    errors <- lapply(fits, function(x) {
      rates <- forecast(x, h = 5, risk = "none")$rates[, as.character(years)]
      mean(abs(log(rates / observed(data, years))))
    })
    c(errors, moved = abs(diff(vapply(fits, cohort_e65, 0, 2025)))[[1L]])
  }
})
pandemic <- markdown_table(by_group(pandemic, function(x) {
  c(
    Populations = nrow(x), "Error from 2019" = mean(x$before),
    "Error from 2021" = mean(x$through), "Move in cohort e65" = mean(x$moved)
  )
}), 3L)
hold(diff(unlist(pandemic["All", 3:4])) <= 0, "no harm from 2020-21")

raised <- each_population(scored, function(data) {
  ends <- c(if (full_run()) c(1995, 2005), 2015, max(data$years))
  moves <- vapply(ends, function(end) {
    higher <- data
    last <- as.character(end - 1:0)
    higher$Dxt[, last] <- 1.15 * data$Dxt[, last]
    later <- function(data) cohort_e65(up_to(data, end), end + 6)
    later(higher) - later(data)
  }, 0)
  data.frame(latest = ends == max(ends), move = abs(moves))
})
raised <- markdown_table(by_group(raised, function(x) {
  c(
    "Mean move, earlier years" = mean(x$move[!x$latest]),
    "Mean move, latest years" = mean(x$move[x$latest]), Largest = max(x$move)
  )
}), 3L)
hold(unlist(raised["All", 2:3]) < 0.4, "deaths raised in the last two years")

# The lifetime trial -----------------------------------------------------------

lifetime <- each_population(countries, function(data) {
  warned <- 0L
  withCallingHandlers(
    {
      x <- ensemble(data, verbose = FALSE)
      future <- simulate(x, paths, h = 82, store = FALSE)
    },
    warning = function(w) warned <<- warned + 1L
  )
  first <- future$years[1L]
  values <- function(...) life_expectancy(future, ...)$values
  change <- function(age, probabilities) {
    ends <- values(age, first + c(0, 50), "period")
    stats::quantile(ends[, 2L] - ends[, 1L], probabilities, names = FALSE)
  }
  data.frame(
    e65 = t(change(65, c(0.025, 0.5, 0.975))),
    e0 = t(change(0, c(0.005, 0.995))),
    e30 = stats::median(
      values(30, first, "cohort") - values(30, first, "period")
    ),
    members = length(x$members), warned
  )
})
bounds <- rbind(
  e65.1 = c(-2, 12), e65.2 = c(-2, 12), e65.3 = c(-2, 12), e0.1 = c(-5, 25),
  e0.2 = c(-5, 25), e30 = c(0, 9)
)
ranges <- t(vapply(lifetime[rownames(bounds)], range, numeric(2L)))
markdown_table(data.frame(
  Quantity = c(
    paste("Change of e65 in 50 years,", c("2.5%", "median", "97.5%")),
    paste("Change of e0 in 50 years,", c("0.5%", "99.5%")),
    "Cohort less period e30, median"
  ),
  Lowest = round(ranges[, 1L], 1L), Highest = round(ranges[, 2L], 1L),
  Credible = paste(bounds[, 1L], "to", bounds[, 2L])
))
hold(ranges >= bounds[, 1L] & ranges <= bounds[, 2L], "credible projections")
hold(
  lifetime$members == 6L & lifetime$warned == 0L, "no member lost, no warning"
)

leads <- vapply(countries, function(country) {
  both <- ensemble(
    lapply(sexes, population, country = country), verbose = FALSE
  )
  future <- forecast(both, h = 100, risk = "none")$populations
  lives <- lapply(future, function(x) {
    suppressMessages(life_expectancy(x, c(0, 65), x$years, "period"))
  })
  lead <- matrix(as.numeric(lives$female) - as.numeric(lives$male), 2L)
  apply(lead, 1L, min)
}, numeric(2L))
markdown_table(data.frame(
  Age = c(0, 65), "Women's least lead in 100 years" = apply(leads, 1L, min),
  Country = countries[apply(leads, 1L, which.min)], check.names = FALSE
), 2L)
hold(leads > 0, "women outlive men")
