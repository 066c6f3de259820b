test_that("standard errors of a linear model are glm's", {
  f <- fit_window(cbd("log"))
  peer <- glm(
    deaths ~ 0 + year + year:z + offset(log(exposure)), poisson, long_cells(f),
    control = list(epsilon = 1e-13)
  )
  expect_equal(1e9 * c(vcov(f)), 1e9 * c(vcov(peer)), tolerance = 1e-6)
  expect_equal(confint(f, level = 0.9), confint.default(peer, level = 0.9),
    tolerance = 1e-7, ignore_attr = TRUE
  )
})

test_that("so are those of the rates, where constraints are needed", {
  f <- fit_window(apc())
  cells <- long_cells(f)
  design <- model.matrix(~ age + year + cohort, cells)[, -49L]
  peer <- glm(deaths ~ 0 + design + offset(log(exposure)), poisson, cells,
    control = list(epsilon = 1e-13)
  )
  expect_equal(
    sqrt(c(link_variance(f))), unname(predict(peer, se.fit = TRUE)$se.fit),
    tolerance = 1e-6
  )
})

test_that("a bilinear model's is the inverse of a numerical Hessian", {
  skip_if_not_installed("numDeriv")
  f <- constrain(fit_window(lc(), 60:64, seq(1970, 2010, 8)), "corner")
  free <- setdiff(rownames(vcov(f)), c("bx1[60]", "kt1[1970]"))
  estimate <- flatten_parameters(f)[free]
  error <- sqrt(diag(vcov(f)))[free]
  loglik <- function(change) {
    p <- estimate + change * error
    link <- p[1:5] + outer(c(1, p[6:9]), c(0, p[10:14]))
    sum(dpois(f$Dxt, f$Ext * exp(link), log = TRUE))
  }
  hessian <- numDeriv::hessian(loglik, numeric(14), method.args = list(eps = 1))
  expect_equal(solve(-hessian) * outer(error, error), vcov(f)[free, free],
    tolerance = 1e-5, ignore_attr = TRUE
  )
  expect_false(isTRUE(all.equal(vcov(f), vcov(f, "expected"))))
})

test_that("the covariance obeys the constraints", {
  covariance <- vcov(fit_standard(rh()))
  for (set in c("bx", "kt", "gc")) {
    rows <- startsWith(rownames(covariance), set)
    block <- covariance[rows, rows]
    expect_lt(abs(sum(block)), 1e-8 * sum(diag(block)))
  }
})

test_that("constrain() gives each identification, and moves no rate", {
  f <- fit_standard(rh(cohortAgeFun = "NP"))
  means <- constrain(f, "mean", year = 1975)
  expect_equal(c(mean(means$bx), means$kt[[1L, "1975"]]), c(1, 0))
  corners <- constrain(f, "corner", age = 55, year = 1971, cohort = 1917)
  expect_equal(
    c(corners$bx[[1L]], corners$b0x[[1L]], corners$gc[["1917"]]), c(1, 1, 0)
  )
  expect_equal(fitted(corners), fitted(f))
  expect_equal(coef(constrain(corners, "sum")), coef(f))
  expect_error(constrain(f, year = 1900), "1961-2011", class = "mortrend_error")
})

test_that("nor the standard error of one", {
  f <- fit_standard(rh())
  expect_equal(link_variance(constrain(f, "corner")), link_variance(f),
    tolerance = 1e-5
  )
})

test_that("a summary tabulates the covariance", {
  f <- fit_window(lc(), family = "nb2")
  table <- coef(summary(f))
  expect_equal(table[, "Std. Error"], sqrt(diag(vcov(f))))
  expect_equal(table["kt1[1991]", "Estimate"], f$kt[[1L]])
  expect_output(print(summary(f)), "AIC.*kt1\\[2004\\]")
  expect_equal(nrow(confint(f, c("bx", "dispersion"))), 13L)
  expect_error(confint(f, "gc"), class = "mortrend_error_argument")
})

test_that("the exact derivative of every rule is the numerical one", {
  models <- c(engine_models(), list(
    three_free = gapc(periodAgeFun = c("NP", "NP", "NP")),
    shaped = reduce_model(apc(), ax = cubic_spline(df = 5))
  ))
  for (name in names(models)) {
    f <- suppressWarnings(fit_window(models[[name]],
      wxt = genWeightMat(60:71, 1991:2004, clip = 2)
    ))
    problem <- problem_of(f)
    for (g in list(f, constrain(f, "mean"))) {
      expected <- dense_covariance(problem, g$solution, function(point) {
        par <- report_values(point$values, problem, g)
        gather_parameters(par, parameter_places(g))
      })
      expect_same_covariance(vcov(g), expected, name)
    }
  }
})

test_that("a model's constFun, on any parameters, is its rule", {
  withr::local_seed(1)
  for (model in list(lc(const = "last"), m7(), plat(), taylor_verbeek())) {
    f <- fit_window(model, wxt = genWeightMat(60:71, 1991:2004, clip = 2))
    g <- constrain(f, "corner")
    back <- model$constFun(g$ax, g$bx, g$kt, g$b0x, g$gc, g$wxt, g$ages)
    expect_equal(back, coef(f))
  }
})

test_that("a level is a fraction or a percentage", {
  f <- fit_window(lc())
  expect_identical(confint(f, level = 90), confint(f, level = 0.9))
})
