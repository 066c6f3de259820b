# Whatever is given to a projection is used, or named as unused.

expect_unused <- function(call, name) {
  testthat::expect_warning(call, name, class = "mortrend_warning_unused")
}

test_that("stray arguments warn, and misspelt ones are refused", {
  f <- projection_fit("lc")
  expect_unused(fc <- forecast(f, h = 2, years = 2012:2013), "years")
  expect_identical(fc$rates, forecast(f, h = 2)$rates)
  expect_unused(simulate(f, 2, h = 2, level = 95), "level")
  expect_unused(forecast(f, h = 2, kt.method = "iarima", ages = 70), "ages")
  expect_unused(forecast(f, h = 2, stepwise = FALSE), "stepwise")
  expect_unused(bootstrap(f, 1, verbose = FALSE), "verbose")
  expect_unused(forecast(mrwd(f$kt), years = 1), "years")
  expect_unused(utils::capture.output(print(fc, digits = 2)), "digits")
  expect_error(forecast(f, jumpchoise = "actual"), "jumpchoice")
})

test_that("options that the trends do not use are named", {
  f <- projection_fit("lc")
  s <- simulate(f, 2, 1, h = 2)
  calls <- expression(
    gc.order = forecast(f, 2, gc.order = c(1, 1, 0)),
    gc.method = simulate(f, 2, h = 2, gc.method = "mrwd"),
    kt.order = forecast(f, 2, kt.order = c(0, 1, 1)),
    kt.include.constant = forecast(f, 2, kt.include.constant = FALSE),
    kt.lookback = forecast(f, 2, kt.method = mrwd(f$kt), kt.lookback = 10),
    exposure = simulate(f, 2, h = 2, risk = "drift", exposure = 1e4),
    parameter_draws = simulate(f, 2, risk = "drift", parameter_draws = "gamma"),
    deathType = bootstrap(f, 1, "residual", "observed"),
    include.constant = iarima(f$kt, include.constant = FALSE),
    criterion = kalman_filter(f$kt, q = 1, r = 1, criterion = "venter"),
    level = forecast(mrwd(f$kt), level = 90, fan = TRUE),
    ages = autoplot(s, type = "indices", ages = 70),
    nsim = risk_shares(s, nsim = 10),
    nCol = autoplot(s, nCol = 1),
    gc.order = backtest(lc(), f$data, 2005, 1, 70:75,
      trends = list(gc.order = c(1, 0, 0))
    )
  )
  for (i in seq_along(calls)) expect_unused(eval(calls[[i]]), names(calls)[i])
  expect_silent(forecast(f, 2, kt.order = NULL, kt.include.constant = TRUE))
  expect_identical(
    rownames(as.data.frame(forecast(f, 1), row.names = letters[1:20]))[3], "c"
  )
})

test_that("either spelling and any case of an option will do", {
  f <- projection_fit("apc")
  expected <- forecast(f, 2, gc_method = "mrwd", jumpchoice = "actual")$rates
  given <- list(f, h = 2, gc.method = "MRWD", jumpchoice = "Actual")
  expect_identical(do.call(forecast, given)$rates, expected)
  expect_identical(
    do.call(simulate, c(given, nsim = 1, risk = "none"))$rates[, , 1], expected
  )
})

test_that("names by age, year or series count", {
  f <- projection_fit("lc")
  oxt <- matrix(1:40 / 1000, 20, dimnames = list(f$ages, 2012:2013))
  rates <- function(oxt) forecast(f, 2, oxt = oxt)$rates
  expect_identical(rates(oxt[20:1, 2:1]), rates(unname(oxt)))
  expect_identical(rates(rev(oxt[, 1])), rates(unname(oxt[, 1])))
  colnames(oxt) <- 2020:2021
  expect_unused(rates(oxt), "2012")
  exposure <- setNames(1:20 * 1000, f$ages)
  deaths <- function(x) simulate(f, 1, 1, h = 1, exposure = x)$deaths
  expect_identical(deaths(rev(exposure)), deaths(unname(exposure)))
  index <- period_index(projection_fit("cbd"))
  expect_equal(c(mrwd(index, drift = c(kt2 = 0, kt1 = -1))$drift), c(-1, 0))
})

test_that("a year given for a number of years is caught", {
  expect_warning(
    forecast(projection_fit("lc"), 2, kt.lookback = 1990), "give 22",
    class = "mortrend_warning_units"
  )
})

test_that("a forecast of one year reads as a vector or a matrix", {
  f <- projection_fit("lc")
  rates <- forecast(f, h = 1)$rates
  expected <- forecast(f, h = 2)$rates["65", "2012"]
  expect_identical(c(rates[["65"]], rates["65", 1]), rep(expected, 2))
})

test_that("edits that do not go together are refused", {
  f <- projection_fit("apc")
  g <- f
  g$gc <- unname(f$gc)
  expect_identical(forecast(g, 2)$rates, forecast(f, 2)$rates)
  g$kt <- f$kt[, -1]
  expect_error(forecast(g), "kt", class = "mortrend_error_argument")
})

test_that("an absurd projection is not given in silence", {
  f <- projection_fit("lc")
  absurd <- "mortrend_warning_implausible"
  expect_warning(forecast(f, oxt = 1), class = absurd)
  expect_warning(simulate(f, 50, 1, oxt = 1), class = absurd)
})

test_that("parameter draws that leave the likelihood are announced", {
  expect_warning(
    simulate(projection_fit("product"), 2, 1, h = 1, risk = "parameters"),
    class = "mortrend_warning_parameter_draws"
  )
  sparse <- fit(lc(), small_population(100))
  expect_silent(simulate(sparse, 2, 1, h = 1, risk = "parameters"))
})

test_that("results of a later release are refused by every method", {
  f <- projection_fit("lc")
  walk <- mrwd(f$kt)
  results <- list(
    forecast(f, 1), simulate(f, 2, h = 1), bootstrap(f, 2), walk, forecast(walk)
  )
  for (x in results) {
    x$format_version <- 99L
    for (method in list(print, as.data.frame, autoplot)) {
      expect_error(method(x), class = "mortrend_error_format")
    }
  }
  f$format_version <- 99L
  for (method in list(forecast, simulate, bootstrap, period_index)) {
    expect_error(method(f), class = "mortrend_error_format")
  }
})

test_that("a result of several populations is told to choose one", {
  both <- new_populations(list(female = NULL, male = NULL))
  expect_error(risk_shares(both), "select_population")
  expect_error(index_forecast(both), "select_population")
})
