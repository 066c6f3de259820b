test_that("labels give starts and widths", {
  labels <- c(
    "0", "65.0", "1-4", "5 to 9", "110+", "0 years", "1 year", "X7", "<1",
    "Less than 1 year", "Under 5", "100 years and over", "85 or more", ">=90",
    "Y_LT1", "Y_GE85", "90 ans et plus", "10\u201314", "[20,25)", "6.5e1"
  )
  expect_equal(parse_ages(labels), data.frame(
    start = c(
      0, 65, 1, 5, 110, 0, 1, 7, 0, 0, 0, 100, 85, 90, 0, 85, 90, 10, 20, 65
    ),
    width = c(
      1, 1, 4, 5, Inf, 1, 1, 1, 1, 1, 5, Inf, Inf, Inf, 1, Inf, Inf, 5, 5, 1
    )
  ))
  others <- c("Total", "", "65.5", "-1", "9-5", "1990", "3 months", "1.000")
  expect_equal(parse_ages(others)$start, c(rep(NA, 7L), 1))
  expect_equal(
    parse_years(c("1990", "X1991", "1990-1994", "1995-99", "2000.0")),
    data.frame(
      start = c(1990, 1991, 1990, 1995, 2000), width = c(1, 1, 5, 5, 1)
    )
  )
})

test_that("matrices are sorted, named and checked", {
  deaths <- matrix(1:4, 2L, dimnames = list(c("61+", "60"), c(2001, 2000)))
  data <- mortality_data(deaths, 100 * deaths)
  expect_equal(unname(data$Dxt), matrix(4:1, 2L))
  expect_equal(dimnames(data$Ext), list(c("60", "61"), c("2000", "2001")))
  expect_equal(data$age_widths, c(1, Inf))
  expect_true(data$open_age)
  expect_false(mortality_data(deaths, 100 * deaths, open_age = FALSE)$open_age)

  expect_refusal(mortality_data(1:4, deaths), "argument", "Dxt")
  expect_refusal(mortality_data(deaths, matrix(1, 2, 3)), "argument", "2 by 3")
  expect_refusal(mortality_data(deaths, 9 * deaths[2:1, ]), "argument", "order")
  expect_refusal(
    mortality_data(t(deaths), t(9 * deaths)), "argument", "in rows"
  )
  expect_refusal(
    mortality_data(deaths, deaths, 1:3), "argument", "3, for 2 rows"
  )
  expect_refusal(mortality_data(deaths, deaths, c(5, 5)), "data", "repeat")
  expect_refusal(mortality_data(-deaths, deaths), "data", "ages 60-61 in 2000")
  expect_refusal(mortality_data(9 * deaths, deaths), "data", "swapped")
})

test_that("bands carry their widths, and single years can be demanded", {
  ones <- matrix(1, 5L, 2L)
  data <- mortality_data(
    ones, 9 * ones, c(0, 1, 5, 10, 15), c("1990-1994", 1995)
  )
  expect_equal(data$age_widths, c(1, 4, 5, 5, 5))
  expect_equal(data$year_widths, c(5, 1))
  expect_output(print(data), "0-19 \\(5 bands\\)")
  expect_refusal(check_single_years(data), "bands", "such as 1-4")
  expect_refusal(check_single_years(data, 0), "bands", "1990-1994")
  expect_no_error(check_single_years(data, 0, 1995))
  expect_no_error(check_single_years(france$male))
})

test_that("the long form and subsets keep everything", {
  for (data in list(central2initial(ew_male), subset(france$male, 95:110))) {
    long <- as.data.frame(data)
    back <- as_mortality_data(long[rev(seq_len(nrow(long))), ],
      series = data$series, label = data$label
    )
    expect_equal(with_facts(back, NULL), data)
  }
  expect_refusal(subset(ew_male, years = 2010:2014), "argument", "2012-2014")
})

test_that("the summary counts the cells that a fit cannot use", {
  data <- mortality_data(
    matrix(c(NA, 0, 0, 3, 5, 6), 2L), matrix(c(9, 0, 9, 2, 50, 60), 2L), 1:2,
    1:3
  )
  checks <- as.data.frame(summary(data))
  expect_equal(checks$cells, c(1, 1, 1, 1))
  expect_equal(checks$where[4L], "ages 2 in 2")
  expect_output(print(summary(data)), "14 deaths on an exposure of 130")
})

test_that("initial and central exposures undo each other", {
  initial <- central2initial(clean_data())
  expect_equal(initial$Ext[1L, 1L], 101234.25 + 1012.5 / 2)
  expect_equal(initial2central(initial), clean_data())
  expect_refusal(central2initial(initial), "argument", "already has initial")
  initial$Ext[2L, 2L] <- 1
  expect_refusal(initial2central(initial), "data", "ages 61 in 2001")
})

test_that("demography's objects and lists of series are converted", {
  pop <- matrix(c(100, 0, 200, 50), 2L, dimnames = list(c("99", "100+"), 1:2))
  rate <- matrix(c(0.3, NA, 0.25, 0.5), 2L)
  demog <- structure(class = "demogdata", list(
    type = "mortality", label = "Utopia", age = 99:100, year = 1:2,
    pop = list(female = 2 * pop, male = pop),
    rate = list(female = rate, male = rate)
  ))
  data <- as_mortality_data(demog, series = "Male", type = "initial")
  expect_equal(c(data$Dxt, data$Ext), c(30, 0, 50, 25, 115, 0, 225, 62.5))
  expect_true(data$open_age)
  expect_equal(as_mortality_data(demog)$series, "female")
  expect_identical(as_mortality_data(france, series = "male"), france$male)
  expect_refusal(as_mortality_data(france), "ambiguous", "several series")
  expect_refusal(as_mortality_data("file.txt"), "argument", "read_mortality")
})

test_that("the French sexes add up to the total", {
  expect_equal(france$female$Ext + france$male$Ext, france$total$Ext,
    tolerance = 1e-6
  )
  expect_equal(france$female$Dxt + france$male$Dxt, france$total$Dxt,
    tolerance = 1e-3
  )
})

test_that("the trapezoid has the cells of Venter's full cohorts", {
  weights <- trapezoid_weights(55:89, 1937:2006)
  expect_equal(sum(weights), 1855)
  complete <- trapezoid_weights(55:89, 1937:2006, min_cells = 35)
  expect_equal(sum(complete), 35 * length(1882:1917))
  expect_equal(sum(trapezoid_weights(55:89, 1937:2006, cohorts = 1950)), 2)
  expect_refusal(
    trapezoid_weights(1:3, 1:2, min_cells = 3), "argument", "no cell"
  )
})

test_that("cohorts follow calendar years across a gap", {
  rates <- outer(60:63, c(2000, 2001, 2003), function(x, t) t - x)
  dimnames(rates) <- list(60:63, c(2000, 2001, 2003))
  expect_equal(extractCohort(rates), c("60" = 1940, "61" = 1940, "63" = 1940))
  weights <- genWeightMat(60:63, c(2000, 2001, 2003), zeroCohorts = 1940)
  expect_equal(weights == 0, rates == 1940)
  expect_refusal(extractCohort(rates, cohort = 1900), "argument", "1937-1943")
  expect_refusal(extractCohort(unname(rates)), "argument", "named")
})

test_that("the helpers agree with StMoMo's", {
  skip_if_not_installed("StMoMo")
  expect_equal(as_mortality_data(StMoMo::EWMaleData), ew_male)
  expect_equal(
    central2initial(StMoMo::EWMaleData)$Ext,
    StMoMo::central2initial(StMoMo::EWMaleData)$Ext
  )
  withr::local_seed(1)
  for (i in 1:20) {
    ages <- 50 + 0:sample(3:9, 1L)
    years <- 2000 + 0:sample(3:9, 1L)
    given <- list(ages, years, sample(0:3, 1L), sample(1947:1953, 2L))
    expect_equal(
      do.call(genWeightMat, given), do.call(StMoMo::genWeightMat, given)
    )
    paths <- array(runif(length(ages) * length(years) * 3),
      c(length(ages), length(years), 3L), list(ages, years, 1:3)
    )
    for (rates in list(paths, paths[, , 1L])) {
      expect_equal(
        extractCohort(rates, cohort = 1948 + i %% 5),
        StMoMo::extractCohort(rates, cohort = 1948 + i %% 5)
      )
    }
  }
})

test_that("ages cannot shuffle the rows that a matrix names", {
  deaths <- matrix(c(9, 5, 8, 4), 2L, dimnames = list(61:60, 2000:2001))
  expect_refusal(
    mortality_data(deaths, 100 * deaths, 60:61), "argument", "another order"
  )
  expect_equal(mortality_data(deaths, 100 * deaths)$Dxt["60", "2000"], 5)
  expect_equal(mortality_data(deaths, 100 * deaths, 70:71)$ages, c(70, 71))
})

test_that("the plot of data shows the crude rates, with gaps for empty cells", {
  data <- clean_data()
  data$Dxt[1L] <- 0
  drawn <- ggplot2::layer_data(autoplot(data))
  expect_equal(10^drawn$y, c(NA, (data$Dxt / data$Ext)[-1L]))
  one_age <- ggplot2::layer_data(autoplot(subset(data, ages = 61)))
  expect_equal(one_age$x, c(2000, 2001))
})

test_that("numbers for ages and years keep the bands that the names state", {
  names <- list(c("83", "84", "85+"), c("1961-1963", "1964-1965"))
  deaths <- matrix(1:6, 3L, dimnames = names)
  for (exposures in list(9 * deaths, unname(9 * deaths))) {
    data <- mortality_data(deaths, exposures, 83:85, c(1961, 1964))
    expect_equal(c(data$age_widths, data$year_widths), c(1, 1, Inf, 3, 2))
  }
  expect_true(mortality_data(unname(deaths), 9 * deaths, 3:5)$open_age)
  expect_false(mortality_data(deaths, 9 * deaths, open_age = FALSE)$open_age)
})

test_that("columns named 1961, 1966, 1971 are periods", {
  deaths <- matrix(1, 2L, 3L, dimnames = list(60:61, c(1961, 1966, 1971)))
  expect_message(data <- mortality_data(deaths, 9 * deaths), "periods of 5")
  expect_equal(data$year_widths, c(5, 5, 5))
  single <- paste0(data$years, "-", data$years)
  data <- expect_silent(mortality_data(deaths, 9 * deaths, years = single))
  expect_equal(data$year_widths, c(1, 1, 1))
})

test_that("data whose fields were overwritten is rebuilt or refused", {
  own <- subset(france$male, 0:100, 1990:2000)
  edited <- ew_male
  edited[c("Dxt", "Ext")] <- lapply(own[c("Dxt", "Ext")], unname)
  expect_refusal(as_mortality_data(edited), "argument", "51, for 11 columns")
  edited$years <- 1990:2000
  fields <- c("Dxt", "Ext", "years", "year_widths")
  expect_equal(expect_silent(as_mortality_data(edited))[fields], own[fields])
  expect_output(print(edited), "1990-2000")
  own$years <- own$years + 1
  expect_warning(as_mortality_data(own), "1991-2001.*1990-2000")
  open <- france$male
  open$Dxt <- unname(open$Dxt)
  expect_equal(as_mortality_data(open), france$male)
})

test_that("StMoMo's data is taken as `data`, and as it is by the slow way", {
  plain <- structure(unclass(ew_male)[1:7], class = "StMoMoData")
  expect_identical(
    as_mortality_data(data = plain), do.call(mortality_data, unclass(plain))
  )
  expect_identical(
    as_mortality_data(data = france, series = "male"), france$male
  )
  plain$Dxt[2L] <- -1
  expect_refusal(as_mortality_data(plain), "data", "negative")
})

test_that("data of a later format, and idle arguments, are pointed out", {
  later <- replace(ew_male, "format_version", 99L)
  for (use in list(print, summary, subset, as.data.frame, central2initial)) {
    expect_refusal(use(later), "format", "version 99")
  }
  expect_warning(summary(ew_male, digits = 3), "digits")
  expect_warning(genWeightMat(1:2, 2000, zeroCohorts = 1886), "1886")
  expect_warning(extractCohort(ew_male$Dxt, age = 5, cohort = 2000), "age")
})
