test_that("the Society of Actuaries' layouts are read by age and year", {
  skip_if_not_installed("xml2")
  rates <- small_scale()
  file <- soa_xml(list(rates), "Projection Scale", "Scale X Female")
  scale <- read_improvement_scale(file)
  expect_equal(scale$rates, rates)
  expect_equal(scale$series, "female")
  expect_error(read_improvement_scale(file, "male"), "\"female\" \\(the title")
  by_age <- soa_xml(list(rates[, 1L]), "Projection Scale", "Scale Y")
  expect_null(read_improvement_scale(by_age)$years)
  csv <- scale_file(c(
    "Table Name:,Scale X Male", "Content Type:,Projection Scale", "Table # ,1",
    "\"Row, Column (if applicable)->id:\",Age,Year", "Row\\Column,2020,2021",
    paste(60:62, rates[, 1L], rates[, 2L], sep = ",")
  ))
  expect_equal(read_improvement_scale(csv)$rates, rates)
  unstated <- soa_xml(list(abs(rates[, 1L])), "", "Improvement Scale Z")
  for (one in c(file, by_age, csv, unstated)) {
    expect_error(read_life_table(one), "read_improvement_scale")
  }
  table <- soa_xml(list(rates[1:2, 1L]), "Annuitant Mortality", "Table")
  expect_error(read_improvement_scale(table), "read_life_table")
})

test_that("plain files are read long, wide, by sex and in per cent", {
  read <- function(..., series = NULL, scale = NULL) {
    read_improvement_scale(scale_file(c(...)), series, scale = scale)$rates
  }
  rates <- small_scale()
  long <- paste(60:62, rep(2020:2021, each = 3L), sep = ",")
  both <- c(
    "age,year,gender,improvement", paste0(long, ",male,", rates),
    paste0(long, ",female,0")
  )
  expect_equal(read(both, series = "M"), rates)
  expect_error(read(both), "series", class = "mortrend_error_ambiguous")
  wide <- c("60,1,3", "61,2,1.5", "62,-0.5,0")
  expect_equal(read("Age,2020,2021+", wide, scale = 0.01), rates)
  expect_equal(c(read("Age,Improvement (%)", "60,1", "61,2")), c(0.01, 0.02))
  expect_warning(read("Age,Improvement (%)", "60,0.01", "61,0.02"), "twice")
  expect_error(read("Age,2020,2021", wide), class = "mortrend_error_units")
  expect_equal(
    read(
      "Scale with a 1.5% long-term rate", ",2020,2021", "\u2264 60,0.01,0.03",
      "61,0.02,0.015", "62+,-0.005,0"
    ),
    rates
  )
  expect_equal(
    c(read("Age;Male;Female", "60-61;1,5%;2%", "62;1%;0%", series = "male")),
    c(0.015, 0.015, 0.01)
  )
  expect_null(colnames(read("Age,Scale BB 2012", "60,0.01", "61,0.02")))
  expect_error(read("age,rate", "60,0.01", "62,0.01"), "ages 61")
  expect_error(read("age,qx", "60,0.01", "61,0.02"), "holds the improvement")
  expect_error(read("age,a,b", "60,0.01,0", "61,0.02,0"), "columns")
  expect_error(read("age,factor", "60,0.99", "61,0.98"), "cannot be yearly")
})

test_that("a written scale reads back the same", {
  skip_if_not_installed("xml2")
  dated <- improvement_scale(small_scale() / 3, label = "A & <B>")
  dated$series <- "male"
  for (scale in list(dated, improvement_scale(c("60" = 0.02, "63" = 0)))) {
    for (format in c("wide", "long", "xtbml")) {
      file <- withr::local_tempfile()
      write_improvement_scale(scale, file, format)
      back <- read_improvement_scale(file)
      expect_within(1 + back$rates, 1 + scale$rates, 1e-15)
      expect_equal(back[c("ages", "years", "series")], scale[2:5][-3L])
    }
    expect_equal(back$label, scale$label)
  }
  expect_error(write_improvement_scale(dated, "a.xlsx"), "csv")
})

test_that("a workbook has a sheet for each sex", {
  sheet <- function(first) {
    c(
      "Mortality Improvement Scale", "|2020|2021+",
      paste0("\u2264 60|", first, "@1|0.03@1"), "61|0.02@1|0.015@1",
      "62|-0.005|0@1"
    )
  }
  file <- workbook_file(Male = sheet(0.01), Female = sheet(0.04))
  expect_equal(read_improvement_scale(file, "male")$rates, small_scale())
  women <- read_improvement_scale(file, sheet = "Female")
  expect_equal(list(women$series, women$rates[1L]), list("female", 0.04))
  expect_error(read_improvement_scale(file), class = "mortrend_error_ambiguous")
})

test_that("a file's select rates, sex and base year stay with its table", {
  skip_if_not_installed("xml2")
  select <- matrix(c(0.1, 0.11, 0.15, 0.16), 2L, dimnames = list(97:98, 1:2))
  file <- function(...) {
    soa_xml(list(select, c("99" = 0.3, "100" = 1)), "Insured Lives", "Old",
      about = "Male. Base Year July 1, 2010 - June 30, 2011.",
      across = "Duration", ...
    )
  }
  table <- read_life_table(file())
  expect_equal(life_table(table, duration = 0)$qx, c(0.1, 0.15, 0.3, 1))
  expect_equal(list(table$series, table$year), list("male", 2010))
  expect_equal(read_life_table(file(), table = 2)$qx, c(0.3, 1))
  expect_warning(
    read_life_table(file(provider = "Continuous Mortality Investigation")),
    "attained age"
  )
})
