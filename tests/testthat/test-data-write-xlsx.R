skip_if_not_installed("openxlsx")
skip_if_not_installed("readxl")

through_workbook <- function(x) {
  file <- withr::local_tempfile(fileext = ".XLSX")
  expect_identical(write_projection(x, file), x)
  read_projection(file)
}

test_that("numbers come back from a workbook to the last bit", {
  withr::local_seed(1)
  x <- stats::rnorm(2000) * 10^sample(-30:30, 2000, TRUE)
  frame <- data.frame(x = c(x, 0.1 + 0.2, 1 / 3, 0, 2^53, NA))
  frame$row <- seq_len(nrow(frame)) + 0
  expect_identical(through_workbook(frame), frame)
  rates <- forecast(fit(lc(), data = ew_male, ages.fit = 60:69), h = 3)
  expect_equal(through_workbook(rates), as.data.frame(rates), tolerance = 0)
})

test_that("text stays text in a workbook", {
  frame <- data.frame("=A1" = c(
    "=1+1", "007", "-3", "@x", " a <b> & \"c\" ", "\u00e9\u4e2d", "a\nb\r\a",
    "_x0041_", "TRUE", "NA", NA
  ), kept = c(NA, rep(TRUE, 10L)), check.names = FALSE)
  expect_identical(through_workbook(frame), frame)
  file <- withr::local_tempfile(fileext = ".xlsx")
  write_projection(frame, file)
  parts <- utils::unzip(file, exdir = withr::local_tempdir())
  sheet <- xml2::read_xml(grep("sheet1.xml$", parts, value = TRUE))
  expect_length(xml2::xml_find_all(sheet, "//*[local-name() = 'f']"), 0L)
})

test_that("dates, factors and infinite numbers keep their meaning", {
  back <- through_workbook(data.frame(
    new = as.Date(c("1950-02-03", NA)), old = as.Date(c("1850-02-03", NA)),
    sex = factor(c("male", "female")), width = c(5, Inf)
  ))
  expect_identical(as.Date(back$new), as.Date(c("1950-02-03", NA)))
  expect_identical(back$old, c("1850-02-03", NA))
  expect_identical(back$sex, c("male", "female"))
  expect_identical(as.numeric(back$width), c(5, Inf))
})

test_that("what cannot be written as a workbook is refused", {
  file <- withr::local_tempfile(fileext = ".xlsx")
  for (x in list(logical(2^20), strrep("a", 40000))) {
    expect_error(write_projection(data.frame(x), file),
      class = "mortrend_error_size"
    )
  }
  expect_error(write_projection(data.frame(x = 1), file.path(file, "a.xlsx")),
    class = "mortrend_error_file"
  )
})
