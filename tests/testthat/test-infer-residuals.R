test_that("residuals and standard errors of linear models are glm()'s", {
  central <- overdispersed_table()
  weights <- matrix(rep_len(c(1, 1, 2, 1, 1, 1, 3), 180), 12)
  cases <- list(
    list("poisson", "log", deaths ~ offset(log(exposure))),
    list("quasipoisson", "log", deaths ~ offset(log(exposure))),
    list("binomial", "logit", cbind(deaths, exposure - deaths) ~ 1)
  )
  for (case in cases) {
    data <- central
    if (case[[2]] == "logit") data$type <- "initial"
    f <- fit(apc(case[[2]]), data = data, wxt = weights, family = case[[1]])
    cells <- factor_cells(f)
    formula <- update(case[[3]], . ~ . + age + year + cohort)
    environment(formula) <- environment()
    g <- suppressWarnings(glm(formula, case[[1]], cells,
      weights = weight, control = glm.control(1e-10)
    ))
    for (type in c("deviance", "pearson")) {
      expect_equal(c(residuals(f, FALSE, type)$residuals),
        unname(residuals(g, type)),
        tolerance = 1e-6
      )
    }
    known <- suppressWarnings(predict(g, type = "response", se.fit = TRUE))
    scale <- if (case[[2]] == "log") cells$exposure else 1
    expect_equal(augment(f)$.se.fit, unname(known$se.fit) / scale,
      tolerance = 1e-5
    )
    expect_equal(c(generalised_df(f, by_cell = TRUE)), unname(hatvalues(g)),
      tolerance = 1e-5
    )
  }
})

test_that("Gaussian residuals are those of lm() on log rates", {
  f <- fit(apc(), data = overdispersed_table(), family = "gaussian")
  g <- lm(log(rate) ~ age + year + cohort, factor_cells(f))
  expect_equal(c(residuals(f, "response")$residuals), unname(residuals(g)))
  expect_equal(c(residuals(f)$residuals), unname(residuals(g)) / sigma(g))
  expect_equal(glance(f)$AIC, AIC(g))
  expect_equal(generalised_df(f), g$rank, tolerance = 1e-6)
})

test_that("the default residuals are StMoMo's", {
  skip_if_not_installed("StMoMo")
  f <- fit(lc(),
    data = ew_male, ages.fit = 60:69, years.fit = 2000:2011,
    wxt = genWeightMat(60:69, 2000:2011, clip = 2)
  )
  # From here, StMoMo's generic would find this package's method first.
  peer_fit <- utils::getFromNamespace("fit.StMoMo", "StMoMo")
  known <- suppressWarnings(withr::with_package("gnm", residuals(peer_fit(
    StMoMo::lc(),
    Dxt = f$Dxt, Ext = f$Ext, ages = f$ages, years = f$years, wxt = f$wxt,
    verbose = FALSE
  ))))
  expect_equal(unclass(residuals(f))[1:3], unclass(known),
    tolerance = 1e-5, ignore_attr = "dimnames"
  )
})

test_that("quantile residuals are standard normal under the model", {
  draws <- list(
    poisson = function(mean) rpois(length(mean), mean),
    nb1 = function(mean) rnb(length(mean), mean, 2),
    pig = function(mean) rpig(length(mean), mean, 2)
  )
  for (family in names(draws)) {
    data <- simulated_table(draws[[family]], 60:79, 1901:2000, lives = 100)
    f <- fit(gapc(periodAgeFun = "1"),
      data = data, family = family,
      oxt = log(simulated_table(identity, 60:79, 1901:2000, 100)$Dxt / data$Ext)
    )
    values <- residuals(f, type = "quantile", seed = 3)$residuals
    expect_gt(mean(data$Dxt == 0), 0.05)
    expect_gt(ks.test(values, "pnorm")$p.value, 0.01)
  }
})

test_that("quantile residuals follow the seed, and stay finite far out", {
  data <- overdispersed_table()
  data$Dxt[c(5, 40)] <- c(0, 9000)
  f <- fit(apc(), data = data)
  withr::local_seed(1)
  state <- .Random.seed
  first <- residuals(f, type = "quantile", seed = 2)
  expect_identical(.Random.seed, state)
  expect_identical(first, residuals(f, "quantile", seed = 2))
  expect_false(identical(first, residuals(f, "quantile")))
  deviance <- residuals(f, scale = FALSE)$residuals
  expect_equal(first$residuals[c(5, 40)], deviance[c(5, 40)], tolerance = 0.01)
})

test_that("residuals print, convert and refuse what they cannot do", {
  data <- overdispersed_table()
  f <- fit(lc(), data = data, wxt = genWeightMat(data$ages, data$years, 2))
  r <- residuals(f, type = "pearson")
  expect_output(print(r), "Pearson residuals of .*174 cells")
  expect_identical(is.na(as.matrix(r)), f$wxt == 0)
  expect_identical(as.data.frame(r)$residual, c(r$residuals))
  expect_error(residuals(f, type = "x"), class = "mortrend_error_argument")
  expect_error(residuals(f, tpye = "x"), class = "mortrend_error_argument")
  quasi <- fit(lc(), data = data, family = "quasipoisson")
  expect_error(residuals(quasi, "quantile"), class = "mortrend_error_family")
})
