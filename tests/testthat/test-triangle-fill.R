fill_from <- function(paid, model = NULL, ..., family = NULL) {
  model <- model %||% gapc(periodAgeFun = NULL, cohortAgeFun = "1")
  triangle <- loss_triangle(paid, cumulative = FALSE)
  fill_triangle(fit(model, data = triangle, family = family), ...)
}

triangle_cells <- function(paid) {
  data.frame(
    paid = c(paid), origin = factor(row(paid)), lag = factor(col(paid)),
    period = c(row(paid) + col(paid) - 1)
  )
}

test_that("Taylor-Ashe gives the chain ladder and glm()'s errors", {
  paid <- taylor_ashe()
  expect_no_warning(filled <- fill_from(paid))
  expect_equal(round(filled$total), 18680856)
  expect_equal(filled$by_origin$reserve, chain_ladder_reserves(paid))
  expect_equal(sum(filled$by_period$reserve), filled$total)
  expect_equal(unname(filled$cumulative[, 10]), filled$by_origin$ultimate)
  cells <- triangle_cells(paid)
  peer <- glm(paid ~ origin + lag, quasipoisson, cells, epsilon = 1e-13)
  design <- model.matrix(~ origin + lag, cells)
  means <- c(exp(design %*% coef(peer))) * is.na(cells$paid)
  gradient <- rbind(rowsum(design * means, cells$origin), means %*% design)
  variance <- summary(peer)$dispersion * gradient[, 1] +
    rowSums(gradient %*% vcov(peer) * gradient)
  expect_equal(
    c(filled$by_origin$prediction_error, filled$prediction_error),
    unname(sqrt(variance)),
    tolerance = 1e-6
  )
  expect_output(print(filled), "18,680,856")
  expect_equal(nrow(ggplot2::layer_data(autoplot(filled), 3L)), 55)
})

test_that("zero and negative increments still give the chain ladder", {
  withr::local_seed(3)
  for (i in 1:12) {
    paid <- taylor_ashe()[, seq_len(sample(7:10, 1))] * 10^sample(-7:3, 1)
    cells <- sample(which(!is.na(paid) & col(paid) %in% 2:5 & row(paid) < 7), 3)
    paid[cells] <- paid[cells] * c(0, -0.1, -0.2)
    if (i %% 2 == 0) paid[, ncol(paid)] <- 0 * paid[, ncol(paid)]
    if (i %% 3 == 0) paid[10, 1] <- 0
    filled <- suppressWarnings(fill_from(paid))
    expect_equal(filled$by_origin$reserve, chain_ladder_reserves(paid),
      tolerance = 1e-6
    )
    expect_true(is.finite(filled$prediction_error))
  }
})

test_that("a lag of recoveries is projected as zero, with a warning", {
  paid <- taylor_ashe()
  paid[1, 10] <- -5000
  expect_warning(
    triangle <- loss_triangle(paid, cumulative = FALSE), "1 cell, at lags 9"
  )
  f <- suppressWarnings(
    fit(gapc(periodAgeFun = NULL, cohortAgeFun = "1"), data = triangle)
  )
  expect_warning(filled <- fill_triangle(f), "less than zero")
  expect_equal(filled$by_origin$reserve, chain_ladder_reserves(paid[, -10]))
  expect_equal(filled$overall$latest, sum(paid, na.rm = TRUE))
  paid[1:2, 9] <- c(-700, 700)
  filled <- suppressWarnings(fill_from(paid))
  expect_equal(filled$by_origin$reserve, chain_ladder_reserves(paid[, 1:8]))
  expect_true(is.finite(filled$prediction_error))
})

test_that("an arbitrary or uninformative reserve gets a warning", {
  paid <- taylor_ashe()
  arima <- function(...) {
    fill_from(paid, apc(), kt.method = "iarima", kt.order = c(0, 1, 0), ...)
  }
  expect_warning(arima(kt.include.constant = FALSE), "no drift")
  expect_no_warning(drifting <- arima())
  expect_equal(drifting$total, fill_from(paid, apc())$total, tolerance = 1e-5)
  expect_warning(fill_from(paid, quadratic()), "larger than all")
})

test_that("calendar effects follow a random walk, whatever the constraints", {
  paid <- taylor_ashe()
  filled <- fill_from(paid, apc())
  cells <- triangle_cells(paid)
  # Periods 1 and 10 are the baseline, so the drift is zero and the future
  # index is too.
  design <- cbind(
    model.matrix(~ origin + lag, cells), outer(cells$period, 2:9, "==")
  )
  peer <- glm(cells$paid ~ 0 + design, quasipoisson, epsilon = 1e-13)
  means <- c(exp(design %*% coef(peer))) * is.na(cells$paid)
  gradient <- means %*% design
  steps <- diff(c(0, coef(peer)[20:27], 0))
  later <- rev(cumsum(rev(rowsum(means, cells$period)[11:19])))
  expect_equal(
    unlist(filled$overall[c("reserve", "parameter_se", "trend_se")]),
    c(
      sum(means), sqrt(gradient %*% vcov(peer) %*% t(gradient)),
      sd(steps) * sqrt(sum(later^2) + sum(later)^2 / 9)
    ),
    ignore_attr = TRUE, tolerance = 1e-5
  )
})

test_that("models with loadings recover a noiseless lower triangle", {
  lag <- col(diag(8)) - 1
  period <- row(lag) + lag
  square <- exp(8 - 0.4 * lag + (0.02 + 0.01 * lag) * period)
  filled <- fill_from(replace(square, period > 8, NA)[, 1:6], lc())
  expect_equal(unname(filled$incremental), square[, 1:6], tolerance = 1e-6)
})

test_that("the Gaussian family gives lognormal means", {
  paid <- taylor_ashe()
  cells <- triangle_cells(paid)
  peer <- lm(log(paid) ~ origin + lag, cells)
  means <- exp(predict(peer, cells) + mean(residuals(peer)^2) / 2)
  expect_equal(
    fill_from(paid, family = "gaussian")$total, sum(means[is.na(paid)])
  )
})

test_that("what cannot be filled is refused", {
  model <- gapc(periodAgeFun = NULL, cohortAgeFun = "1")
  triangle <- loss_triangle(taylor_ashe(), cumulative = FALSE)
  expect_error(fill_triangle(triangle), "fitted to")
  loose <- suppressWarnings(fit(lc(), triangle))
  expect_match(capture_warnings(fill_triangle(loose))[1], "does not determine")
  expect_error(fill_triangle(fit(model, triangle, ages.fit = 0:7)), "lags 8-9")
  shifted <- fit(model, triangle, oxt = 1)
  expect_error(fill_triangle(shifted), "oxt")
  expect_equal(round(fill_triangle(shifted, oxt = 1)$total), 18680856)
})
