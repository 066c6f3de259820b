# The Standard Select Survival Model of Dickson, Hardy and Waters (2009).
standard_select <- function() {
  q <- function(x, s) {
    force <- function(t) 0.9^(2 - t) * (0.00022 + 2.7e-6 * 1.124^(x + t))
    -expm1(-stats::integrate(force, s, s + 1)$value)
  }
  select_table(standard_ultimate(), outer(20:80, 0:1, Vectorize(q)), 20:80)
}

curtate <- function(q, interest = 0) {
  sum(cumprod(c(1, 1 - q)) / (1 + interest)^(0:length(q)))
}

test_that("a select life meets the select rates for its remaining period", {
  table <- standard_select()
  annuity <- function(basis, age, duration) {
    curtate(life_table(basis, ages = age:130, duration = duration)$qx, 0.05)
  }
  expect_near(annuity(table, 65, 0), 13.564437, 1e-6)
  expect_near(annuity(table, 65, 2), 13.549790, 1e-6)
  later <- life_table(table, ages = 66:68, duration = 1)$qx
  expect_equal(later, c(table$select["65", 2L], table$qx[table$age %in% 67:68]))
  expect_message(new <- life_expectancy(table, 65), "just selected")
  each <- life_expectancy(table, c(65, 65, 65), duration = c(0, 1, Inf))
  expect_equal(each[-2L], c(new, life_expectancy(standard_ultimate(), 65)))
  expect_all(diff(each) < 0)
  expect_warning(life_expectancy(table, 85, duration = 0), "ultimate rates")
  first <- function(basis, ...) {
    life_table(basis, ..., ages = 65, duration = 0)$qx
  }
  expect_equal(first(adjust_basis(table, 0.5)), table$select["65", 1L] / 2)
  rated <- adjust_basis(table, age_rating = 3)
  expect_equal(first(rated), table$select["68", 1L])
  improved <- adjust_basis(table, improvement_scale(0.02), year = 2000)
  expect_equal(first(improved, 2010), table$select["65", 1L] * 0.98^10)
})

test_that("select rates by attained age are moved to their age at selection", {
  ultimate <- static_table(62:64, qx = c(0.3, 0.4, 1))
  printed <- cbind(c("60" = 0.1, "61" = 0.11, "62" = 0.12), c(NA, 0.15, 0.16))
  table <- select_table(ultimate, printed, by = "attained")
  expect_equal(
    life_table(table, duration = 0)$qx, c(0.1, 0.15, 0.3, 0.4, 1)
  )
  expect_equal(as.data.frame(table)$qx_1, c(NA, 0.15, 0.16, NA, NA))
  expect_output(print(table), "Select for 2 years from ages 60-62")
  expect_error(select_table(ultimate, 1000 * printed), "per mille")
  expect_error(select_table(ultimate, unname(printed)), "Name its rows")
  expect_error(select_table(ultimate, cbind(0.1), age = 50), "51-61")
})

test_that("joined tables take each side's rates", {
  young <- static_table(20:70, qx = rep(0.01, 51L),
    series = "male", year = 2012
  )
  old <- illustrative_table()
  joined <- join_tables(young, old, 62)
  expect_equal(joined$qx, c(rep(0.01, 42L), old$qx[old$age >= 62]))
  expect_equal(joined[c("series", "year")], list(series = "male", year = 2012))
  expect_error(join_tables(young, old, 75), class = "mortrend_error_age")
  expect_warning(join_tables(young, life_table(france$female), 62), "sex") |>
    expect_warning("year")
  s <- simulate(pensioner_fit(), nsim = 3, h = 80, seed = 1)
  value <- function(x, ...) as.numeric(life_annuity(x, ..., interest = 0))
  expect_equal(
    value(join_tables(young, s, 60), 50, year = 2010, deferral = 10),
    0.99^10 * value(s, 60, year = 2020)
  )
  scale <- improvement_scale(c("20" = 0.03, "100" = 0))
  improve <- function(x) adjust_basis(x, scale, year = 2012)
  expect_equal(
    value(join_tables(improve(young), improve(old), 62), 40, year = 2020),
    value(improve(joined), 40, year = 2020)
  )
})

test_that("multiples by age move each probability by their own factor", {
  fc <- forecast(pensioner_fit(), h = 5)
  ratio <- function(...) {
    (life_table(adjust_basis(fc, ...))$qx / life_table(fc)$qx)[-56L]
  }
  line <- stats::approx(c(60, 90), c(0.7, 1), 55:109, rule = 2L)$y
  expect_equal(ratio(c("90" = 1, "60" = 0.7)), line)
  expect_equal(ratio(data.frame(Age = c(60, 90), factor = c(0.7, 1))), line)
  expect_equal(ratio(function(age) min(max(0.1 + age / 100, 0.7), 1)), line)
  expect_equal(ratio(line[1:35])[1:35], line[1:35])
  expect_equal(
    ratio(c("60-69" = 2, "70+" = 0.5), "none"), rep(c(1, 2, 0.5), c(5, 10, 40))
  )
  expect_error(adjust_basis(fc, c(0.8, 0.9)), "which ages")
  expect_error(adjust_basis(fc, c("60-70" = 1, "65" = 2)), "several")
  expect_error(adjust_basis(fc, c("60" = NA, "65" = 2)), "finite")
  expect_warning(adjust_basis(fc, c("60" = 80, "90" = 95)), "give 0.875")
  expect_warning(adjust_basis(fc, 0.015), "improvement_scale")
  expect_output(print(adjust_basis(fc, line[1:35])), "70% to 99%")
})

test_that("an age rating gives the rates of an older life in the same year", {
  bases <- list(
    illustrative_table(), ew_male, forecast(pensioner_fit(), h = 5),
    adjust_basis(pool_data(ew_male, seq(0, 85, 5)), 0.9)
  )
  for (basis in bases) {
    for (rating in c(-4, 3)) {
      expect_equal(
        quiet_expectancy(adjust_basis(basis, age_rating = rating), 65, 2010),
        quiet_expectancy(basis, 65 + rating, 2010)
      )
    }
  }
  both <- adjust_basis(bases[[1L]], c("60" = 2), age_rating = 5) |>
    suppressWarnings()
  expect_equal(life_table(both, ages = 60)$qx, 2 * bases[[1L]]$qx[46L])
  expect_error(adjust_basis(bases[[1L]], age_rating = 1.5), "whole")
  expect_error(adjust_basis(bases[[1L]]), "age_rating")
})
