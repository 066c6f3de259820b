test_that("checks name the argument and carry a class", {
  horizon <- -1
  expect_error(check_number(horizon, min = 1), "horizon.*at least 1",
    class = "mortrend_error_argument"
  )
  expect_error(check_choice("z", c("a", "b")), class = "mortrend_error")
  expect_identical(check_choice("be", c("alpha", "beta")), "beta")
  method <- function(...) check_dots_empty(...)
  expect_error(method(ags = 1), "ags")
})

test_that("runs of whole numbers are abbreviated", {
  expect_identical(format_runs(c(1940, 1914:1918)), "1914-1918, 1940")
})
