glm_of <- function(formula, rf, cells = as.data.frame(rf$data)) {
  cells$time <- cells$year - rf$origin
  family <- if (rf$rate == "q") quasibinomial() else quasipoisson()
  if (rf$rate == "q") cells$exposure <- cells$exposure + cells$deaths / 2
  cells$rate <- cells$deaths / cells$exposure
  cells$base <- family$linkfun(rf$base[as.character(cells$age)])
  environment(formula) <- environment()
  glm(formula, family, cells,
    weights = cells$exposure, control = list(epsilon = 1e-13)
  )
}

test_that("a straight line of slopes agrees with glm() on both scales", {
  for (rate in c("mu", "q")) {
    rf <- reduction_factors(pensioner_ages(),
      method = "regression", rate = rate, smooth_beta = 1
    )
    peer <- glm_of(rate ~ 0 + time + time:age + offset(base), rf)
    expect_equal(as.matrix(rf$beta_curve$coefficients[-1]),
      coef(summary(peer))[, 1:2],
      ignore_attr = TRUE, tolerance = 1e-7
    )
    expect_equal(rf$dispersion, summary(peer)$dispersion, tolerance = 1e-7)
    expect_equal(c(residuals(rf)), unname(residuals(peer, "pearson")))
    new <- data.frame(
      age = 60:100, time = 20, base = peer$family$linkfun(rf$base)
    )
    link <- predict(peer, new, se.fit = TRUE)
    rates <- function(z) peer$family$linkinv(link$fit + z * link$se.fit)
    expect_equal(rf$factors[, "2012"], rates(0) / rf$base)
    expect_equal(rf$upper[, "2012", 2], rates(qnorm(0.975)) / rf$base)
  }
})

test_that("a slope for each age agrees with glm() on sparse data", {
  withr::local_seed(1)
  data <- exact_experience()$data
  data$Ext <- data$Ext / 100
  data$Dxt[] <- rpois(280, data$Dxt / 100)
  data <- subset(data, years = data$years[-3])
  expect_true(any(data$Dxt == 0, na.rm = TRUE))
  for (rate in c("mu", "q")) {
    rf <- reduction_factors(data,
      method = "regression", rate = rate, smooth_base = gm_curve()
    )
    peer <- glm_of(rate ~ 0 + time:factor(age) + offset(base), rf)
    expect_equal(cbind(rf$beta, rf$beta_se), coef(summary(peer))[, 1:2],
      ignore_attr = TRUE, tolerance = 1e-6
    )
  }
})

test_that("omitted ages and an origin before the data are honoured", {
  rf <- reduction_factors(pensioner_ages(1995:2000),
    base = reduction_factors(pensioner_ages()), origin = 1992,
    method = "regression", smooth_beta = chebyshev_curve(1, omit = 60:62)
  )
  cells <- as.data.frame(subset(rf$data, ages = 63:100))
  peer <- glm_of(rate ~ 0 + time + time:age + offset(base), rf, cells)
  expect_equal(unname(coef(rf)), unname(coef(peer)))
  expect_equal(unname(rf$factors[, "1992"]), rep(1, 41))
})
