rival_fit <- function(...) {
  fit_window(rh(cohortAgeFun = "NP"), 65:94, 1977:2006, ...)
}

test_that("the search is the same on any threads, and leaves the seed alone", {
  withr::local_seed(1)
  seed <- .Random.seed
  one <- rival_fit(threads = 1)
  expect_identical(.Random.seed, seed)
  two <- rival_fit(threads = 2)
  expect_identical(two[c("solution", "optima")], one[c("solution", "optima")])
})

test_that("each optimum listed is a maximum that can be taken and projected", {
  f <- suppressWarnings(rival_fit(starts = 60))
  expect_equal(f$search$starts, 60L)
  expect_gt(nrow(f$optima), 1L)
  expect_false(is.unsorted(-f$optima$loglik))
  for (i in seq_len(nrow(f$optima))) {
    g <- select_optimum(f, i)
    expect_equal(g$loglik, f$optima$loglik[i])
    expect_equal(which(g$optima$chosen), i)
    exact <- cpp_derivatives(problem_of(g), g$solution, FALSE)
    size <- sqrt(diag(exact$information))
    curvature <- eigen(exact$information / outer(size, size), TRUE, TRUE)$values
    expect_lt(max(abs(exact$gradient / size)), 1e-4)
    expect_gt(min(curvature), -1e-9)
  }
  expect_all(is.finite(forecast(g, h = 2, gc.order = c(0, 1, 0))$rates))
  expect_match(summary(g)$notes, "select_optimum", all = FALSE)
  expect_error(select_optimum(f, 99), class = "mortrend_error_argument")
})

test_that("the two shares of the trend add up to the trend", {
  f <- fit_window(apc())
  cells <- long_cells(f)
  slope <- coef(lm(c(fitted(f)) ~ age + t, cells))[["t"]]
  expect_equal(f$optima$period_trend + f$optima$cohort_trend, slope)
  expect_equal(fit_window(lc())$optima$cohort_share, 0)
})

test_that("no random start beats the default", {
  withr::local_seed(1)
  for (loading in c("1", "NP")) {
    model <- rh(cohortAgeFun = loading)
    f <- fit_standard(model)
    starts <- replicate(12, simplify = FALSE, list(
      bx = runif(35), kt = cumsum(rnorm(51, sd = 0.03)),
      b0x = runif(35), gc = cumsum(rnorm(85, sd = 0.03))
    ))
    own <- suppressWarnings(fit_standard(model, starts = starts))
    expect_equal(own$search$starts, 12L)
    expect_all(own$optima$loglik < f$loglik + 1e-6)
  }
})

test_that("a fit is a start that stays where it is", {
  f <- fit_standard(rh(cohortAgeFun = "NP"))
  again <- fit_standard(f$model,
    start.ax = f$ax, start.bx = f$bx, start.kt = f$kt, start.b0x = f$b0x,
    start.gc = f$gc, starts = 1
  )
  expect_lte(again$fittingModel$iter, 3L)
  expect_equal(again$loglik, f$loglik, tolerance = 1e-10)
  expect_equal(fit_standard(f$model, starts = f)$loglik, f$loglik)
  expect_error(fit_standard(lc(), start.kt = 1:3), "start.kt.*51")
})

test_that("a supremum on a ridge is never called convergence", {
  # These rates hold a loading times a linear trend, beside a period effect with
  # no loading. The model reaches that only as a limit, in which a period trend
  # and a cohort trend grow without bound and cancel.
  x <- seq(-1, 1, length.out = 15)
  t <- seq(-1, 1, length.out = 20)
  link <- -4 + outer(x, 0.1 * sin(5 * t), "+") + outer(0.2 * cos(3 * x), t)
  lives <- matrix(1e6, 15, 20)
  ridge <- function(model) {
    fit(model, Dxt = lives * exp(link), Ext = lives, ages = 60:74)
  }
  expect_warning(f <- ridge(rh()), "ridge.*approxConst")
  expect_true(!f$conv || f$search$ridge_loglik > f$loglik)
  expect_output(print(f), "ridge")
  remedy <- ridge(rh(approxConst = TRUE))
  expect_true(remedy$conv)
  expect_lt(abs(coef(lm(remedy$gc ~ remedy$cohorts))[[2L]]), 1e-10)
})

test_that("running out of iterations is said", {
  expect_warning(f <- fit_standard(lc(), iterMax = 1), "iterMax",
    class = "mortrend_warning_convergence"
  )
  expect_false(f$conv)
  expect_equal(nrow(f$optima), 0L)
})

test_that("a progress bar survives a change of its total", {
  withr::local_options(cli.progress_show_after = 0)
  run <- function() {
    progress <- progress_callback("Searching")
    progress(1, 2)
    progress(50, 100)
    "finished"
  }
  expect_equal(suppressMessages(run()), "finished")
})

test_that("refits of a product of three factors converge", {
  withr::local_seed(1)
  f <- fit_standard(taylor_verbeek())
  refits <- refit_many(f, replicate(10, rpois(length(f$Dxt), f$Dxt)))
  expect_all(vapply(refits, `[[`, NA, "conv"))
})

test_that("a refit ends where a fit of the same deaths does", {
  withr::local_seed(2)
  models <- engine_models()[c(
    "lc", "lc_logit", "apc", "m7", "two_free", "rh_approx", "penalised",
    "makeham", "makeham_base"
  )]
  # Large changes leave the first fit's curvature, and need Newton's method.
  for (noise in c(0.005, 0.2)) {
    for (name in names(models)[if (noise < 0.1) TRUE else 1:4]) {
      f <- fit_window(models[[name]], 55:84)
      deaths <- f$Dxt * exp(rnorm(length(f$Dxt), sd = noise))
      refit <- refit_many(f, deaths)[[1L]]
      afresh <- fit(f$model, Dxt = deaths, Ext = f$Ext, starts = f)
      expect_true(refit$conv, name)
      expect_near(refit$loglik, afresh$loglik, 1e-7)
      change <- gather_parameters(refit, parameter_places(f)) -
        flatten_parameters(afresh)
      expect_near(change / sqrt(diag(vcov(afresh))), 0, 1e-5)
    }
  }
})

test_that("the rank that a climb shows is the structural one", {
  withr::local_seed(3)
  shown <- 0
  for (model in engine_models()) {
    for (share in c(1, 0.3)) {
      f <- suppressWarnings(
        fit_window(model, wxt = runif(168) < share, starts = 1, iterMax = 40)
      )
      shown <- shown + length(f$search$solutions[[1L]]$rank)
      expect_equal(f$solution$rank, cpp_rank(problem_of(f), f$solution)[1L])
    }
  }
  expect_gt(shown, 8)
  for (model in engine_models()[c("lc", "two_free", "taylor_verbeek")]) {
    for (years in list(1991, 1991:1992, 1991:1993)) {
      f <- suppressWarnings(fit_window(model, years = years))
      expect_equal(f$solution$rank, cpp_rank(problem_of(f), f$solution)[1L])
    }
  }
})

test_that("trends that nearly cancel are pointed out", {
  f <- fit_standard(rh())
  expect_null(offsetting_note(f))
  x <- seq(-1, 1, length.out = 15)
  t <- 1:20
  link <- -4 + x + outer(1 + 0.3 * cos(3 * x), 0.05 * sin(t) - 0.15 * t) +
    0.14 * outer(-seq_along(x), t, "+")
  lives <- matrix(1e6, 15, 20)
  f <- fit(rh(), Dxt = lives * exp(link), Ext = lives, ages = 60:74)
  expect_equal(f$optima$cohort_trend[1L], 0.14, tolerance = 1e-4)
  expect_match(offsetting_note(f), "+14.0%", fixed = TRUE)
})
