gompertz_table <- function() {
  static_table(50:110, qx = c(0.004 * 1.09^(0:59), 1))
}

test_that("an annuity on the factors follows the cohort's diagonal", {
  rf <- reduction_factors(pensioner_ages(), rate = "q", smooth_beta = 1)
  q <- rf$base[6:15] * diag(predict(rf, 65:74, 2000:2009))
  expect_equal(
    life_annuity(rf, 65, 0.03, year = 2000, term = 10, timing = "arrears"),
    sum(cumprod(1 - q) / 1.03^(1:10)),
    ignore_attr = TRUE
  )
})

test_that("factors multiply a table on their own scale", {
  table <- gompertz_table()
  rates_of <- function(...) c(basis_rates(adjust_basis(table, ...), 2012, 1L))
  nearest <- pmin(pmax(50:110, 60), 100)
  rf <- reduction_factors(pensioner_ages(), smooth_beta = 1)
  factors <- c(predict(rf, nearest, 2012))
  expect_equal(rates_of(rf), 1 - (1 - table$qx)^factors)
  expect_equal(
    rates_of(rf, year = 2000),
    1 - (1 - table$qx)^(factors / c(predict(rf, nearest, 2000)))
  )
  expect_equal(rates_of(rf, outside = "none")[1:10], table$qx[1:10])
  gamma <- unname(coef(reduction_formula(rf)))
  expect_equal(
    rates_of(rf, outside = "curve")[1],
    1 - (1 - table$qx[1])^exp(sum(gamma * c(1, 50, 18, 900)))
  )
  for_q <- update(rf, rate = "q")
  expect_equal(
    rates_of(for_q), c((table$qx * predict(for_q, nearest, 2012))[-61], 1)
  )
  expect_gt(
    life_annuity(adjust_basis(table, cmi_factors()), 65, 0.03, year = 2000),
    life_annuity(table, 65, 0.03)
  )
})

test_that("a dynamic basis keeps its past, and each path its own level", {
  rf <- reduction_factors(pensioner_ages())
  paths <- simulate(fit(lc(), data = pensioner_ages()), 3, h = 5, seed = 1)
  joined <- adjust_basis(paths, rf, year = 1999)
  own <- basis_rates(paths, c(1996, 1999), 2:3)
  rates <- basis_rates(joined, c(1996, 2020), 2:3)
  expect_equal(rates[, 1, ], own[, 1, ], ignore_attr = TRUE)
  expect_equal(
    rates[, 2, ], own[, 2, ] * rf$factors[, "2020"] / rf$factors[, "1999"],
    ignore_attr = TRUE
  )
  expect_error(adjust_basis(paths, rf, year = 2005), "2005")
  expect_output(print(joined), "rates of 1999")
})

test_that("comparisons hold the factors, rates and limits of each member", {
  rf <- reduction_factors(pensioner_ages(), rate = "q", smooth_beta = 1)
  both <- compare_factors(rf, CMI = cmi_factors(), level = 80)
  table <- as.data.frame(both)
  expect_equal(unique(table$name), c("rf", "CMI"))
  expect_equal(table$lower[1:41], unname(rf$lower[, "2012", 1]))
  expect_equal(table$value[42:82], c(predict(cmi_factors(), 60:100, 2012)))
  expect_output(print(both), "2012")
  rates <- compare_factors(rf, gompertz_table(), type = "rates")$table
  expect_equal(rates$value[42:82], gompertz_table()$qx[11:51])
  expect_warning(compare_factors(rf, cmi_factors(origin = 1990)), "origins")
  expect_error(compare_factors(rf, gompertz_table()), "rates")
  expect_error(compare_factors(), class = "mortrend_error_argument")
})

test_that("plots draw the estimates, and results print", {
  rf <- reduction_factors(pensioner_ages(),
    smooth_beta = chebyshev_curve(1, omit = 60)
  )
  points <- ggplot2::layer_data(autoplot(rf, type = "beta"), 1L)
  expect_equal(points$y, unname(rf$raw_beta))
  expect_equal(points$x[points$shape == 4], 60)
  panels <- function(x, ...) {
    nrow(ggplot2::ggplot_build(autoplot(x, ...))$layout$layout)
  }
  expect_equal(panels(rf), 4)
  expect_equal(panels(rf, type = "residuals"), 2)
  expect_equal(panels(update(rf, method = "regression")), 3)
  expect_equal(panels(cmi_factors()), 1)
  expect_equal(panels(compare_factors(rf, type = "index")), 1)
  expect_output(print(summary(rf)), "492 residuals")
  expect_output(print(reduction_formula(rf)), "RF(x, 1994 + s)", fixed = TRUE)
})
