test_that("the England and Wales reference fits hold", {
  expect_fit <- function(f, loglik, npar) {
    expect_true(f$conv)
    expect_lt(abs(f$loglik - loglik), 1e-3)
    expect_equal(f$npar, npar)
  }
  expect_fit(fit_standard(lc(), clip = 0), -15163.7795, 119)
  expect_fit(fit(lc(), data = ew_male), -36908.5074, 251)
  expect_fit(fit_standard(apc()), -12436.7456, 162)
  expect_fit(fit_standard(cbd()), -17246.9117, 102)
  expect_fit(fit_standard(m7()), -10474.0918, 229)
  expect_fit(fit_standard(rh()), -10781.9277, 197)
  expect_fit(fit_standard(rh(cohortAgeFun = "NP")), -10572.4409, 231)
})

test_that("linear models are glm's, with weights, offsets and gaps", {
  withr::local_seed(1)
  cases <- list(
    list(apc(), ~ age + year + cohort), list(cbd("log"), ~ year + year:z),
    list(m6(), ~ year + year:z + cohort),
    list(m7(), ~ year + year:z + year:I(z^2) + cohort),
    list(m8(xc = 80), ~ year + year:z + cohort:I(80 - x)),
    list(plat(), ~ age + year + year:z + year:pmax(-z, 0) + cohort),
    list(plat(reduced = TRUE), ~ age + year + year:z + cohort),
    list(gapc(periodAgeFun = NULL), ~age),
    list(gapc(periodAgeFun = NULL, cohortAgeFun = "1"), ~ age + cohort)
  )
  for (case in cases) {
    f <- fit_window(case[[1L]],
      years = c(1991:1996, 1999:2004), oxt = rnorm(144, sd = 0.05),
      wxt = sample(c(0, 1, 1, 1, 1, 1, 1, 2, 2, 0.5), 144, replace = TRUE)
    )
    cells <- long_cells(f)
    x <- model.matrix(case[[2L]], cells)
    columns <- qr(x)
    peer <- suppressWarnings(glm.fit(
      x[, columns$pivot[seq_len(columns$rank)]], cells$deaths / cells$exposure,
      cells$exposure * cells$weight,
      offset = cells$offset, control = list(epsilon = 1e-12),
      family = if (f$model$link == "log") quasipoisson() else quasibinomial()
    ))
    expect_equal(
      fitted(f, type = "rates")[f$wxt > 0], unname(peer$fitted.values),
      tolerance = 1e-8
    )
    expect_equal(f$deviance, peer$deviance, tolerance = 1e-8)
    expect_equal(f$npar, columns$rank)
    expect_equal(nobs(f), nrow(cells))
  }
})

test_that("parameters and rates are StMoMo's", {
  skip_if_not_installed("StMoMo")
  withr::local_seed(1)
  weights <- genWeightMat(60:79, 1981:2005, clip = 3)
  cases <- list(
    list("lc"), list("lc", const = "first"), list("lc", "logit", "last"),
    list("apc"), list("cbd"), list("m6"), list("m7"), list("m8", xc = 89)
  )
  for (case in cases) {
    model <- do.call(case[[1L]], case[-1L])
    ours <- fit_window(model, 60:79, 1981:2005, wxt = weights)
    peer <- do.call(getExportedValue("StMoMo", case[[1L]]), case[-1L])
    theirs <- suppressWarnings(stmomo("fit.StMoMo", peer,
      Dxt = ours$Dxt, Ext = ours$Ext, ages = 60:79, years = 1981:2005,
      wxt = weights, verbose = FALSE
    ))
    for (field in c(parameter_sets, "npar", "nobs", "deviance")) {
      expect_equal(ours[[field]], theirs[[field]],
        tolerance = 1e-6, ignore_attr = TRUE, label = paste(case[[1L]], field)
      )
    }
  }
})

test_that("Goodman's cycle meets Newton's method", {
  models <- engine_models()[c(
    "lc", "lc_logit", "apc", "m7", "plat", "rh", "rh_approx", "two_free",
    "taylor_verbeek", "age_cohort", "makeham", "penalised"
  )]
  for (model in models) {
    newton <- fit_standard(model)
    goodman <- fit_standard(model, method = "goodman")
    expect_true(goodman$conv)
    expect_equal(goodman$loglik, newton$loglik, tolerance = 1e-8)
    expect_equal(fitted(goodman), fitted(newton), tolerance = 1e-5)
  }
})

test_that("it does so from a start of its own, and in other families", {
  goodman <- fit_standard(rh(), method = "goodman", starts = 1)
  expect_equal(goodman$loglik, fit_standard(rh())$loglik, tolerance = 1e-10)
  both <- lapply(c("goodman", "newton"), function(method) {
    fit_standard(lc(), family = "nb2", method = method)
  })
  expect_equal(both[[1L]]$dispersion, both[[2L]]$dispersion, tolerance = 1e-5)
})

test_that("exact expected deaths, which are fractional, give back the truth", {
  link <- attr(drawn_population(1, cohort = 0.1), "link")
  exposure <- matrix(37.5, 20, 30)
  f <- fit(rh(), Dxt = exposure * exp(link), Ext = exposure, ages = 60:79)
  expect_equal(fitted(f), link, tolerance = 1e-6, ignore_attr = TRUE)
  expect_lt(f$deviance, 1e-8)
})

test_that("a weight of two is the cell seen twice", {
  once <- fit_window(lc())
  twice <- fit_window(lc(), wxt = 2)
  expect_equal(twice$loglik, 2 * once$loglik)
  expect_equal(coef(twice), coef(once), tolerance = 1e-8)
})

test_that("the accessors agree with the fields", {
  f <- fit_window(lc())
  expect_equal(AIC(f), 2 * f$npar - 2 * f$loglik)
  expect_equal(BIC(f), log(168) * 36 - 2 * f$loglik)
  expect_equal(rowSums(fitted(f, type = "deaths")), rowSums(f$Dxt))
  expect_equal(predict(f, years = 1995), fitted(f)[, "1995", drop = FALSE])
  expect_equal(
    c(predict(f, years = 2030, kt = -9, oxt = 0.1, type = "rates")),
    unname(exp(0.1 + f$ax - 9 * f$bx[, 1L]))
  )
  expect_error(predict(f, years = 2030), "2030", class = "mortrend_error")
  expect_output(print(f), "Lee-Carter.*Poisson.*ages 60-71")
})

test_that("a fit is a plain list that survives saving", {
  f <- fit_window(m8(xc = 89))
  bytes <- serialize(f, NULL)
  expect_equal(vcov(unserialize(bytes)), vcov(f))
  expect_lt(length(bytes), length(serialize(f$data, NULL)) + 3e5)
})

test_that("the vector kernels agree with the portable ones", {
  withr::defer(cpp_use_avx2(TRUE))
  x <- c(seq(-720, 720, length.out = 4001), -Inf, Inf, NaN, 0)
  expect_lt(max(abs(cpp_exp(x) / exp(x) - 1), na.rm = TRUE), 5e-16)
  expect_identical(is.finite(cpp_exp(x)), is.finite(exp(x)))
  x <- c(exp(x), 1 + 2^-(1:52), 1 - 2^-(1:52), sqrt(2) + -2:2 * 2^-52, 1)
  usual <- which(is.finite(log(x)) & x != 1)
  expect_within(cpp_log(x)[usual], log(x[usual]), 5e-16)
  expect_identical(cpp_log(x)[-usual], log(x[-usual]))
  fast <- fit_standard(rh())
  expect_false(cpp_use_avx2(FALSE))
  expect_equal(coef(fit_standard(rh())), coef(fast), tolerance = 1e-7)
})
