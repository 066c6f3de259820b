test_that("improvement converges to the long-term rate, at the stated pace", {
  data <- known_population(improvement = 0.03, size = 1e7)
  e <- quiet_ensemble(data, long_term_rate = 0.01, convergence = 10)
  fc <- forecast(e, h = 100)
  target <- -log(0.99)
  for (ahead in c(10, 20, 100)) {
    expected <- target + (0.03 - target) * 2^(-ahead / 10)
    expect_near(fall_in(fc, 70, 2019 + ahead), expected, 3e-4)
  }
  by_age <- quiet_ensemble(data, long_term_rate = c("60" = 0.02, "80" = 0))
  expect_near(fall_in(forecast(by_age, h = 150), 70, 2169), 0.0101, 1e-4)
  constant <- forecast(quiet_ensemble(data, wander = 0), h = 60)
  expect_near(fall_in(constant, 70, 2079), 0.03, 5e-4)
  expect_error(ensemble(data, long_term_rate = 1.5), "0.015",
    class = "mortrend_error_argument"
  )
})

test_that("a whole file fits with no member lost, and stays credible", {
  thin <- subset(france$female, years = 1960:2006)
  thin$Ext <- thin$Ext / 300
  thin$Dxt[] <- withr::with_seed(1, rpois(
    length(thin$Dxt), ifelse(is.na(thin$Dxt), 0, thin$Dxt) / 300
  ))
  expect_message(large <- ensemble(france$female), "6 members on ages 0-110")
  small <- quiet_ensemble(thin)
  expect_length(small$members, 6L)
  expect_silent(fc <- forecast(small, h = 111))
  expect_true(all(is.finite(log(fc$lower)), is.finite(fc$upper)))
  e0 <- function(x) expectancy(x, c(0, 65), 2007, "period")
  expect_near(e0(fc), e0(forecast(large, h = 1)), 0.6)
  # Young ages, which have a death every few years, still give a smooth table.
  expect_lt(max(abs(diff(log(fc$rates[31:95, "2050"]), differences = 2))), 0.05)
})

test_that("an effect of young cohorts is not carried into old age", {
  data <- known_population(ages = 20:89, size = 1e7)
  lucky <- data
  born <- outer(-data$ages, data$years, `+`)
  lucky$Dxt <- data$Dxt * exp(-0.04 * pmax(born - 1980, 0))
  at_80 <- function(x) forecast(quiet_ensemble(x), h = 56)$rates["80", "2075"]
  # Carried along the cohort of 1995, it would lower that rate by 45%.
  expect_within(at_80(lucky), at_80(data), 0.05)
})

test_that("a rise in the last two years hardly moves the later projection", {
  raised <- known_population(
    raised = c("2018" = 1.15, "2019" = 1.15), size = 1e7
  )
  expect_message(e <- ensemble(raised), "Passing excess in 2018-2019")
  e65 <- function(e) {
    expectancy(forecast(e, h = 55), 65, 2025, "cohort")
  }
  usual <- e65(quiet_ensemble(known_population(size = 1e7)))
  expect_near(e65(e), usual, 0.15)
  expect_lt(e65(quiet_ensemble(raised, shock_years = FALSE)), usual - 1)
  expect_equal(forecast(e, h = 1)$years, 2020)
  expect_within(fitted(e)[, "2019"], raised$Dxt[, "2019"] / 1e7, 0.02)
  short <- quiet_ensemble(known_population(years = 2015:2022))
  expect_equal(short$shocks$years, 2020:2022)
})

test_that("the limits are those of the paths, whatever the horizon", {
  e <- quiet_ensemble(known_population(raised = c("2019" = 1.2), size = 2e3))
  fc <- forecast(e, h = 40, level = 80)
  paths <- simulate(e, 3000, seed = 1, h = 40)
  spread <- function(low, high) log(high / low)[c(1, 20, 35), c(1, 10, 40)]
  ends <- quantile(paths, c(0.1, 0.9))
  expect_within(
    spread(ends[, , 1L], ends[, , 2L]), spread(
      fc$lower[, , 1], fc$upper[, , 1]
    ),
    0.06
  )
  expect_equal(simulate(e, 5, seed = 1, h = 10)$rates, paths$rates[, 1:10, 1:5])
  plan <- paths$recipe$plans[[1L]]
  closed_form <- plan$variance
  plan$variance <- NULL
  expect_within(closed_form, plan_variance(plan, fc$years, paths$risk), 1e-6)
})

test_that("the variance grows no faster than the square of the horizon", {
  fc <- forecast(quiet_ensemble(known_population()), h = 400)
  width <- log(fc$upper["70", , 1L] / fc$lower["70", , 1L])
  expect_lt(width[[400L]] / width[[200L]], 2.1)
})

test_that("every source of risk and kind of draw acts", {
  e <- quiet_ensemble(known_population(size = 500), models = lc(), windows = 20)
  draw <- function(...) {
    log(simulate(e, 400, seed = 1, h = 20, ...)$rates["70", 20L, ])
  }
  expect_identical(stats::sd(draw(risk = "none")), 0)
  for (risk in c("innovations", "drift", "parameters", "shocks")) {
    expect_gt(stats::sd(draw(risk = risk)), 0.01)
  }
  normal <- draw(risk = "parameters")
  gamma <- draw(risk = "parameters", parameter_draws = "gamma")
  expect_within(stats::sd(gamma), stats::sd(normal), 0.1)
  expect_gt(max(abs(gamma - normal)), 1e-3)
  deaths <- 500 * simulate(e, 3, h = 2, risk = "deaths")$rates
  expect_near(deaths, round(deaths), 1e-8)
})

test_that("other models and bands of ages can be members", {
  data <- known_population(size = 1e6)
  truth <- known_rates_of(0.02, 55:89, 2020)[, 1L]
  logit <- forecast(quiet_ensemble(data, models = list(cbd(), m7())), h = 1)
  expect_within(logit$rates[, 1L], 1 - exp(-truth), 0.05)
  group <- function(x) `rownames<-`(rowsum(x, data$ages %/% 5), 11:17 * 5)
  banded <- mortality_data(group(data$Dxt), group(data$Ext))
  expect_within(
    forecast(quiet_ensemble(banded), h = 1)$rates[, 1L],
    c(rowsum(truth, data$ages %/% 5)) / 5, 0.02
  )
})

test_that("an open age group gives the lifetime of single ages", {
  women <- subset(france$female, years = 1957:2006)
  e0 <- function(data) {
    suppressWarnings(expectancy(quiet_ensemble(data), 0, 2007, "cohort"))
  }
  whole <- e0(women)
  for (top in c(85, 90)) expect_near(e0(in_bands(women, 0:top)), whole, 1)
})

test_that("as a basis, an ensemble is its central forecast", {
  e <- quiet_ensemble(known_population())
  members <- data.frame(age = 55, amount = 1, start_age = 67)
  value <- function(x) reserve(members, x, year = 2026, interest = 0.03)$total
  expect_equal(value(e), value(forecast(e, h = 70)))
})
