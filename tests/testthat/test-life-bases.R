# Every kind of basis, put through the same identities.
every_basis <- function() {
  f <- pensioner_fit()
  fc <- forecast(f, h = 60)
  s <- simulate(f, nsim = 3, h = 60, seed = 1)
  rf <- reduction_factors(ew_male, ages = 55:100, years = 1971:2006, rate = "q")
  drawn <- simulate(rf, nsim = 3, seed = 1)
  blend <- ensemble(ew_male, ages.fit = 55:89, years.fit = 1977:2006)
  brass <- relate(portugal_pensioners$market, portugal_pensioners$population,
    method = "brass", ages = 18:85, type = "initial"
  )
  table <- static_table(0:110, qx = life_table(ew_male, year = 2004)$qx)
  list(
    table = table, forecast = fc, simulation = s, factors = rf,
    simulated_factors = drawn, ensemble = forecast(blend, h = 60),
    simulated_ensemble = simulate(blend, nsim = 3, h = 60, seed = 1),
    bootstrap = simulate(bootstrap(f, nBoot = 3, seed = 1), h = 60, seed = 1),
    related = adjust_basis(fc, brass, outside = "paper"),
    uncertain = adjust_basis(s, brass, uncertainty = TRUE, seed = 1),
    reduced = adjust_basis(table, cmi_factors(), year = 2004),
    both = adjust_basis(adjust_basis(s, drawn, year = 2010), brass)
  )
}

test_that("tables, annuities and reserves agree on every kind of basis", {
  withr::local_seed(1)
  portfolio <- random_portfolio(30, ages = 56:99)
  portfolio$sex <- "M"
  bases <- every_basis()
  for (name in names(bases)) {
    value <- function(fun, ..., basis = bases[[name]]) {
      as.numeric(suppressMessages(fun(basis, 65, ..., year = 2007)))
    }
    whole <- value(life_annuity, 0.03, 12)
    expect_equal(whole,
      value(life_annuity, 0.03, 12, term = 7) +
        value(life_annuity, 0.03, 12, deferral = 7),
      label = name
    )
    expect_equal(
      value(life_annuity, 0) - 0.5,
      value(life_expectancy, type = "cohort", open_age = FALSE),
      label = name
    )
    reserves <- function(basis, lives = portfolio) {
      reserve(lives, basis, year = 2007, interest = 0.03)
    }
    one <- data.frame(age = 65, type = "victim", amount = 1)
    expect_equal(reserves(bases[[name]], one)$total, mean(whole), label = name)
    held <- reserves(bases[[name]])
    lighter <- reserves(adjust_basis(bases[[name]], 0.8))
    expect_equal(lighter$total, held$shocked, label = name)
    expect_all(lighter$by_beneficiary$reserve > held$by_beneficiary$reserve)
    table <- life_table(bases[[name]], cohort = 1942, ages = 65:110)
    expect_equal(sum(table$dx), 1e5, label = name)
  }
})

test_that("simulated values behave as numbers", {
  paths <- simulate(pensioner_fit(), nsim = 40, h = 2, seed = 1)
  expectancy <- life_expectancy(paths, 65)
  numbers <- as.numeric(expectancy)
  expect_equal(range(expectancy), range(numbers))
  expect_equal(12 * expectancy - expectancy, 11 * numbers)
  expect_equal(-expectancy > -17, numbers < 17)
  expect_equal(round(expectancy, 1), round(numbers, 1))
  expect_equal(
    confint(expectancy, level = 0.9), quantile(numbers, c(0.05, 0.95))
  )
  expect_equal(sum(hist(expectancy, plot = FALSE)$counts), 40)
  expect_refusal(hist(life_expectancy(paths, 65:66)), "argument", "one age")
})

test_that("a projection under which hardly anyone dies draws a warning", {
  falling <- function(age, year) {
    exp(-11 + 0.1 * age - 0.2 * (year - 2000) + 0.01 * (year %% 2))
  }
  f <- fit(lc(), data = exact_data(falling, 60:89, 1995:2000))
  expect_warning(runaway <- forecast(f, h = 30), "not credible")
  expect_silent(life_expectancy(runaway, 65, 2001, closure = "kannisto"))
  expect_warning(
    life_expectancy(runaway, 65, 2030, closure = "kannisto"), "implausibly"
  )
})

test_that("a data frame of qx by age and year is a generational basis", {
  cells <- expand.grid(Age = 108:110, Year = 2020:2022)
  cells$qx <- c(0.5, 0.6, 1, 0.4, 0.55, 1, 0.3, 0.5, 1)
  expect_equal(life_annuity(cells, 108, 0), 1 + 0.5 + 0.5 * 0.45)
  expect_equal(life_annuity(cells, 108, 0, type = "period"), 1 + 0.5 + 0.2)
  expect_refusal(life_annuity(cells[-5L, ], 108, 0), "rates", "109 in 2021")
  expect_refusal(life_table(rbind(cells, cells)), "table", "one sex at a time")
})

test_that("life tables written to a file value lives as their forecast does", {
  projection <- forecast(pensioner_fit(), h = 50)
  value <- function(basis, ...) {
    life_annuity(basis, 65, 0.03, year = 2010, ...)
  }
  expected <- value(projection, closure = "kannisto")
  file <- tempfile(fileext = ".csv")
  write_projection(life_table(projection, year = 2007:2056), file)
  expect_equal(value(read_projection(file)), expected)
  pensioner <- data.frame(age = 65, type = "victim", amount = 1)
  lighter <- function(basis) {
    reserve(pensioner, adjust_basis(basis, 0.9), 2010, 0.03)$total
  }
  expect_equal(lighter(read_projection(file)), lighter(projection))
  expect_equal(value(life_table(projection, cohort = 1944:1946)), expected)
  write_projection(life_table(projection, cohort = 1945), file)
  expect_equal(value(read_life_table(file)), expected)
})
