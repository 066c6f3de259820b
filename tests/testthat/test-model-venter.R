cases <- known_models()

for (name in names(cases)) {
  case <- cases[[name]]

  test_that(paste(name, "recovers its parameters from exact deaths"), {
    f <- fit(case$model, data = known_table(case$link))
    expect_true(f$conv)
    expect_lt(f$deviance, 1e-6)
    for (set in names(case$truth)) {
      truth <- c(case$truth[[set]])
      expect_near(c(f[[set]]), truth, 1e-5 * max(abs(truth)))
    }
  })

  test_that(paste(name, "recovers them from noise, within its errors"), {
    f <- fit(case$model, data = known_table(case$link, poisson_draw, 2e6))
    truth <- coef(f)
    for (set in names(case$truth)) truth[[set]][] <- case$truth[[set]]
    terms <- tidy(f)
    off <- terms$estimate - gather_parameters(truth, parameter_places(f))
    expect_lt(max(abs(off / terms$std.error)), 4.5)
    # Twice the gain over the truth is chi-squared on the parameters.
    gain <- f$loglik - sum(dpois(f$Dxt, f$Ext * exp(case$link), log = TRUE))
    expect_lt(abs(2 * gain - f$npar), 4 * sqrt(2 * f$npar))
  })

  test_that(paste(name, "goes through every later stage"), {
    data <- known_table(case$link, function(mean) {
      rnbinom(length(mean), 5000, mu = mean)
    }, 2e6)
    poisson <- fit(case$model, data = data)
    f <- fit(case$model, data = data, family = "nb2")
    expect_equal(adjusted_dispersion(f)$adjusted, 5000, tolerance = 0.2)
    steps <- compare_fits(poisson, f)
    expect_identical(c(steps$added[2L], steps$justified[2L]), c(1, TRUE))
    expect_equal(fitted(constrain(f, "corner")), fitted(f))
    expect_s3_class(ggplot2::ggplot_build(autoplot(f))$plot, "ggplot")

    ahead <- suppressWarnings(forecast(f, h = 3), classes = "mortrend_warning")
    paths <- suppressWarnings(simulate(f, nsim = 200, h = 3, seed = 1),
      classes = "mortrend_warning"
    )
    expect_true(all(is.finite(paths$rates)))
    # The median of 200 normal draws has a standard error of 0.089 deviations.
    spread <- apply(log(paths$rates), 1:2, sd) + 1e-9
    middle <- apply(log(paths$rates), 1:2, median)
    expect_near((middle - log(ahead$rates)) / spread, 0, 4 * 0.089)
    step <- log(ahead$rates[, 1L]) - case$link[, length(known_years)]
    expect_lt(median(abs(step)), 0.25)
  })
}

test_that("the quadratic models are the generalised linear ones", {
  data <- subset(ew_male, ages = 60:75, years = 1995:2006)
  plain <- fit(quadratic(), data = data)
  cells <- factor_cells(plain)
  cells$d <- as.numeric(as.character(cells$age))
  by_year <- glm(
    deaths ~ year * (d + I(d^2)) + offset(log(exposure)), poisson, cells
  )
  expect_equal(logLik(plain), logLik(by_year), ignore_attr = TRUE)
  expect_equal(plain$npar, by_year$rank)

  # Three cohorts stand in for the quadratic that the years can carry.
  cohorts <- model.matrix(~ cohort - 1, cells)[, -c(5L, 14L, 23L)]
  with_cohorts <- update(by_year, . ~ . + cohorts)
  f <- fit(quadratic(cohortAgeFun = "1"), data = data)
  expect_equal(c(fitted(f, type = "deaths")), unname(fitted(with_cohorts)))
  expect_equal(f$npar, with_cohorts$rank)
})

test_that("only the scale is arbitrary beside a free cohort loading", {
  case <- cases$quadratic_loaded
  f <- fit(case$model, data = known_table(case$link))
  expect_equal(f$npar, length(c(f$kt, f$b0x, f$gc)) - 1)
})

test_that("Taylor-Verbeek scores at least as well as Lee-Carter", {
  windows <- list(
    subset(ew_male, ages = 60:79, years = 1980:2000),
    subset(france$female, ages = 70:95, years = 1950:1975),
    subset(france$male, ages = 20:40, years = 1985:2006),
    simulated_table(poisson_draw)
  )
  for (data in windows) {
    product <- suppressWarnings(fit(taylor_verbeek(), data = data))
    expect_gte(product$loglik, fit(lc(), data = data)$loglik)
  }
})

test_that("the models take the logit link, and refuse other loadings", {
  data <- central2initial(subset(ew_male, ages = 60:75, years = 1995:2006))
  f <- fit(quadratic("logit", cohortAgeFun = 1), data = data)
  expect_equal(f$loglik, fit(m7(), data = data)$loglik)
  expect_error(quadratic(cohortAgeFun = "x"), "cohortAgeFun",
    class = "mortrend_error_argument"
  )
})
