test_that("expected deaths are the force integrated over each life", {
  set.seed(1)
  records <- simulated_scheme(2000L, 0.8)
  total <- function(time) {
    approx(
      50:120, cumsum(c(0, 0.003 * exp(0.1 * 0:69))), time - records$birth
    )$y
  }
  hazard <- total(records$exit) - total(records$entry)
  ae <- actual_expected(
    member_experience(records), scheme_table(), c("sex", "age")
  )
  expect_equal(ae$total$expected, c(sum(hazard), sum(hazard * records$amount)))
  expect_equal(ae$total$actual[2L], sum(records$amount[records$died]))
  expect_equal(
    ae$total$unit, c(1, weighted.mean(records$amount, hazard * records$amount))
  )
  peer <- poisson.test(sum(records$died), sum(hazard))$conf.int
  expect_equal(c(ae$total$lower[1L], ae$total$upper[1L]), c(peer))
  expect_equal(sum(as.data.frame(ae)$actual), sum(ae$total$actual))
  expect_output(print(ae), "By amounts, with 95% limits")
  expect_equal(nrow(ggplot2::layer_data(autoplot(ae), 2L)), nrow(ae$table))
  records$amount <- 5000
  equal <- actual_expected(
    member_experience(records), scheme_table(), NULL
  )$table
  expect_equal(equal$upper[1L], equal$upper[2L])
})

test_that("limits by lives and by amounts cover a known multiple", {
  set.seed(2)
  schemes <- 400L
  records <- simulated_scheme(schemes * 600L, 0.8)
  records$scheme <- records$id %% schemes
  x <- member_experience(records[-2L], by = "scheme")
  table <- actual_expected(x, scheme_table(), "scheme")$table
  covered <- tapply(table$lower < 0.8 & table$upper > 0.8, table$measure, mean)
  expect_near(c(covered), c(0.95, 0.95), 0.025)
})

test_that("any basis serves, by sex too", {
  x <- member_experience(pensioner_records, 2002, 2006)
  both <- actual_expected(x, france, "sex", measure = "lives")$table
  men <- subset(x, sex = "male")
  own <- actual_expected(men, france$male, NULL)$total
  expect_equal(both$expected[2L], own$expected[1L])
  expect_warning(
    actual_expected(x, france$male), class = "mortrend_warning_sex"
  )
  expect_equal(
    actual_expected(ew_male, ew_male, "year")$table$ratio, rep(1, 51L)
  )
  model <- fit(
    lc(), data = france$male, ages.fit = 18:89, years.fit = 1980:2001
  )
  expect_message(
    ahead <- actual_expected(men, forecast(model, h = 5)), "continued"
  )
  expect_near(ahead$total$expected[1L] / own$expected[1L], 1.05, 0.05)
  expect_warning(actual_expected(men, scheme_table()), "left out")
  expect_error(actual_expected(x, france, "region"), "type")
  expect_warning(actual_expected(x, france, "sex", width = 5), "width")
  frame <- actual_expected(as.data.frame(x), france, c("sex", "type"))
  expect_equal(frame$table, actual_expected(x, france, c("sex", "type"))$table)
  bands <- actual_expected(x, france, width = c(0, 65), ages = 30:89)$table
  expect_equal(levels(bands$age), c("30-64", "65-89"))
})

# An actual against expected with these deaths in each of some schemes.
schemes_ratio <- function(actual, expected) {
  frame <- data.frame(
    age = 50, scheme = seq_along(actual), deaths = actual,
    exposure = expected / 0.003
  )
  actual_expected(frame, scheme_table(), "scheme")
}

test_that("limited fluctuation follows the square root rule", {
  z <- credibility(schemes_ratio(c(0, 200, 2000), c(5, 250, 2500)))
  expect_near(z$full_deaths, 1082.2, 0.1)
  expect_near(z$table$credibility, c(0, 0.4299, 1), 1e-4)
  expect_near(z$table$factor, c(1, 0.9140, 0.8), 1e-4)
  expect_output(print(z), "1,082 deaths")
  expect_warning(credibility(schemes_ratio(3, 4), spread = 0.1), "spread")
})

test_that("Buhlmann-Straub is the gamma posterior, and finds its spread", {
  one <- credibility(schemes_ratio(30, 50), "buhlmann_straub", spread = 0.2)
  expect_equal(one$table$factor, (25 + 30) / (25 + 50))
  expect_error(credibility(schemes_ratio(30, 50), "buhlmann"), "two groups")
  set.seed(3)
  truth <- rgamma(3000L, 36, 40)
  expected <- runif(3000L, 5, 150)
  z <- credibility(
    schemes_ratio(rpois(3000L, truth * expected), expected), "Buhlmann-Straub"
  )
  expect_near(c(z$prior, z$spread), c(0.9, 0.15), 0.01)
  expect_near(sd((z$table$factor - truth) / z$table$se), 1, 0.05)
  expect_equal(sum(z$table$factor * expected), sum(z$table$actual))
  alike <- credibility(schemes_ratio(c(80, 81), c(100, 100)), "buhlmann_straub")
  expect_equal(alike$table$factor, c(0.805, 0.805))
})

test_that("a credibility adjusts a basis by sex, group and age", {
  x <- member_experience(pensioner_records, 2002, 2006)
  ae <- actual_expected(x, france, c("sex", "type", "age"), width = c(0, 70))
  table <- life_table(france$male, 2006)
  factor_at <- function(z, ages) {
    force <- function(x) -log1p(-life_table(x)$qx[ages + 1L])
    force(adjust_basis(table, z)) / force(table)
  }
  z <- credibility(ae, measure = "amounts")
  expect_error(adjust_basis(table, z), "subset")
  expect_equal(factor_at(subset(z, type = "victim"), 65), z$table$factor[4L])
  by_age <- credibility(ae, by = "age")
  expect_equal(factor_at(by_age, c(5, 69, 70)), by_age$table$factor[c(1, 1, 2)])
  drawn <- adjust_basis(
    table, by_age, uncertainty = TRUE, nsim = 4000, seed = 1
  )
  expect_within(apply(drawn$draws, 1L, sd), by_age$table$se, 0.05)
})
