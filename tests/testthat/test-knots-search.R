window <- subset(ew_male, ages = 60:79, years = 1990:2011)

# A quadratic likelihood for noisy, correlated estimates of a bent line.
toy_profile <- function(seed, n = 11L) {
  withr::local_seed(seed)
  x <- sort(sample(2L * n, n))
  root <- chol(crossprod(matrix(rnorm(2L * n * n), 2L * n)) / n)
  values <- abs(x - x[4L]) - 2 * pmax(x - x[8L], 0)
  list(x = x, root = root, y = c(root %*% values) + rnorm(n), scale = 1)
}

spline_cost <- function(profile, knots, degree, price) {
  basis <- splines::bs(profile$x, NULL, knots, degree, intercept = TRUE)
  sum(lm.fit(profile$root %*% basis, profile$y)$residuals^2) / 2 +
    price * ncol(basis)
}

test_that("the knots are as good as those of an exhaustive search", {
  for (degree in c(1L, 3L)) {
    gaps <- vapply(1:6, function(seed) {
      profile <- toy_profile(seed)
      places <- profile$x[if (degree == 1L) 2:10 else 3:9]
      subsets <- expand.grid(rep(list(c(FALSE, TRUE)), length(places)))
      costs <- apply(subsets, 1L, function(use) {
        spline_cost(profile, places[use], degree, 2)
      })
      found <- best_spline(profile, degree, NULL, 2)
      knots <- found$shape$knots
      expect_equal(found$cost, spline_cost(profile, knots, degree, 2))
      found$cost - min(costs)
    }, 0)
    expect_lt(max(gaps), 1e-6)
  }
})

test_that("the search finds the knots that made the data", {
  case <- known_models()$trends
  data <- known_table(case$link, poisson_draw, 2e7)
  found <- search_reduction(rh(), data = data, parameters = c("bx", "kt", "gc"))
  for (slot in c("bx1", "kt1", "gc")) {
    true <- case$model$shapes[[slot]]$knots
    expect_equal(intersect(found$model$shapes[[slot]]$knots, true), true)
  }
  # Noise can earn a knot more than the truth has.
  expect_lt(BIC(found), BIC(fit(case$model, data = data)) + 1e-6)
})

test_that("the result is the fit of its model, and each step is recorded", {
  window <- subset(ew_male, ages = 60:89)
  full <- fit(rh(), data = window, family = "nb2")
  found <- search_reduction(full, criterion = "HQIC")
  again <- fit(found$model, data = window, family = "nb2")
  expect_equal(found[c("loglik", "npar")], again[c("loglik", "npar")])
  steps <- found$reduction
  expect_all(diff(steps$HQIC) < 0)
  expect_equal(steps$HQIC[c(1L, nrow(steps))], compare_fits(full, found)$HQIC)
  expect_output(print(found), "chosen by HQIC.*index is smoothed")
})

test_that("on the French data it beats the full cohort model", {
  full <- fit(rh(cohortAgeFun = "NP"),
    data = france$total, ages.fit = 50:99, years.fit = 1947:2004
  )
  table <- compare_fits(full, search_reduction(full, verbose = FALSE))
  expect_lt(table$BIC[2L], table$BIC[1L])
  expect_lt(table$HQIC[2L], table$HQIC[1L])
})

test_that("the penalty is as good as the best on a grid of fits", {
  full <- fit(lc(), data = window)
  for (criterion in c("AIC", "BIC")) {
    found <- search_reduction(full,
      criterion = criterion, shape = "penalised_spline", parameters = "bx"
    )
    grid <- lapply(10^seq(0, 6, by = 0.25), function(lambda) {
      fit(reduce_model(lc(), bx = penalised_spline(lambda)), data = window)
    })
    expect_lt(
      glance(found)[[criterion]], min(compare_fits(grid)[[criterion]]) + 0.1
    )
  }
})

test_that("a harsher criterion keeps fewer parameters", {
  full <- fit(apc(), data = window)
  sizes <- vapply(c("AIC", "HQIC", "BIC"), function(criterion) {
    search_reduction(full, criterion = criterion, shape = "cubic_spline")$npar
  }, 0)
  expect_true(all(diff(c(full$npar, sizes)) <= 0) && sizes[3L] < sizes[1L])
})

test_that("weights, offsets and given shapes are kept", {
  model <- reduce_model(apc(), ax = makeham_curve())
  wxt <- genWeightMat(60:79, 1990:2011, clip = 3)
  full <- fit(model, data = window, wxt = wxt, oxt = 0.1)
  found <- search_reduction(full)
  expect_identical(found[c("wxt", "oxt")], full[c("wxt", "oxt")])
  expect_identical(found$model$shapes$ax, makeham_curve())
  expect_lt(BIC(found), BIC(full))
})

test_that("a set that no shape improves stays free", {
  data <- known_table(known_models()$table_base$link, lives = 1e10)
  full <- fit(rh(), data = data)
  found <- search_reduction(full, parameters = "kt")
  expect_identical(coef(found), coef(full))
  expect_output(print(found), "No shape")
})

test_that("the overdispersed Poisson is judged at the first fit's scale", {
  full <- fit(lc(), data = window, family = "quasipoisson")
  found <- search_reduction(full, criterion = "AIC")
  expect_equal(
    found$reduction$AIC[nrow(found$reduction)],
    found$deviance / full$dispersion[["scale"]] + 2 * found$npar
  )
  expect_lt(found$npar, search_reduction(lc(), window, criterion = "AIC")$npar)
})

test_that("bad requests are refused with a cure", {
  full <- fit(lc(), data = window)
  refused <- function(text, ...) {
    expect_error(search_reduction(...), text, class = "mortrend_error")
  }
  refused("a model or a result", window)
  refused("bx1", full, parameters = "gc")
  refused("cubic_spline", full, shape = cubic_spline())
  refused("HQIC", full, criterion = "GCV")
  refused("critrion", full, critrion = "AIC")
  refused("gaussian", fit(lc(), data = window, method = "svd"))
  refused("further", makeham(), data = window)
  refused("already", reduce_model(cbd(), kt = cubic_spline()), data = window)
})
