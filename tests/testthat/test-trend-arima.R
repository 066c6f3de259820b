test_that("forecasts are those of the forecast package, gaps included", {
  set.seed(1)
  x <- random_walk(45) + stats::rnorm(45)
  x[c(1, 20, 43)] <- NA
  for (order in list(c(1, 1, 0), c(0, 2, 2), c(2, 0, 1), c(0, 1, 0))) {
    trend <- iarima(x, order)
    ours <- forecast(trend, h = 12)
    theirs <- forecast(trend$models[[1]], h = 12)
    expect_within(ours$mean, theirs$mean, 1e-9)
    expect_within(ours$upper, theirs$upper, 1e-6)
    expect_equal(c(trend$residuals), c(residuals(trend$models[[1]])))
  }
})

test_that("the drift's risk is that of its estimate", {
  set.seed(2)
  trend <- iarima(random_walk(30), c(0, 1, 0))
  se <- interval_se(forecast(trend, h = 4, risk = "drift"))
  expect_equal(unname(se), 1:4 * sqrt(c(trend$models[[1]]$var.coef)))
})

test_that("the risk of the coefficients matches drawing them", {
  set.seed(3)
  x <- cumsum(stats::arima.sim(list(ar = 0.5), 150) - 1)
  trend <- iarima(x, c(1, 1, 0))
  model <- trend$models[[1]]
  draws <- coef(model) + t(chol(model$var.coef)) %*% matrix(rnorm(4e4), 2)
  second <- 2 * draws[2, ] +
    (draws[1, ] + draws[1, ]^2) * (x[150] - x[149] - draws[2, ])
  se <- interval_se(forecast(trend, h = 2, risk = "drift"))
  expect_within(se[2], sd(second), 0.03)
})

test_that("each series has its own order, or a search", {
  kt <- projection_fit("cbd")$kt
  trend <- iarima(kt, rbind(c(1, 1, 0), c(0, 1, 1)), c(TRUE, FALSE))
  expect_identical(
    trend_labels(trend), c("ARIMA(1,1,0) with drift", "ARIMA(0,1,1)")
  )
  expect_identical(dim(simulate(trend, 4, seed = 1)), c(2L, 4L))
  searched <- iarima(kt[1, ], ic = "bic", max.p = 0, max.q = 0, d = 1)
  expect_identical(trend_labels(searched), "ARIMA(0,1,0) with drift")
})

test_that("a straight line goes on", {
  fc <- forecast(iarima(0.3 * 1:10, c(1, 1, 1)), h = 2)
  expect_equal(c(fc$upper), rep(c(3.3, 3.6), 2))
})

test_that("an ARMA covariance is that of stats", {
  for (part in list(list(0.9, NULL), list(c(0.5, -0.3), c(0.4, 0.2, -0.1)))) {
    size <- 1 + sum(ARMAtoMA(part[[1]], as.numeric(part[[2]]), 2000)^2)
    lags <- ARMAacf(part[[1]], as.numeric(part[[2]]), 5)
    ours <- arima_covariance(part[[1]], 0L, part[[2]], 6)
    expect_near(ours, size * toeplitz(lags), 1e-12)
  }
})

test_that("bad orders and options are named", {
  x <- c(3, 1, 2, 0, 1)
  expect_error(iarima(x, c(1, 1)), "order", class = "mortrend_error_argument")
  expect_error(iarima(x, c(1, -1, 0)), "order")
  expect_error(iarima(x, c(1, 1, 0), NA), "include.constant")
  expect_error(iarima(x, stepwize = FALSE), "stepwize")
  expect_error(iarima(x, c(0, 6, 0)), class = "mortrend_error_trend")
})
