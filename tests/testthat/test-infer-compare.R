data <- overdispersed_table()
poisson <- fit(lc(), data = data)
nb2 <- fit(lc(), data = data, family = "nb2")
cohort <- fit(apc(), data = data, family = "nb2")

test_that("criteria are R's, and Venter's are half of them", {
  table <- compare_fits(poisson, nb2, APC = cohort)
  expect_identical(table$model, c("poisson", "nb2", "APC"))
  expect_equal(table$AIC, AIC(poisson, nb2, cohort)$AIC)
  expect_equal(table$BIC, BIC(poisson, nb2, cohort)$BIC)
  k <- table$npar
  expect_equal(table$AICc, table$AIC + 2 * k * (k + 1) / (180 - k - 1))
  expect_equal(table$HQIC, 2 * k * log(log(180)) - 2 * table$loglik)
  expect_equal(table$needed - table$achieved, c(NA, diff(table$BIC)))
  expect_identical(table$justified, c(NA, TRUE, FALSE))
  halved <- compare_fits(list(poisson, nb2, cohort), scale = "halved")
  scaled <- c("AIC", "AICc", "HQIC", "BIC", "needed", "achieved")
  expect_equal(2 * as.matrix(halved[scaled]), as.matrix(table[scaled]))
  expect_equal(glance(nb2)[scaled[1:4]], as.data.frame(table)[2, scaled[1:4]],
    ignore_attr = TRUE
  )
  expect_output(print(table), "lowest for nb2")
  expect_output(print(table[c("model", "AIC")]), "APC")
})

test_that("penalties are those that Venter quotes", {
  step <- function(from, to, n) {
    criterion_penalties(to, n) - criterion_penalties(from, n)
  }
  expect_equal(round(step(104, 207, 1260)$BIC), 368)
  expect_equal(round(step(104, 144, 1260)$HQIC), 79)
  expect_equal(round(step(242, 243, 1855)$AICc, 2), 1.32)
})

test_that("steps can be judged against any fit, by any criterion", {
  table <- compare_fits(poisson, nb2, cohort,
    baseline = "poisson", criterion = "AIC"
  )
  expect_equal(table$needed, c(NA, 2 * (table$npar[-1] - poisson$npar)))
  expect_error(compare_fits(poisson, baseline = 2), "`baseline`")
})

test_that("fits to different observations are refused", {
  refused <- function(other, why) {
    expect_error(compare_fits(poisson, other), why,
      class = "mortrend_error_comparison"
    )
  }
  clipped <- genWeightMat(data$ages, data$years, 1)
  refused(fit(lc(), data = data, wxt = clipped), "180 and 178")
  refused(fit(lc(), data = data, wxt = 0 * clipped + 2), "weights")
  refused(fit(lc(), data = overdispersed_table(seed = 2)), "deaths")
  refused(fit(lc(), data = data, family = "gaussian"), "scale of its own")
  refused(fit(lc(), data = data, family = "quasipoisson"), "no likelihood")
  expect_error(compare_fits(poisson, scael = "R"), "scael")
  expect_error(compare_fits(), class = "mortrend_error_argument")
  binomial <- fit(cbd(), data = central2initial(data))
  expect_identical(nrow(compare_fits(poisson, binomial)), 2L)
})

test_that("generalised degrees of freedom agree with perturbing the data", {
  small <- subset(data, ages = 60:65, years = 1991:1999)
  fits <- list(
    fit(lc(), data = small),
    fit(lc("logit"), data = central2initial(small)),
    fit(lc(), data = small, family = "gaussian"),
    fit(lc(), data = small, family = "nb1"),
    fit(lc(), data = small, family = "pig2")
  )
  for (f in fits) {
    expect_equal(
      generalised_df(f, by_cell = TRUE),
      generalised_df(f, "perturb", by_cell = TRUE),
      tolerance = 1e-3
    )
  }
})

test_that("correlations are averaged by type", {
  covariance <- diag(c(4, 1, 9, 0, 1))
  covariance[1, 2] <- covariance[2, 1] <- -1
  covariance[1, 3] <- covariance[3, 1] <- 6 * 0.9
  covariance[2, 3] <- covariance[3, 2] <- -3 * 0.8
  table <- correlation_by_type(
    covariance, c("ax", "ax", "kt1", "kt1", "dispersion")
  )
  types <- c("ax", "kt1")
  expect_equal(
    table, matrix(c(0.5, 0.85, 0.85, NA), 2, dimnames = list(types, types))
  )
  expect_match(identification_note(table), "ax and kt1 .* 85.0%")
  found <- parameter_correlations(nb2)
  size <- abs(cov2cor(vcov(nb2)))
  type <- tidy(nb2)$type
  expect_equal(
    as.matrix(found)["ax", "kt1"], mean(size[type == "ax", type == "kt1"])
  )
  expect_null(found$note)
  expect_output(print(found), "bx1 .*%")
  expect_identical(as.data.frame(found)$type, c("ax", "bx1", "kt1"))
})

test_that("the adjustment of a Gaussian sigma leads to lm()'s", {
  wide <- overdispersed_table(ages = 50:89, years = 1961:2000)
  f <- fit(apc(), data = wide, family = "gaussian")
  known <- sigma(lm(log(rate) ~ age + year + cohort, factor_cells(f)))
  table <- adjusted_dispersion(f)
  expect_lt(abs(table$adjusted - known), 0.06 * abs(table$estimate - known))
  expect_error(adjusted_dispersion(poisson), class = "mortrend_error_family")
})

test_that("the adjustment of q removes its bias", {
  bias <- vapply(1:60, function(seed) {
    f <- fit(lc(), data = overdispersed_table(seed = seed), family = "nb2")
    log(unlist(adjusted_dispersion(f)[c("estimate", "adjusted")]) / 150)
  }, numeric(2))
  expect_gt(mean(bias[1, ]), 0.2)
  expect_lt(abs(mean(bias[2, ])), 0.08)
})

test_that("tidy() and augment() restate vcov() and the fit", {
  table <- tidy(nb2, conf.int = TRUE, conf.level = 0.9)
  expect_identical(table$term, rownames(vcov(nb2)))
  expect_equal(table$statistic, table$estimate / unname(sqrt(diag(vcov(nb2)))))
  with(table[1, ], expect_equal(conf.low, estimate - qnorm(0.95) * std.error))
  cells <- augment(nb2, conf.int = TRUE, conf.level = 90)
  expect_equal(cells$.fitted, c(fitted(nb2, type = "rates")))
  expect_equal(
    log(cells$.upper / cells$.lower),
    2 * qnorm(0.95) * cells$.se.fit / cells$.fitted
  )
  expect_false(".se.fit" %in% names(augment(nb2, se_fit = FALSE)))
})
