test_that("fittingModel holds what glm() gives, and refuses what it lacks", {
  f <- fit(apc(), data = EWMaleData, ages.fit = 70:75, years.fit = 2004:2011)
  ours <- f$fittingModel
  theirs <- glm(ours$formula, poisson, ours$data)
  for (field in c(
    "residuals", "fitted.values", "y", "prior.weights", "rank", "df.residual",
    "deviance", "aic", "converged", "coefficients"
  )) {
    expect_equal(ours[[field]], theirs[[field]], tolerance = 1e-6)
  }
  for (method in c(coef, fitted, residuals, deviance, nobs, AIC, BIC)) {
    expect_equal(method(ours), method(theirs), tolerance = 1e-6)
  }
  expect_true(ours$conv)
  expect_output(print(summary(ours)), "Outcome: maximum")
  expect_error(ours$x, "no x", class = "mortrend_error_field")
  expect_error(ours[["qr"]], class = "mortrend_error_field")
})

test_that("fittingModel is StMoMo's gnm object, field by field", {
  skip_if_not_installed("StMoMo")
  withr::local_seed(1)
  for (name in c("lc", "m7", "rh")) {
    data <- StMoMo::EWMaleData
    if (name == "m7") data <- stmomo("central2initial", data)
    given <- list(
      data = data, ages.fit = 70:79, years.fit = 1996:2011, verbose = FALSE,
      wxt = genWeightMat(70:79, 1996:2011, clip = 2)
    )
    f <- suppressWarnings(do.call(fit, c(list(get(name)()), given)))
    start <- stats::setNames(coef(f), paste0("start.", names(coef(f))))
    g <- do.call(stmomo, c(list("fit.StMoMo", stmomo(name)), given, start))
    expect_identical(f$model$gnmFormula, g$model$gnmFormula)
    ours <- f$fittingModel
    theirs <- g$fittingModel
    for (field in c(
      "residuals", "fitted.values", "predictors", "y", "weights", "offset",
      "prior.weights", "rank", "df.residual", "deviance", "converged"
    )) {
      expect_equal(ours[[field]], c(theirs[[field]]),
        tolerance = 1e-5, ignore_attr = TRUE, label = paste(name, field)
      )
    }
    expect_equal(ours$data, theirs$data[names(ours$data)], ignore_attr = TRUE)
    expect_identical(names(coef(ours)), names(coef(theirs)))
    for (type in c("deviance", "pearson", "response")) {
      expect_equal(residuals(ours, type), residuals(theirs, type),
        tolerance = 1e-5, ignore_attr = TRUE
      )
    }
  }
})
