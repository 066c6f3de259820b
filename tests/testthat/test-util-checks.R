test_that("checks name the argument and carry a class", {
  horizon <- -1
  expect_error(check_number(horizon, min = 1), "horizon.*at least 1",
    class = "mortrend_error_argument"
  )
})

test_that("a choice may be abbreviated, and in any case", {
  choices <- c("fit", "actual", "AIC", "AICc", "coale_kisker")
  given <- c("Actual", "ACT", "aic", "AICC", "Coale-Kisker", " coale kisker")
  expect_identical(
    vapply(given, check_choice, "", choices, USE.NAMES = FALSE),
    choices[c(2, 2, 3, 4, 5, 5)]
  )
  expect_identical(check_choice(choices, choices), "fit")
  expect_identical(check_choice(factor("actual"), choices), "actual")
  expect_identical(check_choice(1, c("NP", "1")), "1")
  for (bad in list("z", "A", "", NA, NULL, choices[1:2], list("fit"), "\xff")) {
    expect_error(check_choice(bad, choices), class = "mortrend_error_argument")
  }
  expect_identical(check_choices(c("Act", "fit", "act"), choices), choices[2:1])
  expect_error(check_choices(NULL, choices), class = "mortrend_error_argument")
})

test_that("a level is a percentage or a fraction", {
  expect_identical(check_level(c(95, 0.8, 80)), c(80, 95))
  expect_identical(confidence_level(95), 0.95)
  expect_identical(confidence_level(0.999999), 0.999999)
  for (bad in list(0, 100, -5, NA, "95", numeric())) {
    expect_error(check_level(bad), class = "mortrend_error_argument")
  }
  conf.level <- 120
  expect_error(confidence_level(conf.level), "conf.level")
  expect_warning(check_level(0.05), "for 95%", class = "mortrend_warning_units")
  expect_warning(confidence_level(1), "a 1% interval")
})

test_that("stray arguments warn, and near misses are errors", {
  method <- function(x, ages.fit, h, level, nBoot, jumpchoice, ..., check) {
    check(...)
  }
  environment(method) <- asNamespace("mortrend")
  stray <- function(name, check = check_dots_stray) {
    do.call(method, c(stats::setNames(list(1), name), check = check))
  }
  for (name in c("years", "link", "k", "nsim", "trace")) {
    expect_warning(stray(name), name, class = "mortrend_warning_unused")
    expect_error(stray(name, check_dots_empty), "help page")
  }
  meant <- c(
    ages_fit = "ages.fit", age.fit = "ages.fit", ages.fti = "ages.fit", H = "h",
    levels = "level", nboot = "nBoot", jumpchoise = "jumpchoice"
  )
  for (name in names(meant)) {
    advice <- paste0("mean `", meant[[name]])
    expect_error(stray(name), advice, class = "mortrend_error_argument")
    expect_warning(stray(name, warn_dots_unused), advice)
  }
  expect_warning(check_dots_stray(stop("not evaluated")), "unnamed")
  expect_silent(warn_dots_unused(optional = TRUE, stringsAsFactors = FALSE))
})

test_that("the tests' own expectations fail on nothing", {
  for (expect in list(expect_near, expect_within)) {
    expect_success(expect(c(1, 1.01), 1, 0.02))
    expect_failure(expect(c(1, 1.03), 1, 0.02))
    expect_failure(expect(NULL, 1, 1))
    expect_failure(expect(1, numeric(), 1))
    expect_failure(expect(NA, 1, 1))
    expect_failure(expect(rep(1, 4), c(1, 1), 1))
  }
  expect_failure(expect_all(NULL > 0))
})

test_that("runs of whole numbers are abbreviated", {
  expect_identical(format_runs(c(1940, 1914:1918)), "1914-1918, 1940")
})
