said <- function(value, fact = "sex") {
  new_facts("table", fact, value, "file", "the title")
}

test_that("a fact comes from the file, then an argument, then an assumption", {
  settle <- function(...) settle_fact("table", "sex", ..., arg = "series")
  expect_identical(settle(said("male"), "male")$source, "file")
  expect_identical(settle(NULL, "male", default = "total")$source, "argument")
  expect_identical(settle(NULL, default = "total")$source, "assumed")
  expect_null(settle(said("rates", "quantity")))
  expect_error(settle(said("male"), "female"), "the title.*`series`",
    class = "mortrend_error_mismatch"
  )
})

test_that("records are compared only on what both state", {
  names <- c("the deaths", "the exposures")
  assumed <- new_facts("deaths", "sex", "total", "assumed")
  expect_no_condition(compare_facts(said("male"), assumed, names))
  expect_no_condition(
    compare_facts(said("Norway", "place"), said("NORWAY", "place"), names)
  )
  expect_warning(
    compare_facts(said("Norway", "place"), said("Chad", "place"), names, warn),
    class = "mortrend_warning_place"
  )
})

test_that("unread words are quoted only beside a fact that is not the file's", {
  unread <- said("miesten", "unread")
  expect_silent(note_unread(join_facts(said("male"), unread), "x"))
  assumed <- new_facts("table", "sex", "total", "assumed")
  expect_message(note_unread(join_facts(assumed, unread), "x"),
    "miesten.*sex: total",
    class = "mortrend_message_unread"
  )
})

test_that("facts reach the reserve through a fit, a forecast and a rating", {
  facts <- new_facts("deaths", "age", "last birthday", "assumed")
  data <- subset(with_facts(ew_male, facts), ages = 60:89)
  basis <- adjust_basis(forecast(fit(lc(), data = data), h = 60), 0.9)
  members <- data.frame(type = "pension", age = 70, amount = 100)
  valued <- reserve(members, basis, interest = 0.03)
  expect_identical(valued$facts[valued$facts$input == "deaths", "value"],
    "last birthday"
  )
  expect_output(print(valued), "Assumed:.*last birthday")
  expect_output(print(data), "Assumed:.*last birthday")
})
