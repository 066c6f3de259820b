pensioner_factors <- function(...) {
  reduction_factors(ew_male,
    ages = 60:100, years = 1975:1994, smooth_beta = 1, h = 60, ...
  )
}

test_that("paths have the distribution of the prediction limits", {
  trends <- list(
    list(), list(risk = "all"), list(kt.method = "kalman"),
    list(kt.method = "iarima", kt.order = c(0, 1, 1)),
    list(kt.method = "state_space")
  )
  for (trend in trends) {
    rf <- do.call(pensioner_factors, trend)
    drawn <- log(predict(simulate(rf, 4000, seed = 1), 65, 2012))
    limits <- log(c(rf$lower["65", "2012", "95"], rf$upper["65", "2012", "95"]))
    spread <- diff(limits) / (2 * qnorm(0.975))
    expect_near(mean(drawn), mean(limits), 4 * spread / sqrt(4000))
    expect_near(sd(drawn) / spread, 1, 4 / sqrt(2 * 4000))
  }
})

test_that("a random walk's steps are independent, and the past is known", {
  rf <- pensioner_factors()
  paths <- predict(simulate(rf, 4000, seed = 2), 70, 1993:1997)[1, , ]
  expect_equal(unname(paths[1:2, 7]), c(predict(rf, 70, 1993:1994)))
  steps <- t(diff(log(paths[-1, ]))) / rf$beta[["70"]]
  expect_near(cov(steps) / var(diff(rf$kappa)), diag(3), 0.09)
})

test_that("a path depends on the seed and its number alone", {
  rf <- pensioner_factors()
  few <- predict(simulate(rf, 3, seed = 1, h = 10), years = 2000)
  many <- predict(simulate(rf, 50, seed = 1), years = 2000)
  expect_equal(few, many[, , 1:3, drop = FALSE])
  still <- simulate(rf, 2, risk = "none")
  expect_equal(predict(still)[, , 2], predict(rf))
})

test_that("each path is valued on its own rates", {
  paths <- simulate(pensioner_factors(rate = "q"), 5, seed = 3)
  q <- apply(predict(paths, 65:74, 2000:2009, "rates"), 3L, diag)
  expect_equal(
    as.numeric(pure_endowment(paths, 65, 0, term = 10, year = 2000)),
    apply(1 - q, 2L, prod)
  )
  expect_output(print(paths), "years 1995-2054.*Paths: 5")
  mean_rates <- subset(as.data.frame(paths), year == 2000 & age == 65)
  expect_equal(mean_rates$rate, mean(q[1, ]))
})

test_that("simulated factors move a table from the year that it describes", {
  table <- standard_ultimate()
  paths <- simulate(pensioner_factors(rate = "q"), 4, seed = 4)
  basis <- adjust_basis(table, paths, year = 2000)
  dying <- function(basis, age, year) {
    1 - as.numeric(pure_endowment(basis, age, 0, term = 1, year = year))
  }
  factors <- predict(paths, 60, c(2000, 2020))[1, , ]
  expect_equal(dying(basis, 50, 2000), rep(dying(table, 50, 2000), 4))
  expect_equal(
    dying(basis, 50, 2020), dying(table, 50, 2020) * factors[2, ] / factors[1, ]
  )
  fixed <- adjust_basis(table, paths, year = 2000, outside = "none")
  expect_equal(dying(fixed, 50, 2020), rep(dying(table, 50, 2020), 4))
  portfolio <- data.frame(age = 65, type = "victim", amount = 1)
  expect_equal(
    reserve(portfolio, basis, 2000, 0.03, last_age = 110)$distribution,
    as.numeric(life_annuity(basis, 65, 0.03, 12, year = 2000, last_age = 110))
  )
})

test_that("what has no paths, or other paths, is refused", {
  expect_error(simulate(cmi_factors()), "formula")
  expect_error(
    adjust_basis(
      simulate(pensioner_fit(), nsim = 3, h = 5),
      simulate(pensioner_factors(), 4)
    ), "nsim = 3"
  )
})
