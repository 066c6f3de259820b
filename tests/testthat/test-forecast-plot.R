drawn <- function(plot, layer) ggplot2::layer_data(plot, layer)

test_that("fans are the intervals of the rates and indices", {
  fc <- forecast(projection_fit("apc"), h = 5, level = 90)
  expect_equal(
    10^drawn(autoplot(fc, ages = 70), 1)$ymax, unname(fc$upper["70", , 1])
  )
  expect_equal(
    drawn(autoplot(fc, only.gc = TRUE), 1)$ymin[-1], unname(fc$gc.f$lower[, 1])
  )
  s <- simulate(projection_fit("cbd"), 50, seed = 1, h = 3)
  fan <- drawn(autoplot(s, type = "indices", level = 50), 1)
  expect_equal(fan$ymax[8], unname(quantile(s$kt.s$sim[2, 3, ], 0.75)))
  expect_error(autoplot(s, only.gc = TRUE), "no such index")
  expect_error(autoplot(fc, ages = 20), "ages")
})

test_that("a bootstrap's fans are its intervals", {
  b <- bootstrap(projection_fit("cbd"), 20, seed = 1)
  fan <- drawn(autoplot(b, parametricbx = FALSE, probs = c(5, 50, 95)), 1)
  expect_equal(fan$ymin, unname(confint(b, level = 0.9)[, 1]))
})

test_that("plot() takes StMoMo's arguments, and a horizon of one", {
  withr::local_pdf(NULL)
  fc <- forecast(projection_fit("apc"), h = 1)
  expect_silent(
    plot(fc, parametricbx = FALSE, nCol = 3, colour = "red", lwd = 2)
  )
  expect_silent(plot(fc, ages = 70))
  test <- backtest(lc(), ew_male, origins = 2005, h = 3, ages.fit = 70:75)
  expect_equal(drawn(autoplot(test), 2)$y[1:3], summary(test)$mae)
})

test_that("trends and ensembles are drawn", {
  walk <- mrwd(projection_fit("cbd")$kt)
  fc <- forecast(walk, h = 4, level = 80)
  expect_setequal(ggplot2::layer_data(autoplot(fc), 2L)$ymax, c(fc$upper))
  expect_setequal(ggplot2::layer_data(autoplot(walk), 1L)$y, c(walk$x))
  f <- projection_fit("lc")
  mix <- weighted_scenarios(a = f, b = f, weights = c(1, 3))
  expect_equal(ggplot2::layer_data(autoplot(mix))$x, c(0.25, 0.75))
})
