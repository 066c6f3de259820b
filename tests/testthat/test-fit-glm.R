test_that("each link agrees with glm()", {
  set.seed(1)
  x <- seq(0, 1, length.out = 30L)
  deaths <- rbinom(30L, 200L, 0.01 + 0.1 * x)
  for (link in c("log", "logit", "identity")) {
    family <- if (link == "logit") quasibinomial() else quasipoisson(link)
    start <- c(family$linkfun(0.05), 0)
    peer <- glm(deaths / 200 ~ x, family,
      weights = rep(200, 30L), start = start, epsilon = 1e-14
    )
    own <- fit_glm(cbind(1, x), deaths, 200, link, start = start)
    expect_true(own$conv)
    expect_within(own$coefficients, coef(peer), 1e-6)
    expect_within(own$covariance, summary(peer)$cov.unscaled, 1e-5)
    expect_equal(own$deviance, deviance(peer))
    expect_equal(
      own$pearson / own$df, summary(peer)$dispersion, tolerance = 1e-6
    )
  }
})

test_that("rows of cells share a coefficient, and weights leave cells out", {
  set.seed(2)
  time <- -4:3
  base <- log(c(0.01, 0.02, 0.05))
  deaths <- matrix(rpois(24L, 1000 * exp(base + outer(-1:1 / 20, time))), 3L)
  deaths[2L] <- NA
  own <- fit_glm(diag(3L), deaths, 1000, "log", base, time, !is.na(deaths))
  peer <- glm(c(deaths) ~ 0 + factor(row(deaths)):time[col(deaths)], poisson,
    offset = rep(base + log(1000), 8L), epsilon = 1e-14
  )
  expect_within(own$coefficients, coef(peer), 1e-6)
  expect_equal(own$df, peer$df.residual)
})

test_that("an exact fit converges, and a deficient design is reported", {
  rate <- c(0.01, 0.03, 0.2)
  expect_true(fit_glm(cbind(rate), 1e7 * rate, 1e7, "identity", start = 1)$conv)
  expect_null(fit_glm(cbind(1, rep(2, 3L)), 1:3, 10, "log")$covariance)
})
