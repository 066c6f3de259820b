test_that("rates are the model at the simulated indices", {
  for (name in c("m7", "product")) {
    f <- projection_fit(name)
    s <- simulate(f, nsim = 3, h = 4, seed = 1, oxt = 0.1)
    par <- f
    par$kt <- matrix(s$kt.s$sim[, , 3], ncol = 4)
    par$gc <- c(f$gc[!is.na(f$gc)], s$gc.s$sim[, 3])
    link <- model_link(f$model, par, f$ages, s$years, 0.1)
    expect_equal(s$rates[, , 3], link_to_rate(link, f$model))
  }
})

test_that("a simulation has StMoMo's fields and shapes", {
  skip_if_not_installed("StMoMo")
  f <- projection_fit("m7")
  ours <- simulate(f, nsim = 2, h = 3)
  theirs <- simulate(structure(unclass(f), class = "fitStMoMo"), 2, h = 3)
  expect_all(names(theirs) %in% names(ours))
  shapes <- function(s) {
    lapply(list(s$rates, s$fitted, s$kt.s$sim, s$gc.s$sim, s$oxt.s), dimnames)
  }
  expect_identical(shapes(ours), shapes(theirs))
  expect_equal(ours$fitted[, 1:27, ], theirs$fitted[, 1:27, ])
})

test_that("the walk's innovations have its covariance", {
  s <- simulate(projection_fit("m7"), nsim = 20000, h = 2, seed = 1)
  steps <- t(s$kt.s$sim[, 2, ] - s$kt.s$sim[, 1, ])
  sigma <- s$kt.s$model$sigma
  expect_within(diag(cov(steps)), diag(sigma), 0.04)
  expect_lt(max(abs(cor(steps) - cov2cor(sigma))), 0.03)
})

test_that("a path depends only on the seed and its number", {
  run <- function(nsim = 100, h = 5, seed = 1, ...) {
    simulate(projection_fit("apc"), nsim, seed, h, risk = "all", ...)$rates
  }
  paths <- run(threads = 1)
  expect_identical(run(threads = 2), paths)
  expect_equal(run(nsim = 40, h = 3), paths[, 1:3, 1:40])
  expect_false(identical(run(seed = 2), paths))
})

test_that("paths that are not stored read like those that are", {
  f <- projection_fit("apc")
  stored <- simulate(f, 50, 1, h = 5, risk = "all")
  lazy <- simulate(f, 50, 1, h = 5, risk = "all", store = FALSE)
  expect_type(stored$rates, "double")
  expect_equal(as.array(lazy$rates), stored$rates)
  expect_equal(lazy$rates["70", , -1], stored$rates["70", , -1])
  expect_equal(
    lazy$rates[, 2, 3, drop = FALSE], stored$rates[, 2, 3, drop = FALSE]
  )
  expect_equal(lazy$gc.s$sim[2:3, ], stored$gc.s$sim[2:3, ])
  expect_equal(log(2 * lazy$fitted), log(2 * stored$fitted))
  expect_equal(range(lazy$deaths), range(stored$deaths))
  expect_equal(apply(lazy$rates, 1, mean), apply(stored$rates, 1, mean))
  expect_equal(
    basis_rates(lazy, c(2013, 2010), c(7, 2)),
    basis_rates(stored, c(2013, 2010), c(7, 2))
  )
  expect_equal(
    quantile(lazy, 0.3)[, , 1], apply(stored$rates, 1:2, quantile, 0.3)
  )
  expect_error(lazy$rates["1", , ], "bounds")
  big <- simulate(f, 1e6, 1, h = 5, risk = "all")
  expect_lt(length(serialize(big$rates, NULL)), 1e6)
  expect_equal(big$rates[, , 50], stored$rates[, , 50])
})

test_that("parameter risk has the variance of the delta method", {
  f <- fit(lc(), data = small_population(50))
  s <- simulate(f, 10000, 1, h = 10, risk = "parameters")
  k <- f$kt[c(1, 30)]
  slopes <- c(
    `ax[70]` = 1, `bx1[70]` = k[2] + 10 * diff(k) / 29,
    `kt1[1982]` = -f$bx[6] * 10 / 29, `kt1[2011]` = f$bx[6] * 39 / 29
  )
  expected <- slopes %*% vcov(f)[names(slopes), names(slopes)] %*% slopes
  expect_within(var(log(s$rates["70", 10, ])), expected, 0.05)
})

test_that("gamma draws keep positive loadings positive", {
  f <- projection_fit("lc")
  source <- parameter_source(f, "gamma")
  rows <- source$skewed
  expect_identical(unique(source$layout$type[rows]), "bx1")
  # Magnified until a normal would often be negative.
  source[c("root", "sd")] <- lapply(source[c("root", "sd")], `*`, 50)
  changes <- parameter_changes(source, new_draws(1L, "parameters", 1:4000))
  expect_gt(min(source$layout$estimate[rows] + changes[rows, ]), 0)
  expect_within(apply(changes[rows, ], 1, sd), source$sd[rows], 0.08)
})

test_that("deaths come from the fitted family", {
  for (family in c("poisson", "nb2")) {
    f <- fit(lc(), ew_male, ages.fit = 65:84, family = family)
    s <- simulate(f, 5000, 1, h = 1, risk = "deaths", exposure = 1e5)
    rate <- forecast(f, h = 1)$rates
    expect_within(rowMeans(s$deaths), 1e5 * rate, 0.003)
    expect_within(
      apply(s$deaths[, 1, ], 1, var),
      family_variance(f$family, rate, 1e5, f$dispersion),
      0.08
    )
    expect_identical(s$deaths, round(s$deaths))
  }
})

test_that("the shares of variance have their closed form", {
  f <- projection_fit("lc")
  s <- simulate(f, 8000, 1, h = 20, risk = "all")
  shares <- risk_shares(s, function(x) log(x$rates["70", 20, ]), nsim = 8000)
  variance <- setNames(shares$variance, shares$source)
  unit <- f$bx[6]^2 * c(s$kt.s$model$sigma)
  deaths <- forecast(f, h = 20)$rates["70", 20] * f$Ext["70", "2011"]
  expect_within(
    variance[c("innovations", "drift", "deaths")],
    c(20 * unit, 400 / 29 * unit, 1 / deaths), 0.05
  )
  expect_within(sum(variance), shares$total[1], 0.05)
  by_year <- risk_shares(s, nsim = 100)
  expect_equal(c(rowsum(by_year$share, by_year$quantity)), rep(1, 20))
  expect_output(print(by_year), "innovations")
  expect_error(risk_shares(s, function(x) 1, nsim = 5), "statistic")
})

test_that("simulations print, tabulate and refuse bad arguments", {
  f <- projection_fit("lc")
  s <- simulate(f, 5, 1, h = 2)
  expect_output(print(s), "Paths: 5")
  expect_equal(as.data.frame(s, paths = 4)$rate, c(s$rates[, , 4]))
  expect_equal(summary(s)$rate, c(apply(s$rates, 1:2, median)))
  expect_equal(
    simulate(f, 1, h = 2, risk = "none")$rates[, , 1], forecast(f, 2)$rates
  )
  bad <- list(
    nsim = 0, seed = "a", exposure = -1, parameter_draws = "t", store = NA,
    threads = 0
  )
  for (name in names(bad)) {
    expect_error(do.call(simulate, c(list(f), bad[name])), name,
      class = "mortrend_error_argument"
    )
  }
  expect_error(cpp_row_quantiles(1:5 + 0, 2L, 0.5, 1L), "sizes")
})

test_that("fitted rates that every path shares are an ordinary array", {
  f <- projection_fit("lc")
  expected <- array(fitted(f, type = "rates"), c(20, 30, 3))
  shared <- function() simulate(f, 3, h = 1)$fitted
  expect_equal(unname(shared()[, 7, 3]), expected[, 7, 3])
  expect_equal(unname(unserialize(serialize(shared(), NULL))), expected)
  original <- changed <- shared()
  changed[1, 1, 2] <- expected[1, 1, 2] <- 5
  expect_equal(unname(changed), expected)
  expect_identical(original, shared())
  # The clipped cohorts of a fit are forecast, and so differ between paths.
  clipped <- simulate(projection_fit("apc"), 3, h = 1)$fitted
  expect_length(unique(clipped["65", "2011", ]), 3L)
})

test_that("parameter risk does not depend on a loading's constraint", {
  data <- small_population(1)
  data$Ext["84", ] <- data$Ext["84", ] / 3000
  data$Dxt["84", ] <- rpois(30, data$Dxt["84", ] / 3000)
  f <- fit(lc(), data)
  spread <- function(x, ...) {
    sd(log(simulate(x, ..., seed = 1, h = 10)$rates["70", "2021", ]))
  }
  both <- c("innovations", "parameters")
  expected <- spread(f, 2000)
  thin <- constrain(f, "corner", age = 84)
  expect_within(spread(thin, 2000, risk = both), expected, 0.03)
  expect_within(spread(bootstrap(thin, 100, seed = 1), 20), expected, 0.03)
})
