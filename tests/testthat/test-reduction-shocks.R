# The same experience with and without 15% more deaths in 2020 and 2021.
pandemic_pair <- function() {
  plain <- exact_data(function(age, year) {
    exp(-11 + 0.1 * age - 0.02 * (year - 2000) + 0.002 * sin(year))
  }, 60:89, 1995:2021)
  shocked <- plain
  shocked$Dxt[, c("2020", "2021")] <- 1.15 * plain$Dxt[, c("2020", "2021")]
  list(plain = plain, shocked = shocked)
}

test_that("shock years warn, as does an origin at their peak", {
  data <- pandemic_pair()$shocked
  expect_warning(reduction_factors(data), "2020-2021",
    class = "mortrend_warning_shocks"
  ) |> expect_warning("too high", class = "mortrend_warning_origin")
  expect_warning(
    reduction_factors(data, origin = 2020, shock_years = FALSE), "too low"
  )
  expect_silent(reduction_factors(data, origin = 2010, shock_years = FALSE))
})

test_that("treated shock years fade as asked, around the trend without them", {
  pair <- pandemic_pair()
  rates <- function(x, years) predict(x, 75, years, "rates")
  for (method in c("svd", "regression")) {
    plain <- reduction_factors(pair$plain, 2016:2019, method = method)
    treated <- function(...) {
      suppressMessages(reduction_factors(pair$shocked,
        method = method, shocks = shock_model(...)
      ))
    }
    rf <- treated(half_life = 2, lasting = 0.25)
    expect_equal(rf$base_years, 2016:2019)
    years <- c(2019, 2021, 2023, 2050)
    expect_within(
      rates(rf, years) / rates(plain, years), 1.15^c(0, 1, 0.625, 0.25), 0.01
    )
    expect_within(
      fitted(rf) / pair$shocked$Dxt, fitted(plain) / pair$plain$Dxt, 0.01
    )
    expect_all(rf$lower[, "2023", 1L] < rf$factors[, "2023"])
    expect_all(rf$upper[, "2023", 1L] > rf$factors[, "2023"])
    ends <- vapply(0:2 / 2, function(w) rates(treated(weight = w), 2050), 0)
    expect_all(diff(ends) > 0)
  }
  expect_output(print(rf), "Shocks: +Passing excess in 2020-2021")
})

test_that("a table of a shock year loses its excess, whatever the origin", {
  pair <- pandemic_pair()
  rf <- suppressMessages(
    reduction_factors(pair$shocked, origin = 2020, shock_years = 2020:2021)
  )
  expect_equal(unname(rf$factors[, "2020"]), rep(1, 30L))
  expect_within(
    predict(rf, years = 2021, type = "rates"), pair$shocked$Dxt[, "2021"] / 1e5,
    0.01
  )
  basis <- adjust_basis(life_table(pair$shocked, 2021), rf)
  expect_within(
    life_table(basis, 2040, ages = 70)$mx, exp(-11 + 7 - 0.8), 0.02
  )
  lasting <- suppressMessages(forecast(rf, shocks = shock_model(lasting = 1)))
  expect_within(
    predict(lasting, 70, 2060, "rates") / predict(rf, 70, 2060, "rates"), 1.15,
    0.01
  )
  expect_equal(suppressMessages(update(rf))$factors, rf$factors)
})

test_that("factors are checked against history, and for what they are given", {
  rising <- exact_data(function(age, year) {
    exp(-11 + 0.1 * age + 0.02 * (year - 2000) + 0.002 * sin(year))
  }, 60:89, 1995:2010)
  implausible <- "mortrend_warning_implausible"
  expect_warning(rf <- reduction_factors(rising), class = implausible)
  expect_warning(simulate(rf, nsim = 2, h = 80, seed = 1), class = implausible)
  data <- pensioner_ages()
  expect_warning(
    reduction_factors(data, method = "regression", approximate = TRUE),
    class = "mortrend_warning_unused"
  )
  later <- life_table(ew_male, 2005)
  expect_warning(reduction_factors(data, base = later), "describes 2005")
  expect_error(reduction_factors(data, base = 10 * 1.1^(0:40)), "per mille")
})
