test_that("families are found by name, object or stats' function", {
  for (name in setdiff(family_names, "binomial")) {
    expect_identical(as_family(name, "log")$name, name)
  }
  expect_identical(as_family(NULL, "logit")$name, "binomial")
  expect_identical(as_family("NB2", "log"), family_nb())
  expect_identical(as_family("sichel1", "log"), family_sichel())
  expect_identical(as_family(family_pig, "log"), family_pig(1))
  expect_identical(as_family(stats::poisson(), "log")$name, "poisson")
  expect_identical(as_family(stats::binomial, "logit")$name, "binomial")
  expect_identical(family_nb(p = 0.5), family_nb(3))
})

test_that("bad families are refused with a cure", {
  expect_error(as_family("nb", "log"), "nb2", class = "mortrend_error_argument")
  expect_error(as_family(3, "log"), class = "mortrend_error_argument")
  expect_error(as_family("nb2", "logit"), class = "mortrend_error_family")
  expect_error(as_family("binomial", "log"), class = "mortrend_error_family")
  bad <- alist(
    family_nb(4), family_nb(1, p = 0.3), family_nb(p = 9), family_nb(q = 0),
    family_pig("p", q = 2), family_nb(variance = 2),
    family_nb(variance = function(m) -m), family_nb(variance = function(m) "a")
  )
  for (call in bad) expect_error(eval(call), class = "mortrend_error_argument")
})

test_that("a family prints its law", {
  expect_output(print(family_nb(3)), "1 + mean^0.5 / q", fixed = TRUE)
  expect_output(print(family_sichel("p")), "Estimates q, nu, p")
  expect_identical(as.data.frame(family_pig(2))$name, "pig2")
})

test_that("cells that a family cannot use are named", {
  cells <- list(
    Dxt = matrix(c(0, 12, 3, 4), 2), Ext = matrix(10, 2, 2),
    wxt = matrix(1, 2, 2), ages = 60:61, years = 2000:2001
  )
  expect_error(
    family_prepare(as_family(NULL, "logit"), cells), "61 in 2000",
    class = "mortrend_error_data"
  )
  expect_error(
    family_prepare(family_nb(variance = log), cells), "60 in 2000",
    class = "mortrend_error_data"
  )
  expect_warning(
    kept <- family_prepare(as_family("gaussian", "log"), cells),
    class = "mortrend_warning_cells"
  )
  expect_equal(c(kept$wxt), c(0, 1, 1, 1))
  cells$Dxt[1] <- -1
  expect_error(family_prepare(family_nb(), cells), "negative")
  quasi <- as_family("quasipoisson", "log")
  expect_identical(family_prepare(quasi, cells), cells)
})

test_that("the Jacobian of the natural parameters inverts the working ones", {
  skip_if_not_installed("numDeriv")
  for (case in Filter(function(case) length(case[[2]]), family_cases())) {
    back <- numDeriv::jacobian(function(natural) {
      family_working(case[[1]], natural)
    }, case[[2]])
    forth <- family_jacobian(case[[1]], family_working(case[[1]], case[[2]]))
    expect_equal(back %*% forth, diag(nrow(back)), tolerance = 1e-6)
  }
})
