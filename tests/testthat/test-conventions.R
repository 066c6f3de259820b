# What users of glm(), broom and StMoMo expect of a model's methods.

f <- fit(lc(), data = ew_male, ages.fit = 60:89)

test_that("df.residual() is that of the same model in glm()", {
  cohorts <- fit(apc(), data = ew_male, ages.fit = 60:69, years.fit = 2000:2009)
  cells <- as.data.frame(cohorts)
  peer <- glm(round(deaths) ~ factor(age) + factor(year) + factor(cohort),
    poisson, cells,
    offset = log(exposure)
  )
  expect_equal(df.residual(cohorts), df.residual(peer))
  joint <- fit(li_lee(), data = france[1:2], ages.fit = 60:69)
  expect_equal(df.residual(joint), glance(joint)$df.residual)
})

test_that("a simulation's seed attribute repeats it", {
  withr::local_seed(3)
  paths <- simulate(f, 2, h = 2)
  set.seed(4)
  assign(".Random.seed", attr(paths, "seed"), globalenv()) # nolint
  expect_identical(simulate(f, 2, h = 2)$rates[, , ], paths$rates[, , ])
  line <- lm(dist ~ speed, cars)
  expect_identical(
    attr(simulate(f, 2, seed = 7, h = 2), "seed"),
    attr(simulate(line, seed = 7), "seed")
  )
})

test_that("tidy() takes broom's usual arguments, and no others", {
  expect_identical(tidy(f, exponentiate = FALSE, effects = "fixed"), tidy(f))
  expect_identical(glance(f, conf.int = FALSE), glance(f))
  fc <- forecast(f, h = 2)
  expect_identical(tidy(fc, conf.int = FALSE, conf.level = 0.9), tidy(fc))
  expect_warning(tidy(f, exponentiate = TRUE), "exponentiate")
  expect_error(tidy(f, confint = TRUE), class = "mortrend_error_argument")
})

test_that("augment() gives the fitted rates of new rows", {
  rows <- data.frame(id = 1:2, age = c(80, 65), year = c(1970, 2011))
  added <- augment(f, newdata = rows)
  expect_named(added, c(names(rows), ".fitted", ".se.fit"))
  expect_equal(
    added$.fitted, fitted(f, "rates")[cbind(c("80", "65"), c("1970", "2011"))]
  )
  rows$year[2L] <- 2030
  expect_error(augment(f, newdata = rows), "rows 2")
})

test_that("an argument of arima() that is not used only warns", {
  expect_warning(fc <- forecast(f, h = 2, method = "ML"), "`method` is not")
  expect_identical(fc$rates, forecast(f, h = 2)$rates)
})

test_that("a loss of life expectancy after steady gains is not credible", {
  turned <- f
  # The index rises for 30 years, and loses most of that in the last 20.
  turned$kt[1L, ] <- approx(c(1961, 1991, 2011), c(-12, 10, -9), f$years)$y
  expect_warning(forecast(turned, h = 30), "rose from .* but falls to",
    class = "mortrend_warning_implausible"
  )
  expect_no_warning(forecast(f, h = 30))
})

test_that("an ensemble of a scheme's few deaths points to relate()", {
  withr::local_seed(1)
  scheme <- subset(ew_male, ages = 60:89, years = 1997:2011)
  share <- 20000 / sum(scheme$Ext[, 1L])
  scheme$Ext <- scheme$Ext * share
  scheme$Dxt[] <- rpois(length(scheme$Dxt), scheme$Dxt * share)
  expect_message(suppressWarnings(ensemble(scheme, verbose = FALSE)), "relate",
    class = "mortrend_message_thin_trend"
  )
  expect_silent(ensemble(ew_male, ages.fit = 60:89, verbose = FALSE))
})

test_that("many correlated series reach the point where the steps vanish", {
  withr::local_seed(2)
  common <- rnorm(25)
  x <- t(replicate(30, c(filter(rnorm(25) + common, 0.6, "recursive"))))
  fitted <- fit_autoregressions(x, matrix(NA_real_, 30, 2), 1:30)
  # The normal equations of generalised least squares, written out.
  errors <- x[, -1L] - fitted$coef[, 1L] - fitted$coef[, 2L] * x[, -25L]
  weighted <- solve(fitted$sigma, errors)
  expect_lt(max(abs(c(rowSums(weighted), rowSums(weighted * x[, -25L])))), 1e-6)
})
