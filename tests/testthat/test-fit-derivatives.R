rough_fit <- function(model, ...) {
  weights <- matrix(runif(8 * 9, 0.5, 2), 8)
  weights[c(3, 20)] <- 0
  suppressMessages(suppressWarnings(fit_window(model, seq(60, 67), 1991:1999,
    wxt = weights, oxt = rnorm(72, sd = 0.05), starts = 1, iterMax = 2, ...
  )))
}

test_that("every model's gradient and information match differences", {
  withr::local_seed(1)
  models <- engine_models()
  for (name in names(models)) {
    f <- rough_fit(models[[name]])
    expect_exact_derivatives(problem_of(f), f$solution, name)
  }
})

test_that("so do those that mix a model's and a family's parameters", {
  withr::local_seed(2)
  for (family in c("gaussian", "nb1", "nbp", "pig")) {
    f <- rough_fit(rh(cohortAgeFun = "NP"), family = family)
    expect_exact_derivatives(problem_of(f), f$solution, family)
  }
})

test_that("the value differentiated is the likelihood of the fitted rates", {
  withr::local_seed(3)
  for (model in engine_models()) {
    f <- rough_fit(model)
    used <- f$wxt > 0
    deaths <- f$Dxt[used]
    lives <- f$Ext[used]
    rate <- fitted(f, type = "rates")[used]
    cells <- if (model$link == "log") {
      dpois(deaths, rate * lives, log = TRUE)
    } else {
      lchoose(round(lives), deaths) + deaths * log(rate) +
        (lives - deaths) * log1p(-rate)
    }
    expect_equal(f$loglik, sum(f$wxt[used] * cells), tolerance = 1e-9)
  }
})
