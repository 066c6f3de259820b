# Plans that no fit has made.

# log m = level + slope * k, where k is a walk that `mix` drives.
walk_plan <- function(mix = NULL, level = c(-5, -4, -3), link = "log") {
  mean <- matrix(-(0:7), 1L, dimnames = list("k", 2009:2016))
  steps <- 1 * lower.tri(diag(5), diag = TRUE)
  shocks <- normal_shocks(steps, stream_id("joint innovations"), mix = mix)
  term_plan(
    list("level", c("slope", "k")),
    list(level = level, slope = c(0.03, 0.02, 0.01)),
    list(k = gaussian_index(mean, list(shocks))),
    list(ages = 70:72, years = 2009:2016, last_fitted_year = 2011, link = link)
  )
}

walk_data <- function() subset(ew_male, ages = 70:72, years = 2009:2011)

walk_paths_of <- function(plan, nsim, risk = "innovations", ...) {
  options <- projection_options(nsim = nsim, seed = 7L, ...)
  new_simulation(new_plans(list(plan), walk_data(), risk), options)
}

test_that("the predictor is the sum that its formula says", {
  for (name in c("m7", "product")) {
    f <- projection_fit(name)
    gc <- f$gc[as.character(outer(-f$ages, f$years, `+`))]
    period <- f$bx %*% f$kt
    expected <- if (name == "m7") period + gc else f$ax + period * gc
    expect_equal(unname(fitted(f)), unname(expected), tolerance = 1e-13)
  }
})

test_that("a fit's edited view is what is projected", {
  f <- g <- projection_fit("lc")
  g$ax <- f$ax + 0.1
  g$kt <- 2 * f$kt
  fc <- forecast(f, h = 3)
  expected <- exp(g$ax + f$bx %*% (2 * fc$kt.f$mean))
  expect_within(forecast(g, h = 3)$rates, expected, 1e-12)
  static <- projection_fit("cbd")
  plain <- forecast(static, h = 2)$rates
  static$ax <- rep(0.2, 20)
  expect_near(qlogis(forecast(static, h = 2)$rates), qlogis(plain) + 0.2, 1e-12)
})

test_that("a plan without a fit has its closed-form forecast", {
  planned <- new_plans(list(walk_plan()), walk_data(), "innovations",
    fields = list(name = "By hand")
  )
  fc <- new_forecast(planned, projection_options(level = 95))
  link <- c(-5, -4, -3) - outer(3:1 / 100, 3:7)
  expect_within(fc$rates, exp(link), 1e-13)
  expect_within(
    fc$upper, exp(link + qnorm(0.975) * outer(3:1 / 100, sqrt(1:5))), 1e-12
  )
  expect_output(print(fc), "By hand, England")
  expect_identical(basis_scope(fc)$series, ew_male$series)
})

test_that("populations on one stream have the correlation of their mixes", {
  mixes <- list(rbind(c(1, 0, 0)), rbind(c(0.6, 0, 0.8)))
  pair <- lapply(mixes, function(mix) {
    walk_paths_of(walk_plan(mix), 8000, store = FALSE)
  })
  ends <- vapply(pair, function(s) log(s$rates["70", "2016", ]), numeric(8000))
  expect_near(cor(ends)[1, 2], 0.6, 0.025)
  expect_within(apply(ends, 2, sd), rep(0.03 * sqrt(5), 2), 0.03)
  expect_within(
    plan_variance(walk_plan(mixes[[2]]), 2016, "innovations"),
    5 * (3:1 / 100)^2, 1e-10
  )
})

test_that("shocks on one stream add up before they are squared", {
  plan <- walk_plan(rbind(c(1, 0)))
  second <- walk_plan(rbind(c(0.6, 0.8)))$indices$k$shocks
  plan$indices$k$shocks <- c(plan$indices$k$shocks, second)
  expected <- 5 * (1.6^2 + 0.8^2) * 0.03^2
  expect_within(plan_variance(plan, 2016, "innovations")[1], expected, 1e-10)
  paths <- walk_paths_of(plan, 8000)$rates["70", "2016", ]
  expect_within(var(log(paths)), expected, 0.05)
})

test_that("terms of any law can be added to a plan", {
  halving <- function(index, run, paths) {
    life <- 1 + stream_uniforms(run, "passing excess", 1L, paths)
    if (length(run$risk) == 0L) life[] <- 1.5
    0.5^outer(c(index$whole), c(life), `/`)
  }
  registerS3method("index_values", "halving", halving, environment(add_term))
  since <- matrix(pmax(-2:5, 0), 1L, dimnames = list("fade", 2009:2016))
  plan <- add_term(walk_plan(), c("excess", "fade"), list(excess = 1:3 / 10),
    list(fade = structure(gaussian_index(since), class = "halving"))
  )
  plan <- add_term(plan, "known", list(known = matrix(1:24 / 100, 3L)))
  added <- log(
    walk_paths_of(plan, 50)$rates / walk_paths_of(walk_plan(), 50)$rates
  )
  lives <- -1 / log2((added["72", "2012", ] - 0.12) / 0.3)
  expect_all(c(lives > 1, lives < 2, sd(lives) > 0.2))
  expect_near(added["70", "2016", ], 0.22 + 0.1 * 0.5^(5 / lives), 1e-10)
})

test_that("the limits of a normal mixture have their probabilities", {
  plans <- list(walk_plan(), walk_plan(rbind(3), c(-4.9, -4.5, -3)))
  planned <- new_plans(plans, walk_data(), "innovations", weights = c(0.7, 0.3))
  planned$limits <- "normal"
  fc <- new_forecast(planned, projection_options(level = 90))
  below <- function(limit) {
    Reduce(`+`, Map(function(plan, weight, sd) {
      centre <- log(central_rates(plan, 2012:2016))
      weight * pnorm(log(c(limit)), centre, sd * outer(3:1 / 100, sqrt(1:5)))
    }, plans, planned$weights, c(1, 3)))
  }
  expect_near(below(fc$lower), rep(0.05, 15), 1e-8)
  expect_near(below(fc$upper), rep(0.95, 15), 1e-8)
})

test_that("the variance of a plan counts its parameters", {
  f <- fit(lc(), data = small_population(50))
  s <- simulate(f, 8000, 1, h = 10, risk = "parameters", jumpchoice = "actual")
  expect_within(
    plan_variance(s$recipe$plans[[1]], 2021, "parameters"),
    apply(log(s$rates[, "2021", ]), 1, var), 0.08
  )
})

test_that("quantiles over paths are those of quantile()", {
  set.seed(1)
  probs <- c(0.975, 0, 0.5, 0.1, 1, 0.5, 0.025)
  for (count in c(1, 2, 61, 1000)) {
    x <- matrix(rnorm(11 * count), 11)
    x[2, ] <- round(x[2, ])
    x[3, ] <- sort(x[3, ])
    x[4, ] <- 1
    expected <- t(apply(x, 1, quantile, probs, names = FALSE))
    expect_near(path_quantiles(x, probs), expected, 1e-14)
  }
})

test_that("no two random streams share a number", {
  parts <- outer(random_streams[random_streams < 256], 2^20 * 0:2, `+`)
  deaths <- stream_id("deaths") + 256 * 1:1000
  large <- random_streams[random_streams >= 256]
  expect_identical(anyDuplicated(c(parts, deaths, large)), 0L)
  expect_all(large %% 2^20 > max(deaths))
})
