pensioners <- data.frame(age = c(65, 72.5, 80), amount = 1:3)
trend <- c("innovations", "drift")

test_that("each replicate is a plain refit, projection and revaluation", {
  plain <- function(model, data, ...) {
    f <- fit(model, data = data, ages.fit = 60:89, years.fit = 1987:2006)
    risk <- one_year_risk(pensioners, f, 0.03,
      nsim = 20, seed = 1, level = 75, projection = list(...)
    )
    run <- list(seed = draw_seed(1))
    paths <- simulate(f, 20, run$seed, h = 46, risk = trend, ...)
    drawn <- draw_new_year(paths, 1L, run)
    expected <- vapply(1:3, function(i) {
      longer <- mortality_data(
        unname(cbind(f$Dxt, drawn$deaths[, i])), unname(f$Ext[, c(1:20, 20L)]),
        60:89, 1987:2007,
        type = data$type, series = "male"
      )
      ahead <- forecast(fit(model, data = longer), h = 45, ...)
      ahead$fitted[, "2007"] <- drawn$rates[, i]
      reserve(pensioners, ahead, 2007, 0.03)$total
    }, 0)
    expect_within(risk$distribution[1:3], expected, 1e-6)
    expect_equal(
      risk$run_off, reserve(pensioners, paths, interest = 0.03)$distribution
    )
  }
  plain(lc(), ew_male)
  plain(lc(), ew_male, jumpchoice = "actual")
  plain(cbd(), central2initial(ew_male), kt.lookback = 12, shock_years = FALSE)
})

test_that("one year is less risky than the run-off, by either method", {
  f <- pensioner_fit()
  risk <- one_year_risk(pensioners, f, 0.03, nsim = 1000, seed = 1)
  today <- reserve(pensioners, forecast(f, h = 46), interest = 0.03)
  expect_equal(risk$total, today$total)
  expect_equal(risk$risk$value[3L], today$shocked)
  expect_equal(risk$capital, quantile(risk, 0.995)[[1L]] - today$total)
  expect_all(diff(c(0, risk$risk$capital)) > 0)
  spread <- stats::sd(risk$distribution)
  expect_near(mean(risk$distribution), today$total, 4 * spread / sqrt(1000))
  paths <- simulate(f, nsim = 1000, h = 46, seed = 2, risk = trend)
  regressed <- one_year_risk(pensioners, paths, 0.03, seed = 1)
  expect_identical(regressed$method, "regression")
  expect_within(stats::sd(regressed$distribution), spread, 0.15)
  expect_output(print(risk), "One year, 99.5%")
  expect_equal(
    ggplot2::layer_data(autoplot(risk), 2L)$xintercept, summary(risk)$share
  )
})

test_that("two sexes, an adjustment and a cohort model are refitted", {
  fits <- lapply(france[c("female", "male")], function(data) {
    fit(apc(),
      data = data, ages.fit = 60:89, years.fit = 1987:2006,
      wxt = genWeightMat(60:89, 1987:2006, clip = 3)
    )
  })
  couples <- cbind(pensioners, sex = "M", spouse_fraction = 0.5, age_gap = 3)
  risk <- function(threads) {
    one_year_risk(couples, fits, 0.03,
      nsim = 40, seed = 1, level = 80, threads = threads,
      adjustment = list(female = 0.9, male = 0.8), valuation_date = "2007-06-30"
    )
  }
  both <- risk(2)
  bases <- Map(adjust_basis, lapply(fits, forecast, h = 50), c(0.9, 0.8))
  expect_equal(both$total, reserve(couples, bases, "2007-06-30", 0.03)$total)
  expect_within(both$distribution, rep(both$total, 40L), 0.05)
  expect_identical(risk(1)$distribution, both$distribution)
})

test_that("an ensemble's one-year risk lies within its run-off risk", {
  blend <- ensemble(subset(ew_male, ages = 60:89, years = 1977:2006),
    verbose = FALSE
  )
  risk <- one_year_risk(pensioners, blend, 0.03,
    nsim = 400, seed = 1, level = 95
  )
  expect_all(diff(c(0, risk$risk$capital[1:2])) > 0)
})

test_that("what cannot be refitted, and too few replicates, are named", {
  f <- pensioner_fit()
  risk <- function(basis, ...) one_year_risk(pensioners, basis, 0.03, ...)
  expect_error(risk(standard_ultimate()), "must be a fit")
  expect_warning(
    risk(simulate(f, nsim = 100, h = 46, seed = 1), level = 90), "drift"
  )
  expect_error(risk(f, shock_years = TRUE), "belongs in `projection`")
  expect_error(risk(f, lifetimes = TRUE), "lifetimes")
  expect_error(risk(f, projection = list(h = 3)), "projection")
  expect_warning(risk(f, nsim = 20), class = "mortrend_warning_paths")
})

test_that("two sexes that were fitted together are simulated together", {
  both <- fit(li_lee(),
    data = france[c("female", "male")], ages.fit = 60:89,
    years.fit = 1977:2006, verbose = FALSE
  )
  couples <- cbind(pensioners, sex = "M", spouse_fraction = 0.5, age_gap = 3)
  expect_warning(
    risk <- one_year_risk(couples, both, 0.03, NULL, 400, seed = 1, level = 95),
    "not stable"
  )
  paths <- suppressWarnings(
    simulate(both, nsim = 400, h = 49, seed = draw_seed(1), risk = trend)
  )
  expect_equal(risk$run_off, reserve(couples, paths, NULL, 0.03)$distribution)
  expect_all(diff(c(0, risk$risk$capital[1:2])) > 0)
})
