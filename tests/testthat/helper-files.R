# A temporary file of these lines, or of these bytes.
text_file <- function(..., eol = "\n", encoding = "UTF-8", name = "data.csv") {
  content <- c(...)
  if (!is.raw(content)) {
    text <- enc2utf8(paste0(content, eol, collapse = ""))
    content <- iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1L]]
  }
  file <- file.path(tempfile(), name)
  dir.create(dirname(file))
  writeBin(content, file)
  file
}

# Ages 60-61 by years 2000-2001, as a clean long file and as its matrices.
clean_lines <- c(
  "year,age,deaths,exposure", "2000,60,1012.5,101234.25",
  "2000,61,1100,99234.5",
  "2001,60,1002,102234.75", "2001,61,1090.25,99734"
)
clean_data <- function() {
  mortality_data(
    matrix(c(1012.5, 1100, 1002, 1090.25), 2L),
    matrix(c(101234.25, 99234.5, 102234.75, 99734), 2L), 60:61, 2000:2001
  )
}

expect_clean <- function(data) {
  fields <- c(
    "Dxt", "Ext", "ages", "years", "age_widths", "year_widths", "type"
  )
  testthat::expect_equal(data[fields], clean_data()[fields], tolerance = 1e-14)
}

# Messages wrap at the console's width, so they are compared on one line.
expect_refusal <- function(call, kind, words) {
  error <- testthat::expect_error(call, class = paste0("mortrend_error_", kind))
  testthat::expect_match(gsub("\\s+", " ", conditionMessage(error)), words)
}

# A file in HMD's layout, whose males have `values` and females twice that.
hmd_file <- function(what, years, ages, values, country = "Utopia", ...) {
  cells <- expand.grid(age = ages, year = years)
  numbers <- sprintf("%14.6f", outer(c(values), c(2, 1, 3)))
  numbers <- matrix(sub("NA", " .", numbers), ncol = 3L)
  text_file(
    if (!is.null(what)) {
      paste0(country, ", ", what, ", \tLast modified: 01 Jan 2020;  v6\n")
    },
    "  Year     Age       Female         Male        Total",
    sprintf(
      "%6s %7s %s %s %s", cells$year, cells$age, numbers[, 1L], numbers[, 2L],
      numbers[, 3L]
    ), ...
  )
}
