test_that("the standard constraints hold", {
  f <- fit_window(lc())
  expect_equal(c(sum(f$bx), sum(f$kt)), c(1, 0))
  expect_equal(fit_window(lc(const = "first"))$kt[1L], 0)
  expect_equal(fit_window(lc(const = "last"))$kt[14L], 0)
  f <- fit_standard(rh(cohortAgeFun = "NP"))
  expect_equal(c(sum(f$b0x), sum(f$gc, na.rm = TRUE)), c(1, 0))
  for (case in list(list(apc(), 1), list(m7(), 2), list(plat(), 2))) {
    f <- fit_window(case[[1L]])
    powers <- outer(f$cohorts - 1930, 0:case[[2L]], "^")
    expect_lt(max(abs(crossprod(powers, f$gc))), 1e-9)
  }
})

test_that("the parameter count is the rank, without any constraints given", {
  expect_equal(fit_window(gapc(periodAgeFun = c("NP", "NP")))$npar, 58)
  # A second copy of an age function adds nothing.
  twice <- fit_window(gapc(periodAgeFun = c("1", function(x, ages) 2)))
  expect_equal(twice$npar, 12 + 14 - 1)
  custom <- fit_window(gapc(periodAgeFun = "1", cohortAgeFun = "1"))
  expect_equal(coef(custom), coef(fit_window(apc())))
})

test_that("a constraint function restates the fit and its covariance", {
  unit_first <- function(ax, bx, kt, b0x, gc, wxt, ages) {
    list(ax = ax, bx = bx / bx[1L], kt = kt * bx[1L], b0x = b0x, gc = gc)
  }
  f <- fit_window(gapc(constFun = unit_first))
  expect_equal(f$bx[1L], 1)
  expect_equal(fitted(f), fitted(fit_window(lc())))
  expect_equal(vcov(f)["bx1[60]", "bx1[60]"], 0)
})

test_that("faulty functions and models are refused", {
  doubled <- function(ax, bx, kt, ...) list(ax = ax, bx = bx, kt = 2 * kt)
  expect_error(fit_window(gapc(constFun = doubled)), "changes the fitted rates",
    class = "mortrend_error_constraint"
  )
  expect_error(fit_window(gapc(constFun = function(...) 1)), "did not return")
  pole <- gapc(periodAgeFun = function(x, ages) 1 / (x - 65))
  expect_error(fit_window(pole), "ages 65", class = "mortrend_error_model")
  expect_error(gapc(periodAgeFun = "2"), class = "mortrend_error_model")
  expect_error(gapc("log", FALSE, NULL), "no terms")
  expect_error(m8(), "xc")
})
