# Improving a table by a projection, a scale or factors, for one sex or both.

men <- subset(ew_male, ages = 60:89)
f <- fit(lc(), data = men)
fc <- forecast(f, h = 60)
published <- static_table(40:120, qx = pmin(0.001 * 1.1^(0:80), 1), year = 2005)
qx_in <- function(basis, year, ages = 60:89) {
  life_table(basis, year = year, ages = ages)$qx
}
e65 <- function(basis) quietly(life_expectancy(basis, 65, 2012, "cohort"))

test_that("a table takes a projection's course, and keeps its own level", {
  improved <- adjust_basis(published, fc)
  q <- function(m) unname(m / (1 + m / 2))
  ratio <- q(fc$rates[, "2040"]) / q(fc$fitted[, "2005"])
  expect_within(qx_in(improved, 2040), published$qx[21:50] * ratio, 1e-12)
  expect_within(qx_in(improved, 2005, 40:110), published$qx[1:71], 1e-12)
  expect_within(qx_in(improved, 2040, 45), published$qx[6L] * ratio[1L], 1e-12)
  fixed <- adjust_basis(published, fc, outside = "none")
  expect_equal(qx_in(fixed, 2040, c(45, 100)), published$qx[c(6L, 61L)])
  expect_equal(default_year(basis_scope(improved)), 2012)
})

test_that("a projection's own table, improved by it, is the projection", {
  for (projection in list(fc, quietly(ensemble(men)))) {
    again <- adjust_basis(life_table(projection, year = 2008), projection)
    expect_within(qx_in(again, 2050, 60:109), qx_in(projection, 2050, 60:109),
      limit = 1e-10
    )
  }
})

test_that("a simulation improves a table path by path", {
  paths <- simulate(f, 20, seed = 1, h = 60, risk = c("drift", "parameters"))
  improved <- adjust_basis(published, paths)
  q <- function(m) m / (1 + m / 2)
  ratio <- q(paths$rates["70", "2030", ]) / q(paths$fitted["70", "2005", ])
  survival <- pure_endowment(improved, 70, 0, 1, year = 2030)
  expect_within(1 - as.numeric(survival), published$qx[31L] * ratio, 1e-10)
  expect_error(adjust_basis(simulate(f, 3), paths, year = 2005), "nsim = 3")
})

test_that("a projection's scale gives the same basis, also from a file", {
  file <- withr::local_tempfile(fileext = ".csv")
  for (projection in list(fc, quietly(ensemble(men)))) {
    write_improvement_scale(improvement_scale(projection), file)
    by_scale <- adjust_basis(published, read_improvement_scale(file))
    expect_within(e65(by_scale), e65(adjust_basis(published, projection)), 1e-9)
  }
  cmi <- adjust_basis(published, improvement_scale(cmi_factors()))
  expect_within(e65(cmi), e65(adjust_basis(published, cmi_factors())), 1e-9)
})

test_that("a projection says what it cannot improve", {
  expect_error(adjust_basis(static_table(60:62, qx = 1:3 / 9), fc), "`year`")
  expect_error(adjust_basis(replace(published, "year", 1950), fc), "1961-2071")
  expect_warning(adjust_basis(life_table(france$female, 2005), fc),
    class = "mortrend_warning_sex"
  )
  short <- adjust_basis(published, forecast(f, h = 5))
  expect_warning(life_annuity(short, 65, 0.03), "`h = 49`")
  hit <- forecast(f, h = 60, shock_years = 2005) |> quietly()
  expect_warning(adjust_basis(published, hit), "passing excess")
})

test_that("the order of closure is an option, with the released defaults", {
  factors <- cmi_factors(origin = 2011)
  factors$factors[] <- rep(0.98^(0:160), each = 121L)
  scale <- improvement_scale(0.02)
  by <- function(...) e65(quietly(adjust_basis(f, ...)))
  expect_near(c(by(factors), by(scale)), c(20.94, 21.09), 0.01)
  expect_within(by(factors, close_first = TRUE), by(scale), 1e-12)
  expect_within(by(scale, close_first = FALSE), by(factors), 1e-12)
})

test_that("improvement is not put on twice in silence", {
  scale <- improvement_scale(0.01)
  improved <- adjust_basis(published, scale)
  twice <- "mortrend_warning_improved"
  expect_error(adjust_basis(improved, scale), "already improved")
  expect_warning(adjust_basis(improved, cmi_factors()), class = twice)
  for (basis in list(
    adjust_basis(improved, 0.9), adjust_basis(improved, age_rating = 1),
    join_tables(improved, published, 70)
  )) {
    expect_warning(suppressMessages(adjust_basis(basis, scale)), class = twice)
    expect_silent(adjust_basis(basis, scale, year = 2020))
  }
})

sexes <- lapply(france[c("female", "male")], subset, 60:95, 1985:2006)
both <- quietly(ensemble(sexes))

test_that("each sex takes its own adjustment, by name or by sex", {
  expect_identical(both$male, select_population(both, "male"))
  expect_identical(both[["female"]], both$populations$female)
  for (multiples in list(
    c(male = 0.95, female = 0.9), c(F = 0.9, M = 0.95),
    list(women = 0.9, men = 0.95)
  )) {
    adjusted <- adjust_basis(both, multiples)
    expect_within(
      qx_in(adjusted$male, 2020), 0.95 * qx_in(both$male, 2020), 1e-12
    )
    expect_within(
      qx_in(adjusted$female, 2020), 0.9 * qx_in(both$female, 2020), 1e-12
    )
  }
  expect_error(adjust_basis(both, c(female = 0.9)), "one part for \"male\"")
  rated <- adjust_basis(both, age_rating = c(female = -1, male = 2))
  expect_equal(qx_in(rated$male, 2020, 70), qx_in(both$male, 2020, 72))
})

test_that("one table takes its own sex's part, or else each part", {
  tables <- life_table(sexes, year = 2000)
  expect_equal(adjust_basis(tables$male, both), adjust_basis(tables, both)$male)
  expect_named(adjust_basis(published, both)$populations, c("female", "male"))
  swapped <- list(female = tables$male, male = tables$male)
  expect_warning(life_table(swapped), "\"male\".*for `basis`")
})

test_that("values of both sexes have a row each, and keep their joint paths", {
  frame <- as.data.frame(life_expectancy(both, 65, type = "cohort"))
  expect_identical(frame$population, c("female", "male"))
  alone <- quietly(life_expectancy(both$male, 65, type = "cohort"))
  expect_equal(frame$value[2L], alone)
  paths <- simulate(both, 30, seed = 1)
  values <- life_annuity(paths, c(65, 70), 0.03)
  expect_equal(
    select_population(values, "male")$values,
    life_annuity(paths$male, c(65, 70), 0.03)$values
  )
  expect_gt(cor(values$values)[1L, 3L], 0.7)
})
