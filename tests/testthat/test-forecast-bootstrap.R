test_that("the bootstrap's standard errors are the information matrix's", {
  f <- fit(lc(), data = small_population(20))
  expected <- sqrt(diag(vcov(f)))
  for (type in c("semiparametric", "residual")) {
    b <- bootstrap(f, 400, type, "fitted", seed = 1)
    ratio <- sqrt(diag(vcov(b))) / expected
    expect_lt(abs(mean(ratio) - 1), 0.08)
    expect_within(ratio, rep(mean(ratio), length(ratio)), 0.15)
  }
  expect_equal(sum(b$bootParameters[[7]]$bx), 1)
  ax <- vapply(b$bootParameters, function(par) par$ax[["70"]], 0)
  expect_equal(
    c(confint(b, "ax[70]", level = 0.9)), unname(quantile(ax, c(0.05, 0.95)))
  )
  expect_identical(dimnames(confint(b)), dimnames(confint(f)))
  expect_equal(summary(b)$std_error, unname(sqrt(diag(vcov(b)))))
  expect_identical(nrow(as.data.frame(b)), 400L * length(expected))
})

test_that("a bootstrap has estimates, rates and lives with intervals", {
  f <- projection_fit("apc")
  b <- bootstrap(f, 40, seed = 1)
  expect_identical(coef(b)[, -1], confint(b))
  expect_equal(coef(b, "ax[70]")[[1]], f$ax[["70"]])
  each <- vapply(b$bootParameters, function(replicate) {
    fitted(replicate, type = "deaths")["70", "2000"]
  }, 0)
  expect_within(
    fitted(b, "deaths", level = 80)["70", "2000", ],
    c(fitted(f, "deaths")["70", "2000"], quantile(each, c(0.1, 0.9))), 1e-12
  )
  third <- b$bootParameters[[3]]
  expect_within(
    life_expectancy(b, 65, 2000)$values[3],
    as.numeric(life_expectancy(third, 65, 2000)), 1e-12
  )
  # The last year has clipped cohorts.
  expect_within(basis_rates(b, 2011, 3), basis_rates(f, 2011, 1L), 0.03)
})

test_that("a replicate is a fit, but the fit is saved only once", {
  f <- projection_fit("lc")
  b <- bootstrap(f, 50, seed = 1)
  one <- b$bootParameters[5:6][[2]]
  expect_within(fitted(one, "rates"), exp(one$ax + one$bx %*% one$kt), 1e-12)
  expect_within(
    forecast(one, h = 3)$rates,
    simulate(b, h = 3, risk = "parameters")$rates[, , 6], 1e-10
  )
  size <- function(x) length(serialize(x, NULL))
  expect_lt(size(b), 5 * size(f))
  for (bare in b$bootParameters[1]) {
    expect_error(fitted(bare), "[[i]]", fixed = TRUE)
  }
})

test_that("a replicate is the fit to its own deaths", {
  f <- projection_fit("m7")
  source <- death_source(
    f, list(type = "semiparametric", deathType = "observed")
  )
  deaths <- f$Dxt
  deaths[source$used] <- bootstrap_deaths(
    source, f, new_draws(draw_seed(1), "bootstrap", 3L)
  )
  direct <- fit(m7(),
    Dxt = deaths, Ext = f$Ext, ages = f$ages, years = f$years, wxt = f$wxt
  )
  replicate <- bootstrap(f, 3, seed = 1)$bootParameters[[3]]
  expect_equal(
    replicate[c("kt", "gc")], direct[c("kt", "gc")], tolerance = 1e-6
  )
})

test_that("deviance residuals are turned back into deaths", {
  set.seed(1)
  mean <- exp(runif(2000, -5, 11))
  residual <- cbind(rnorm(2000, 0, 2))
  for (name in c("poisson", "binomial")) {
    exposure <- mean / runif(2000, 0.001, 0.95)
    size <- exposure * if (name == "poisson") Inf else 1
    deaths <- c(cpp_invert_deviance(residual, mean, size, 1L))
    family <- as_family(name, if (name == "poisson") "log" else "logit")
    found <- sqrt(family_deviance(family, deaths, mean / exposure, exposure))
    inside <- deaths > 0 & deaths < size
    expect_lt(max(abs(sign(deaths - mean) * found - residual)[inside]), 1e-5)
    expect_all(found[!inside] <= abs(residual[!inside]))
  }
})

test_that("overdispersed families keep their dispersion", {
  for (family in c("nb2", "gaussian")) {
    f <- fit(lc(), ew_male, ages.fit = 65:84, family = family)
    for (type in c("semiparametric", "residual")) {
      b <- bootstrap(f, 10, type, "fitted", seed = 1)
      estimates <- vapply(b$bootParameters, `[[`, 0, "dispersion")
      expect_within(mean(estimates), f$dispersion, 0.25)
    }
  }
})

test_that("replicates do not depend on the threads", {
  run <- function(threads) {
    bootstrap(projection_fit("apc"), 40, seed = 1, threads = threads)
  }
  expect_identical(run(1)$bootParameters, run(2)$bootParameters)
})

test_that("failed refits are counted and reported", {
  report <- function(converged) report_refits(converged, "refit", "It is worse")
  expect_warning(report(c(TRUE, FALSE, TRUE)), "1 of 3")
  expect_error(report(FALSE), class = "mortrend_error_convergence")
  expect_output(
    print(bootstrap(projection_fit("lc"), 2)), "2 converged, 0 failed"
  )
})

test_that("each path continues its own replicate", {
  f <- projection_fit("lc")
  b <- bootstrap(f, 4, seed = 1)
  offsets <- array(rep(1:4 / 10, each = 60), c(20, 3, 4))
  s <- simulate(b, nsim = 2, h = 3, risk = "parameters", oxt = offsets)
  par <- b$bootParameters[[3]]
  kt <- forecast(mrwd(par$kt), h = 3)$mean
  expect_within(s$rates[, , 6], exp(0.3 + par$ax + par$bx %*% kt), 1e-10)
  expect_within(s$fitted[, , 5], exp(par$ax + par$bx %*% par$kt), 1e-10)
  expect_identical(simulate(b, h = 1)$risk, c("innovations", "parameters"))
  expect_equal(
    simulate(f, 4, 1, h = 2, parameter_draws = b)$rates,
    simulate(b, 1, 1, h = 2)$rates
  )
  expect_error(simulate(projection_fit("apc"), parameter_draws = b), "another")
})

test_that("either package's generic bootstraps our fits", {
  skip_if_not_installed("StMoMo")
  expect_s3_class(
    StMoMo::bootstrap(projection_fit("lc"), 1), "mortality_bootstrap"
  )
  expect_error(bootstrap(1), class = "mortrend_error_argument")
})
