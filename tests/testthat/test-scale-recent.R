# q falls by exactly 1% a year at age 50, and by 3% at 90.
steady_fall <- function(years = 1990:2019) {
  exact_data(function(age, year) {
    fall <- 0.01 + (age - 50) / 2000
    -log1p(-1e-3 * exp(0.09 * (age - 50)) * (1 - fall)^(year - 2000))
  }, 50:90, years, series = "male")
}

test_that("smoothing recovers steady improvements, from data or a fit", {
  truth <- 0.01 + 0:40 / 2000
  scale <- improvement_scale(steady_fall(), 0.015)
  expect_equal(scale[c("jump_off", "series")], list(2017, "male"),
    ignore_attr = TRUE
  )
  expect_near(c(predict(scale, 50:90, 2017)), truth, 2e-4)
  expect_equal(c(predict(scale, c(50, 85, 110), 2037)), c(0.015, 0.015, 0))
  fitted <- improvement_scale(fit(lc(), data = steady_fall()), 0.015)
  expect_near(fitted$rates, scale$rates, 1e-4)
  initial <- improvement_scale(central2initial(steady_fall()), 0.015)
  expect_equal(initial$rates, scale$rates)
  gappy <- subset(steady_fall(), years = c(1990:2005, 2008:2019))
  expect_near(improvement_scale(gappy, 0.015)$rates, scale$rates, 1e-4)
  expect_message(improvement_scale(steady_fall()), "1.5% a year")
})

test_that("a pandemic at the end of the data does not reach the scale", {
  data <- steady_fall(1992:2021)
  data$Dxt[, c("2020", "2021")] <- 1.15 * data$Dxt[, c("2020", "2021")]
  expect_message(scale <- improvement_scale(data, 0.015), "2020-2021")
  before <- improvement_scale(subset(data, years = 1992:2019), 0.015)
  expect_equal(scale$rates, before$rates)
  kept <- improvement_scale(data, 0.015, shock_years = FALSE)
  expect_lt(predict(kept, 70, 2019), 0.005)
  expect_message(adjust_basis(data, scale), "rates of 2019")
  expect_warning(adjust_basis(life_table(data, 2021), scale), "for ever")
})

test_that("data that cannot give a scale are refused with the cure", {
  expect_error(improvement_scale(steady_fall(2000:2004), 0.01), "8 years")
  expect_error(improvement_scale(life_table(ew_male)), "does not change")
  expect_error(improvement_scale(ew_male, 0.01, smoothing = 0), "multiple")
  expect_error(improvement_scale(pool_data(ew_male, seq(0, 85, 5)), 0.01),
    class = "mortrend_error_bands"
  )
})
