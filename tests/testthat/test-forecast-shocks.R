pandemic <- function(raised = c("2018" = 1.2, "2019" = 1.2), ...) {
  known_population(raised = raised, ...)
}

shock_years_of <- function(data) find_shock_years(overall_level(data))

test_that("shocks are found, and ordinary years and lasting rises are not", {
  expect_identical(shock_years_of(known_population()), numeric())
  expect_identical(shock_years_of(ew_male), numeric())
  expect_equal(shock_years_of(pandemic()), 2018:2019)
  expect_equal(shock_years_of(pandemic(c("1995" = 1.15))), 1995)
  lasting <- stats::setNames(rep(1.2, 20), 2000:2019)
  expect_length(shock_years_of(pandemic(lasting)), 0L)
  expect_equal(shock_years_of(known_population(years = 1990:2024)), 2020:2022)
  wars <- shock_years_of(subset(france$male, years = 1905:2006))
  expect_true(all(c(1914:1918, 1940, 1944) %in% wars))
  expect_true(all(wars %in% c(1911:1919, 1939:1946)))
})

test_that("an ageing population does not move the overall level", {
  data <- known_population(improvement = 0, size = 1e9)
  shift <- exp(outer(data$ages - 70, data$years - 2000) / 300)
  data[c("Dxt", "Ext")] <- list(data$Dxt * shift, data$Ext * shift)
  expect_near(overall_level(data)$values, numeric(40), 1e-3)
})

test_that("the excess is recovered by age", {
  data <- known_population(size = 1e6)
  truth <- 0.3 * (data$ages - 55) / 34
  data$Dxt[, "2019"] <- data$Dxt[, "2019"] * exp(truth)
  found <- settle_shocks(data, TRUE, quiet = TRUE)
  expect_near(found$last, truth, 0.02)
  expect_within(
    without_shocks(data, found)$Dxt[, "2019"],
    1e6 * known_rates_of(0.02, 55:89, 2019)[, 1L], 0.04
  )
})

test_that("the years after a shock tell how fast it fades", {
  left_after_a_year <- function(after) {
    data <- pandemic(c("2016" = 1.3, stats::setNames(after, 2017:2019)))
    fading(settle_shocks(data, 2016, quiet = TRUE), 2017)$mean
  }
  expect_lt(left_after_a_year(c(1, 1, 1)), 0.05)
  expect_near(left_after_a_year(1.3^(2^-(1:3 / 2))), 2^-0.5, 0.05)
})

test_that("a single model warns of shock years, and keeps its numbers", {
  f <- fit(lc(), data = pandemic())
  expect_warning(warned <- forecast(f, h = 5), "2018-2019",
    class = "mortrend_warning_shocks"
  )
  expect_warning(simulate(f, 2, h = 2), class = "mortrend_warning_shocks")
  expect_silent(plain <- forecast(f, h = 5, shock_years = FALSE))
  expect_identical(warned$rates, plain$rates)
  expect_silent(forecast(fit(lc(), pandemic(), years.fit = 1980:2017), h = 5))
  expect_silent(forecast(fit(lc(), known_population(years = 1990:2023)), h = 5))
})

test_that("a treated forecast is the earlier one plus the fading excess", {
  data <- pandemic(size = 1e7)
  earlier <- forecast(fit(lc(), data, years.fit = 1980:2017), h = 12)$rates
  f <- fit(lc(), data = data)
  treated <- function(...) {
    suppressMessages(forecast(f, h = 10, shocks = shock_model(...)))
  }
  over <- function(fc) unname(log(fc$rates / earlier[, -(1:2)])["70", ])
  expect_near(over(treated(half_life = 2)), log(1.2) * 2^-(1:10 / 2), 0.003)
  expect_near(
    over(treated(half_life = 0, lasting = 0.25)), rep(log(1.2) / 4, 10), 0.003
  )
  expect_within(
    treated()$fitted[, "2019"], (data$Dxt / data$Ext)[, "2019"], 0.02
  )
  expect_output(print(treated()), "Passing excess in 2018-2019 \\(up to 20%")

  width <- function(fc) fc$upper["70", 1L, 2L] / fc$lower["70", 1L, 2L]
  expect_gt(width(treated()), width(treated(half_life = 1)) + 0.05)

  last <- vapply(
    c(0, 0.3, 0.7, 1), function(w) over(treated(weight = w))[10], 0
  )
  expect_true(all(diff(last) > 0.03))
  expect_within(
    treated(weight = 1)$rates, forecast(
      f, h = 10, shock_years = FALSE
    )$rates, 1e-6
  )
  expect_gt(over(treated(weight = c("2019" = 0.5)))[10], last[1L] + 0.05)
})

test_that("paths, limits and jump-offs agree on a treated fit", {
  f <- fit(apc(), data = pandemic())
  quietly <- function(call, ...) {
    suppressMessages(call(f, h = 4, shock_years = 2018:2019, ...))
  }
  fc <- quietly(forecast, level = 80)
  paths <- quietly(simulate, nsim = 4000, seed = 1)
  expect_within(quantile(paths, 0.9)[, , 1L], fc$upper[, , 1L], 0.01)
  actual <- quietly(forecast, jumpchoice = "actual")
  expect_near(mean(log(actual$rates / fc$rates)), 0, 0.01)
})

test_that("future shocks come as often, and are as large, as asked", {
  f <- fit(lc(), data = known_population())
  model <- shock_model(frequency = 0.1, size = 0.2)
  paths <- simulate(f, 5000, seed = 1, h = 2, risk = "shocks", shocks = model)
  excess <- log(paths$rates["70", , ] / forecast(f, h = 2)$rates["70", ])
  hit <- excess[1L, ] > 1e-9
  expect_near(c(mean(hit), mean(excess[1L, hit])), c(0.1, 0.2), 0.02)
  expect_near(stats::median(excess[2L, hit] / excess[1L, hit]), 0.5, 1e-9)
  expect_false("shocks" %in% simulate(f, 2, h = 2, risk = "all")$risk)
})

test_that("what cannot be used is refused or named", {
  f <- fit(lc(), data = pandemic())
  expect_error(
    shock_model(weight = c(0, 1)), "named by", class = "mortrend_error"
  )
  expect_error(shock_model(lasting = 25), "lasting", class = "mortrend_error")
  expect_error(
    forecast(f, shocks = 2020), "shock_model", class = "mortrend_error"
  )
  expect_error(
    suppressMessages(
      forecast(f, kt.method = mrwd(period_index(f)), shock_years = TRUE)
    ),
    "2018-2019",
    class = "mortrend_error_argument"
  )
  expect_warning(
    suppressMessages(forecast(f, h = 2, shock_years = 2018:2021)), "2020-2021",
    class = "mortrend_warning_unused"
  )
  expect_warning(
    forecast(
      fit(lc(), known_population()), shocks = shock_model(half_life = 2)
    ),
    "no shock years",
    class = "mortrend_warning_unused"
  )
  expect_warning(
    settle_shocks(known_population(years = 2019:2023), TRUE), "told apart",
    class = "mortrend_warning_shocks"
  )
  expect_output(print(shock_model(2, 0.1)), "halves in 2 years, but 10% lasts")
})

test_that("an excess that fades more slowly never lengthens life", {
  f <- fit(lc(), data = pandemic(c("2016" = 1.3, "2017" = 1.3, "2018" = 1.15)))
  rates <- function(...) {
    suppressMessages(
      forecast(f, h = 20, shock_years = 2016:2017, shocks = shock_model(...))
    )$rates
  }
  quick <- rates(half_life = 0.1)
  expect_all(rates(half_life = 4) > quick)
  expect_all(rates(half_life = 0.1, lasting = 0.5) > quick)
})

test_that("a steady worsening is no shock, and a short last year is named", {
  worse <- stats::setNames(exp(0.06 * 1:9), 2011:2019)
  expect_length(shock_years_of(pandemic(worse)), 0L)
  short <- pandemic(c("2019" = 0.75))
  expect_warning(quiet_ensemble(short), "2019 is 25% below",
    class = "mortrend_warning_deficit"
  )
  expect_warning(forecast(fit(lc(), short), h = 2),
    class = "mortrend_warning_deficit"
  )
  short$Dxt[, "2019"] <- NA
  expect_message(ensemble(short), "No deaths are known in 2019")
})
