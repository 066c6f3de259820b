test_that("tables come back identical, and other programs can read them", {
  withr::local_seed(3)
  file <- withr::local_tempfile(fileext = ".csv")
  text <- c(
    "007", "NA", NA, "", " a,\"b\"\nc ", "Zo\u00eb", "=1+1", "'x", "@y", "-2"
  )
  frame <- data.frame(
    year = 2001:2010, age = as.double(1:10), text = text, empty = NA_real_,
    edge = c(NA, NaN, Inf, -Inf, 0, 1e-300, 1e300, 0.1, 1 / 3, -1e15),
    flag = c(TRUE, NA), "=odd name" = runif(10), check.names = FALSE
  )
  write_projection(frame, file)
  expect_identical(read_projection(file), frame)
  other <- utils::read.csv(file, encoding = "UTF-8")
  expect_identical(other$edge, frame$edge)
  expect_false(any(grepl("^[-=+@]", other$text)))

  rates <- data.frame(rate = exp(runif(20000, -12, 1)))
  write_projection(rates, file)
  expect_identical(read_projection(file), rates)
})

test_that("forecasts, simulations and life tables come back unchanged", {
  file <- withr::local_tempfile(fileext = ".csv")
  model <- fit(lc(), data = ew_male, ages.fit = 60:100, years.fit = 1990:2011)
  projected <- forecast(model, h = 5)
  paths <- simulate(model, nsim = 3, h = 5, seed = 1)
  for (result in list(projected, paths, life_table(projected, year = 2015))) {
    write_projection(result, file)
    expect_identical(read_projection(file), as.data.frame(result))
  }
})

test_that("written data and static tables go back into their readers", {
  file <- withr::local_tempfile(fileext = ".csv")
  data <- subset(france$male, 100:110, 2000:2006)
  write_projection(data, file)
  back <- expect_silent(read_mortality(file, series = "male", label = "France"))
  expect_identical(with_facts(back, NULL), data)
  table <- static_table(98:100, qx = c(1 / 3, 0.6, 1))
  write_projection(table, file)
  back <- expect_silent(read_life_table(file, label = table$label))
  expect_identical(with_facts(back, NULL), table)
})

test_that("writing and reading say what is wrong", {
  expect_refusal(write_projection(sum, tempfile()), "argument", "data frame")
  nowhere <- file.path(tempfile(), "table.csv")
  expect_refusal(
    write_projection(ew_male, nowhere), "file", "cannot be written"
  )
  expect_refusal(
    read_projection(text_file("a,b", "1,2", "3")), "layout", "Line 3"
  )
})

test_that("the digits that are written give the same number on any machine", {
  withr::local_seed(4)
  x <- c(exp(runif(5000, -700, 700)), round(runif(5000, 0, 1e5), 2L), 1e-300)
  text <- csv_numbers(x)
  expect_identical(cpp_nearest_doubles(text), x)
  expect_identical(cpp_read_numbers(text, "."), x)
  # Without long double, R divides the digits by a power of ten.
  short <- grep("^[0-9]{1,5}\\.[0-9]{1,2}$", text)
  expect_gt(length(short), 4900)
  digits <- as.numeric(sub(".", "", text[short], fixed = TRUE))
  expect_identical(digits / 10^nchar(sub(".*\\.", "", text[short])), x[short])
})

test_that("a file as 0.1.0 wrote it opens whole", {
  file <- text_file(
    "\"year\",\"'=name\",\"rate\"",
    "2001,\"Zo\u00eb \"\"Z\"\"\",0.33333333333333331",
    "NA,NA,1e-05", "2003,\"'-007\",2.0"
  )
  expect_identical(read_projection(file), data.frame(
    year = c(2001L, NA, 2003L), "=name" = c("Zo\u00eb \"Z\"", NA, "-007"),
    rate = c(1 / 3, 1e-5, 2), check.names = FALSE
  ))
})

test_that("only a file with accents starts with a byte-order mark", {
  start <- function(text) {
    file <- withr::local_tempfile()
    write_projection(data.frame(name = text), file)
    expect_identical(read_projection(file)$name, text)
    readBin(file, "raw", 3L)
  }
  expect_identical(start("Zo\u00eb"), as.raw(c(0xef, 0xbb, 0xbf)))
  expect_identical(start("Zoe"), charToRaw("\"na"))
})
