test_that("every option gives StMoMo's forecast of the same parameters", {
  skip_if_not_installed("StMoMo")
  options <- list(
    list(h = 20),
    list(
      jumpchoice = "actual", kt.lookback = 20, gc.lookback = 30, level = 0.9
    ),
    list(
      kt.method = "iarima", kt.order = c(0, 1, 1), kt.include.constant = FALSE,
      gc.order = c(2, 0, 0), gc.include.constant = FALSE, oxt = 0.1
    )
  )
  for (name in c("lc", "apc", "m7")) {
    f <- projection_fit(name)
    twin <- structure(unclass(f), class = "fitStMoMo")
    for (given in options) {
      if (name == "lc") given <- given[!startsWith(names(given), "gc")]
      ours <- do.call(forecast, c(list(f), given))
      theirs <- do.call(forecast, c(list(twin), given))
      expect_within(ours$rates, theirs$rates, 1e-8)
      nested <- c("kt.f", "gc.f", "model", "call")
      for (field in setdiff(names(theirs), nested)) {
        expect_equal(ours[[field]], theirs[[field]])
      }
      for (field in c("mean", "lower", "upper", "level", "years", "cohorts")) {
        expect_equal(c(ours$kt.f[[field]]), c(theirs$kt.f[[field]]))
        expect_identical(
          colnames(ours$kt.f[[field]]), colnames(theirs$kt.f[[field]])
        )
        expect_equal(c(ours$gc.f[[field]]), c(theirs$gc.f[[field]]))
      }
    }
  }
})

test_that("Lee-Carter limits are the model at the limits of its index", {
  f <- projection_fit("lc")
  fc <- forecast(f, h = 10)
  expected <- exp(f$ax + f$bx %*% fc$kt.f$upper[, , "95%"])
  expect_within(fc$upper[, , "95%"], expected, 1e-10)
  expect_identical(dim(forecast(f, h = 1, level = 90)$lower), c(20L, 1L, 1L))
})

test_that("exact limits are the quantiles of simulated paths", {
  for (given in list(
    list(projection_fit("m7"), risk = c("innovations", "drift")),
    list(projection_fit("apc"), jumpchoice = "actual", kt.method = "kalman"),
    list(projection_fit("cbd"), kt.method = "state_space")
  )) {
    fc <- do.call(forecast, c(given, h = 8, level = 80))
    s <- do.call(simulate, c(given, h = 8, nsim = 10000, seed = 1))
    width <- log(quantile(s, 0.9) / quantile(s, 0.1))
    expect_within(width, log(fc$upper / fc$lower), 0.04)
  }
})

test_that("rates do not depend on the reporting constraints", {
  # Without a mean, an autoregression depends on where the index is centred.
  cohort <- list(gc.order = c(1, 0, 0), gc.include.constant = FALSE)
  for (name in c("lc", "apc", "m7", "product")) {
    given <- c(list(h = 10), if (name != "lc") cohort)
    f <- projection_fit(name)
    g <- constrain(f, "corner")
    for (method in c("mrwd", "state_space")) {
      project <- function(x) {
        suppressWarnings(
          do.call(forecast, c(list(x, kt.method = method), given)),
          classes = "mortrend_warning_implausible"
        )
      }
      ours <- project(g)
      expected <- project(f)
      expect_within(ours$rates, expected$rates, 1e-9)
      expect_within(ours$upper, expected$upper, 1e-9)
    }
    g$kt <- ours$kt.f$mean
    g$gc <- c(g$gc[!is.na(g$gc)], ours$gc.f$mean)
    link <- model_link(g$model, g, g$ages, ours$years)
    expect_within(ours$rates, link_to_rate(link, g$model), 1e-10)
  }
})

test_that("years left out are gaps in time", {
  whole <- forecast(fit(cbd(link = "log"), ew_male, ages.fit = 65:84), h = 5)
  years <- setdiff(ew_male$years, 2008:2009)
  f <- fit(cbd(link = "log"), ew_male, ages.fit = 65:84, years.fit = years)
  fc <- forecast(f, h = 5)
  expect_within(fc$rates, whole$rates, 1e-7)
  expect_identical(which(is.na(period_index(f, 1))), 48:49)
  bridge <- log(basis_rates(fc, 2007:2010, 1L)[, , 1])
  expect_equal(bridge[, 2], (2 * bridge[, 1] + bridge[, 4]) / 3)
})

test_that("last years without weight are forecast, and not jumped off from", {
  weights <- cbind(matrix(1, 20, 49), 0, 0)
  padded <- fit(lc(), ew_male, ages.fit = 65:84, wxt = weights)
  short <- fit(lc(), ew_male, ages.fit = 65:84, years.fit = 1961:2009)
  for (jump in c("fit", "actual")) {
    fc <- forecast(padded, h = 3, jumpchoice = jump)
    expected <- forecast(short, h = 5, jumpchoice = jump)
    expect_within(fc$upper, expected$upper[, 3:5, ], 1e-6)
  }
  expect_equal(fc$kt.f$years, 2010:2014)
})

test_that("a cohort missing in the middle is bridged", {
  weights <- genWeightMat(65:84, 1961:2011, clip = 2, zeroCohorts = 1935)
  f <- fit(apc(), ew_male, ages.fit = 65:84, wxt = weights)
  fc <- expect_silent(forecast(f, h = 5))
  expect_all(is.finite(fc$upper))
  expect_all(is.finite(basis_rates(f, 2000:2011, 1L)))
  expect_equal(basis_rates(f, 2011, 1L), basis_rates(fc, 2011, 1L))
})

test_that("every kind of model is projected", {
  ages <- 70:84
  models <- list(
    gapc(staticAgeFun = TRUE, periodAgeFun = NULL, cohortAgeFun = "1"),
    makeham(), taylor_verbeek()
  )
  for (model in models) {
    f <- fit(model, ew_male, ages.fit = ages, years.fit = 1992:2011)
    fc <- forecast(f, h = 2)
    par <- f
    par$kt <- fc$kt.f$mean
    par$gc <- c(f$gc, fc$gc.f$mean)
    expect_within(
      fc$rates, exp(model_link(f$model, par, ages, 2012:2013)), 1e-10
    )
    expect_all(fc$lower <= c(fc$rates) & c(fc$rates) <= fc$upper)
  }
  one_age <- fit(lc(), ew_male, ages.fit = 70)
  expect_identical(dim(forecast(one_age, h = 1)$upper), c(1L, 1L, 2L))
  expect_identical(dim(simulate(one_age, 1, h = 1)$rates), c(1L, 1L, 1L))
})

test_that("missing rates and fallbacks are announced", {
  weights <- rbind(0, matrix(1, 19, 51))
  f <- suppressWarnings(fit(lc(), ew_male, ages.fit = 65:84, wxt = weights))
  expect_warning(forecast(f), "65", class = "mortrend_warning_missing_rates")
  f <- projection_fit("lc")
  f$Dxt["70", "2011"] <- 0
  expect_warning(fc <- forecast(f, jumpchoice = "actual"), "70")
  expect_equal(fc$rates["70", ], forecast(f)$rates["70", ])
  f$kt[] <- 30:1 / 3
  expect_warning(forecast(f), class = "mortrend_warning_straight")
})

test_that("a user's own trend is used, if it is of this index", {
  f <- projection_fit("apc")
  kt <- forecast::Arima(window(period_index(f), 1990), c(1, 1, 0),
    include.drift = TRUE
  )
  gc <- stats::arima(cohort_index(f), c(1, 0, 0))
  fc <- forecast(f, h = 5, kt.method = kt, gc_method = gc)
  expect_within(fc$kt.f$upper, forecast(kt, h = 5)$upper, 1e-7)
  expect_within(fc$gc.f$mean, predict(gc, 8)$pred, 1e-9)
  expect_identical(index_forecast(fc)$model, kt)
  expect_equal(forecast(f, kt.method = mrwd(f$kt))$rates, forecast(f)$rates)
  expect_error(forecast(projection_fit("lc"), kt.method = kt), "not fitted")
  expect_error(forecast(projection_fit("cbd"), kt.method = kt), "each of the 2")
})

test_that("the forecast package works on projected indices", {
  withr::local_pdf(NULL)
  f <- fit(apc(), ew_male, ages.fit = 65:84, years.fit = 1971:2006)
  for (method in trend_methods) {
    order <- if (method %in% c("iarima", "state_space")) c(1, 1, 0)
    fc <- forecast(f, h = 5, kt.method = method, kt.order = order)
    kt <- index_forecast(fc, "kt")
    expect_equal(tsp(kt$mean), c(2007, 2011, 1))
    expect_equal(forecast::accuracy(kt, kt$mean + 2)["Test set", "MAE"], 2)
    expect_output(forecast::checkresiduals(kt, plot = FALSE), "Ljung-Box")
  }
  expect_s3_class(ggplot2::ggplot_build(autoplot(kt)), "ggplot_built")
  gc <- index_forecast(forecast(f, h = 5), "gc")
  expect_s3_class(gc$model, "Arima")
  expect_equal(gc$upper, forecast(gc$model, h = 5)$upper)
  fc <- forecast(projection_fit("cbd"), h = 1)
  expect_equal(c(index_forecast(fc, "kt2")$lower), unname(fc$kt.f$lower[2, , ]))
  expect_error(index_forecast(fc, "gc"), "no cohort index")
})

test_that("forecasts print, tabulate and refuse bad arguments", {
  f <- projection_fit("apc")
  fc <- forecast(f, h = 3)
  expect_output(print(fc), "ARIMA(1,1,0) with drift", fixed = TRUE)
  table <- as.data.frame(fc)
  row <- table$age == 70 & table$year == 2013
  expect_equal(table$upper_80[row], fc$upper["70", "2013", "80%"])
  bad <- list(
    h = 0, level = -1, oxt = 1:3, gc.order = 1, jumpchoice = "x", risk = "x",
    kt.method = "x", kt.lookback = 0, kt.lookbak = 10, gc_method = 1
  )
  for (name in names(bad)) {
    expect_error(do.call(forecast, c(list(f), bad[name])), name,
      class = "mortrend_error_argument"
    )
  }
})

test_that("a smoothed index is projected, with a warning", {
  shaped <- function(...) {
    fit(
      reduce_model(apc(), ...), ew_male, ages.fit = 70:80, years.fit = 1992:2011
    )
  }
  expect_warning(
    forecast(shaped(kt = piecewise_linear(df = 4)), h = 2),
    class = "mortrend_warning_smooth"
  )
  f <- shaped(kt = piecewise_linear(), gc = piecewise_linear())
  for (method in trend_methods) {
    fc <- suppressWarnings(
      forecast(f, h = 2, kt.method = method, gc_method = method)
    )
    expected <- fc$fitted[, "2011"]^2 / fc$fitted[, "2010"]
    expect_within(fc$rates[, "2012"], expected, 1e-6)
  }
})

test_that("the Kalman filter does not take future cohorts to be thin", {
  f <- projection_fit("apc")
  gc <- forecast(f, h = 5, gc_method = "kalman")$gc.f
  largest <- max(tapply(f$Ext, outer(-f$ages, f$years, `+`), sum))
  expected <- with(gc$model, drift_se^2 + q + (r / largest)^2)
  se <- (gc$upper - gc$lower)[1L, "95%"] / (2 * qnorm(0.975))
  expect_within(se^2, expected, 1e-6)
})

test_that("something from the wrong stage is told what to do", {
  fc <- forecast(projection_fit("lc"), h = 1)
  expect_error(forecast(ew_male), "fit(", fixed = TRUE)
  expect_error(simulate(fc), "already", class = "mortrend_error_argument")
  expect_identical(tidy(fc), as.data.frame(fc))
})

test_that("period and cohort trends that cancel are not projected in silence", {
  cohort_fit <- function(model) {
    fit(model, france$female,
      ages.fit = 55:89, years.fit = 1961:2006, verbose = FALSE,
      wxt = genWeightMat(55:89, 1961:2006, 3)
    )
  }
  expect_warning(
    forecast(cohort_fit(rh()), h = 1), "nearly cancel",
    class = "mortrend_warning_unstable"
  )
  steady <- cohort_fit(rh(approxConst = TRUE))
  expect_silent(forecast(steady))
  steep <- mrwd(steady$kt, drift = -10)
  expect_warning(
    expect_warning(simulate(steady, 2, kt.method = steep), "over 10% a year"),
    class = "mortrend_warning_implausible"
  )
  expect_error(state_space(), class = "mortrend_error_argument")
})
