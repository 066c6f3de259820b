test_that("shrinking by age is the posterior mean of its normal prior", {
  set.seed(1)
  ages <- c(0, 3, 7, seq(12, 92, by = 5))
  values <- replace(rnorm(20), 4L, NA)
  noise <- replace(runif(20), 9L, Inf)
  spread <- runif(20, 0.5, 2)
  prior <- outer(spread, spread) * (1 + exp(-outer(ages, ages, `-`)^2 / 72)) / 2
  seen <- -c(4L, 9L)
  weighted <- solve(prior[seen, seen] + diag(noise[seen]), values[seen] - 0.3)
  expect_near(
    shrink_by_age(values, noise, ages, 0.3, spread, range = 6),
    c(0.3 + prior[, seen] %*% weighted), 1e-12
  )
  expect_identical(shrink_by_age(values, Inf, ages, 0.3, 1), rep(0.3, 20))
})

test_that("levels are graduated by Whittaker's formula, but not infants'", {
  set.seed(2)
  data <- list(ages = c(0:39, 8:17 * 5), age_widths = rep(c(1, 5), c(40, 10)))
  values <- replace(rnorm(50), 7L, -Inf)
  deaths <- replace(rpois(50, 30), 20L, 0)
  ages <- c(1:39, 8:17 * 5 + 2)
  turns <- diff(diff(diag(49)) / diff(ages)) / (diff(ages, 2L) / 2)
  stiffness <- ifelse(ages[-(1:2)] < 25, 50, 2000)
  weights <- replace(deaths, 7L, 0)[-1L]
  direct <- solve(
    diag(weights) + crossprod(turns, stiffness * turns),
    weights * replace(values, 7L, 0)[-1L]
  )
  expect_near(smooth_levels(values, deaths, data), c(values[1L], direct), 1e-10)
})

test_that("with many deaths an age's improvement is its Poisson slope", {
  data <- subset(ew_male, 70:79, 1992:2011)
  slopes <- vapply(1:10, function(x) {
    coef(glm(data$Dxt[x, ] ~ data$years,
      family = quasipoisson, offset = log(data$Ext[x, ])
    ))[[2L]]
  }, 0)
  ages <- data$ages
  prior <- 0.012^2 * tcrossprod(variation_by_age(ages)) *
    (1 + exp(-outer(ages, ages, `-`)^2 / 200)) / 2
  standard <- standard_improvement(ages)
  data[c("Dxt", "Ext")] <- list(1e6 * data$Dxt, 1e6 * data$Ext)
  weighted <- solve(prior + diag(0.002^2, 10), -slopes - standard)
  expect_near(
    improvement_by_age(data, data$years), standard + c(prior %*% weighted), 2e-6
  )
})

test_that("a member goes on from the indices that its trends have smoothed", {
  member <- quiet_ensemble(
    ew_male, 70:84, models = apc(), windows = 10
  )$members[[1L]]
  f <- member$fit
  cohorts <- member$trends$gc$model$smoothed[1L, ]
  cohorts <- c(cohorts, cohorts[[24L]] + mean(diff(cohorts)) * 1:3)
  period <- forecast(member$trends$kt$model, h = 3)$mean[[3L]]
  expect_near(
    c(cpp_carry_forward(f, index_shocks(0.0015, member$trends), 2014)),
    unname(f$ax + period + cohorts[27:13]), 1e-8
  )
})

test_that("an ensemble is projected from its members' views alone", {
  whole <- quiet_ensemble(ew_male, 70:84, windows = c(10, 20))
  bare <- whole
  bare$members <- lapply(whole$members, `[`, "view")
  parts <- c("rates", "lower", "upper")
  expect_identical(forecast(bare, h = 5)[parts], forecast(whole, h = 5)[parts])
})

test_that("a centred plan's shortcut gives the sum of its terms", {
  e <- quiet_ensemble(ew_male, 70:84, windows = 10, shock_years = 2011)
  recipe <- new_recipe(projection_plans(e, projection_options(h = 5)))
  plan <- recipe$plans[[1L]]
  shifted <- add_term(plan, "shift", loadings = list(shift = rep(0.1, 15)))
  for (one in list(plan, shifted)) {
    expect_near(
      c(central_logs(one, 2010:2016, recipe)),
      c(log(central_rates(one, 2010:2016))), 1e-12
    )
  }
})

test_that("the core judges members as fit() does, across a gap too", {
  models <- list(
    lc(), apc(), plat(), gapc(periodAgeFun = NULL, cohortAgeFun = "1")
  )
  # Any option of fit() sends the earlier fits through it.
  errors <- function(...) {
    quiet_ensemble(ew_male, 70:84,
      models = models, windows = 12, shock_years = 1998:1999, ...
    )$past_error
  }
  expect_length(errors(), 4L)
  expect_near(errors(), errors(method = "newton"), 1e-12)
})

test_that("a mixture's quantiles have the chances that were asked for", {
  set.seed(3)
  apart <- rep(c(0.01, 0.3, 10), each = 50L)
  mean <- matrix(rnorm(450, sd = apart), 150L)
  sd <- matrix(exp(rnorm(450, sd = pmin(apart, 1))), 150L)
  weights <- c(0.2, 0.45, 0.35)
  chances <- c(0.001, 0.1, 0.5, 0.975)
  found <- matrix(
    cpp_mixture_quantiles(mean, sd, weights, qnorm(chances), 1L), 150L
  )
  for (k in seq_along(chances)) {
    below <- pnorm((found[, k] - mean) / sd) %*% weights
    expect_near(c(below), rep(chances[k], 150L), 1e-10)
  }
})
