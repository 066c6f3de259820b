# The figures of a report, which need no rendering.

report_sexes <- function() {
  lapply(france[c("female", "male")], subset, 40:100, 1987:2006)
}

report_members <- function() {
  data.frame(
    id = 1:4, age = c(45, 66, 72, 81), sex = c("F", "M", "F", "M"),
    amount = c(4000, 9000, 6000, 3000), start_age = c(65, NA, NA, NA),
    count = c(1, 2, 1, 1), spouse_fraction = c(0, 0.5, 0, 0),
    age_gap = c(NA, 3, NA, NA)
  )
}

report_tables <- function() {
  lapply(france[c("female", "male")], life_table, year = 2006)
}

contents <- function(...) mortality_report(..., file = NULL)

assumed <- function(report, item) {
  table <- report$tables$Assumptions
  table$Value[table$Item == item]
}

test_that("each headline figure is that of the function that gives it", {
  skip_on_cran()
  withr::local_options(cli.progress_show_after = Inf)
  members <- report_members()
  curve <- data.frame(term = c(1, 10, 30), rate = c(0.02, 0.03, 0.035))
  both <- quiet_ensemble(report_sexes(), windows = 15)
  before <- transform(members, age = age - 1)
  last_year <- reserve(before, both, 2006, 0.03, escalation = 0.02)
  report <- expect_silent(contents(report_sexes(), members,
    interest = curve, nsim = 200, seed = 4, models = lc(),
    projection = list(windows = 15), last_year = last_year,
    valuation = list(escalation = 0.02, level = 95)
  ))
  value <- function(fun, basis, ...) {
    fun(members, basis, interest = curve, escalation = 0.02, ...)
  }
  paths <- simulate(both, 200, seed = 4, h = 90)
  held <- value(reserve, paths, lifetimes = TRUE, seed = 4)
  expect_equal(report$tables[["Reserve and capital"]]$Amount, c(
    held$total,
    value(one_year_risk, both, nsim = 200, seed = 4, level = 95)$capital,
    unname(quantile(held, 0.95)) - held$total, held$shocked - held$total,
    value(risk_margin, both)$margin
  ))
  lives <- report$tables[["Life expectancy"]]
  years <- c(2007, 2017, 2027)
  cohort <- life_expectancy(paths, 65, years, "cohort")
  expect_identical(lives$Sex, rep(c("Women", "Men"), each = 3L))
  expect_equal(lives$Year, cohort$cells$year)
  expect_equal(lives[["Life expectancy"]], mean(cohort))
  expect_equal(lives$High, unname(quantile(cohort, 0.975)[, 1L]))
  expect_equal(
    lives[["On that year's rates"]], mean(life_expectancy(both, 65, years))
  )
  annuities <- life_annuity(both, 65, curve, frequency = 12, year = years)
  expect_equal(lives$Annuity, mean(annuities))

  cases <- value(reserve_sensitivity, both)
  frozen <- value(reserve, both, type = "period")$total - cases$reserve[1L]
  expect_equal(
    report$tables$Sensitivities$Amount, c(cases$difference[-1L], frozen)
  )
  expect_identical(report$tables$Sensitivities$If[1:7], cases$scenario[-1L])
  steps <- as.data.frame(reserve_movement(last_year, held))$amount
  expect_equal(
    report$tables$Movement$Amount, c(last_year$total, steps, held$total)
  )
  expect_equal(report$tables[["Cash flows"]]$Payments, held$cash_flows$payments)
  expect_identical(
    assumed(report, "Interest"),
    "2% over 1 year, 3% over 10 years, 3.5% over 30 years"
  )
})

test_that("a published basis needs no data, and the members add up", {
  members <- report_members()
  report <- contents(portfolio = members, basis = report_tables(), nsim = 50)
  held <- reserve(members, report_tables(), interest = 0.03)
  expect_identical(report$reserve$total, held$total)
  expect_false(any(c("Data", "Models", "Projection") %in% names(report$tables)))
  expect_equal(
    report$tables[["Life expectancy"]][["Life expectancy"]],
    mean(life_expectancy(report_tables(), 65))
  )
  profile <- report$tables$Members
  expect_identical(profile$Group, c(
    "In payment, men", "In payment, women", "Not yet in payment, women", "All"
  ))
  expect_equal(profile$Number, c(3, 1, 1, 5))
  expect_equal(profile[["Yearly pension"]], c(21000, 6000, 4000, 31000))
  expect_equal(profile[["Average age"]][1L], (18 * 66 + 3 * 81) / 21)
  expect_equal(sum(report$tables[["Members by age"]]$Reserve), 2 * held$total)
  expect_warning(
    contents(basis = report_tables(), ages = 60:80),
    class = "mortrend_warning_unused"
  )
})

test_that("what was assumed or warned of is told in plain words", {
  members <- transform(report_members(),
    sex = NULL, escalation = c("CPI", "0.03", NA, NA), colour = "red"
  )
  report <- expect_silent(contents(
    portfolio = members, basis = report_tables()$male, nsim = 50,
    valuation = list(escalation = list(CPI = 0.02), orphan_age = 21)
  ))
  notes <- report$tables$Notes
  expect_true(all(notes$Part == "answer"))
  expect_false(anyDuplicated(notes$Note) > 0L)
  for (told in c("sex of the members .* \"male\"", "colour", "orphan age")) {
    expect_match(notes$Note, told, all = FALSE)
  }
  expect_false(any(grepl("[`_]", c(notes$Note, report$tables$Rules$Rule))))
  expect_identical(
    assumed(report, "Increases"),
    "by member: CPI (2% a year), 3% a year, 0% a year"
  )
})

test_that("a part that the basis cannot give is left out with its reason", {
  f <- fit(lc(), data = ew_male, ages.fit = 60:95, years.fit = 1992:2011)
  report <- contents(basis = forecast(f, h = 50))
  expect_identical(report$tables[["Life expectancy"]]$Year, 2012)
  expect_null(report$tables$Notes)
  report <- contents(basis = forecast(f, h = 50), age = 30)
  expect_null(report$tables[["Life expectancy"]])
  expect_match(report$tables$Notes$Note, "expectancy is left out", all = FALSE)
  expect_match(report$tables$Notes$Message, "30", all = FALSE)
})

test_that("each sex's experience is against its own sex", {
  records <- member_experience(pensioner_records, from = 2002, to = 2006)
  by_lives <- function(report) {
    with(report$tables$Experience, {
      stats::setNames(Ratio, Group)[By == "lives" & Against == "population"]
    })
  }
  few <- list(windows = 10, models = list(lc()))
  report <- contents(france[1:2],
    records = records, models = lc(), nsim = 10, projection = few
  )
  expect_equal(
    round(100 * by_lives(report)[c("Women", "Men")]), c(Women = 106, Men = 111)
  )
  expect_null(report$reserve)
  men <- contents(france$male,
    records = records, models = lc(), nsim = 10, projection = few,
    basis = report_tables()
  )
  expect_equal(by_lives(men)[["Men"]], by_lives(report)[["Men"]])
  expect_false("Women" %in% names(by_lives(men)))
  expect_setequal(men$tables$Experience$Against, c("population", "basis"))
})

test_that("births without a date are valued in the first projected year", {
  members <- data.frame(birth = as.Date("1940-01-01"), amount = 1000)
  data <- subset(ew_male, ages = 60:95, years = 1997:2011)
  report <- contents(data, members, models = lc(), nsim = 20)
  expect_equal(report$reserve$by_beneficiary$age, 72)
  expect_match(report$tables$Notes$Note, "start of 2012", all = FALSE)
})

test_that("the workbook has every table and each member's reserve", {
  skip_if_not_installed("openxlsx")
  skip_if_not_installed("readxl")
  members <- transform(report_members(), id = c("007", "=1+1", "<b>", "@a"))
  file <- withr::local_tempfile(fileext = ".xlsx")
  report <- contents(
    portfolio = members, basis = report_tables(), nsim = 50, workbook = file
  )
  expect_identical(
    readxl::excel_sheets(file), c(names(report$tables), "Each member")
  )
  for (name in names(report$tables)) {
    expect_equal(readxl::read_xlsx(file, name), report$tables[[name]],
      ignore_attr = TRUE, tolerance = 0
    )
  }
  each <- readxl::read_xlsx(file, "Each member")
  expect_identical(each$id, members$id)
  expect_identical(each$reserve, report$reserve$by_beneficiary$reserve)
})
