# Each function and result field of StMoMo, beside this package's.

skip_if_not_installed("StMoMo")

ages <- 70:79
years <- 1994:2011
weights <- genWeightMat(ages, years, clip = 2)

both_fits <- function(name, ..., wxt = weights) {
  withr::local_seed(1)
  model <- get(name)(...)
  data <- StMoMo::EWMaleData
  if (model$link == "logit") data <- stmomo("central2initial", data)
  given <- list(
    data = data, ages.fit = ages, years.fit = years, wxt = wxt, verbose = FALSE
  )
  list(
    ours = do.call(fit, c(list(model), given)),
    theirs = do.call(stmomo, c(
      list("fit.StMoMo", stmomo(name, ...)), given,
      tolerance = 1e-9
    ))
  )
}

expect_same_fields <- function(...) {
  testthat::expect_identical(differing_fields(...), character())
}

test_that("the comparison notices a lost, reshaped or changed field", {
  theirs <- list(a = 1, b = list(c = diag(2), d = c(x = 1)), e = 2, f = 3)
  ours <- list(b = list(c = c(diag(2)), d = c(y = 1)), e = 2.001, f = 4)
  expect_identical(
    differing_fields(ours, theirs, random = "f"), c("a", "b$c", "b$d", "e")
  )
})

test_that("every function takes StMoMo's arguments, in its order", {
  exports <- getNamespaceExports("StMoMo")
  expect_all(exports %in% getNamespaceExports("mortrend"))
  methods <- c(registered_methods("StMoMo"), "forecast.mrwd", "forecast.iarima")
  classes <- c(
    StMoMo = "model", fitStMoMo = "fit", forStMoMo = "forecast",
    simStMoMo = "simulation", bootStMoMo = "bootstrap", mrwd = "trend",
    resStMoMo = "residuals", StMoMoData = "data", iarima = "trend", rh = "model"
  )
  ours <- c(exports, paste0(
    sub("\\..*", "", methods), ".mortality_", classes[sub(".*\\.", "", methods)]
  ))
  # A plot's arguments are those of its autoplot() method.
  plots <- startsWith(ours, "plot.")
  ours[plots] <- paste0("auto", ours[plots])
  theirs <- c(exports, methods)
  for (i in seq_along(ours)) {
    ours[i] <- sub("^print[.]mortality_.*", "print_result", ours[i])
    a <- names(formals(get(ours[i], asNamespace("mortrend"))))
    b <- names(formals(utils::getFromNamespace(theirs[i], "StMoMo")))
    b <- setdiff(b, "...")
    if (plots[i] || theirs[i] == "fit.rh") {
      expect_identical(setdiff(b[-1L], a), character(), label = ours[i])
    } else {
      expect_identical(a[seq_along(b)], b, label = ours[i])
    }
  }
})

test_that("the data and their helpers are StMoMo's", {
  theirs <- StMoMo::EWMaleData
  expect_same_fields(EWMaleData, theirs)
  expect_identical(EWMaleData, ew_male)
  initial <- stmomo("central2initial", theirs)
  expect_same_fields(central2initial(ew_male), initial)
  # StMoMo's own initial2central() adds the half of the deaths again.
  expect_same_fields(initial2central(initial), theirs)
  demog <- structure(list(
    type = "mortality", label = "A", age = theirs$ages, year = theirs$years,
    rate = list(male = theirs$Dxt / theirs$Ext), pop = list(male = theirs$Ext)
  ), class = "demogdata")
  for (type in c("central", "initial")) {
    expect_same_fields(
      StMoMoData(data = demog, series = "male", type = type),
      stmomo("StMoMoData", demog, "male", type)
    )
  }
  expect_equal(
    genWeightMat(ages, years, 3, c(1920, 1925)),
    stmomo("genWeightMat", ages, years, 3, c(1920, 1925))
  )
  paths <- array(theirs$Dxt, c(101L, 51L, 2L), dimnames(theirs$Dxt))
  for (x in list(theirs$Dxt, paths)) {
    expect_equal(
      extractCohort(x, cohort = 1950), stmomo("extractCohort", x, cohort = 1950)
    )
    expect_equal(
      extractCohort(x, 60, 2000), stmomo("extractCohort", x, 60, 2000)
    )
  }
})

test_that("every model gives StMoMo's fields and values", {
  for (call in list(
    list("lc"), list("lc", "logit", "last"), list("lc", const = "first"),
    list("apc"), list("cbd"), list("m6"), list("m7", "log"), list("m8", xc = 89)
  )) {
    f <- do.call(both_fits, call)
    expect_same_fields(f$ours, f$theirs)
    expect_same_fields(coef(f$ours), coef(f$theirs))
    expect_equal(attr(logLik(f$ours), "df"), attr(logLik(f$theirs), "df"))
    expect_equal(BIC(f$ours), BIC(f$theirs))
    for (type in c("link", "rates", "deaths")) {
      expect_equal(fitted(f$ours, type), fitted(f$theirs, type))
    }
    # StMoMo adds 1e-5 to each count of deaths.
    for (scale in c(TRUE, FALSE)) {
      expect_same_fields(residuals(f$ours, scale), residuals(f$theirs, scale))
    }
  }
})

test_that("the Hunt-Villegas fit is no lower than StMoMo's", {
  wxt <- genWeightMat(60:89, 1971:2011, clip = 3)
  given <- list(
    data = StMoMo::EWMaleData, ages.fit = 60:89, years.fit = 1971:2011,
    wxt = wxt, verbose = FALSE
  )
  ours <- do.call(fit, c(list(rh(approxConst = TRUE)), given))
  theirs <- do.call(
    stmomo, c(list("fit.rh", stmomo("rh", approxConst = TRUE)), given)
  )
  expect_gte(ours$loglik, theirs$loglik)
  expect_equal(ours$npar, theirs$npar)
  expect_equal(stats::cor(ours$gc, ours$cohorts, use = "complete.obs"), 0)
  expect_equal(fitted(ours), fitted(theirs), tolerance = 1e-3)
})

test_that("predictions, forecasts, paths and bootstraps have StMoMo's fields", {
  for (name in c("lc", "apc", "m7")) {
    f <- both_fits(name)
    same <- function(generic, ..., random = NULL) {
      expect_same_fields(
        generic(f$ours, ...), generic(f$theirs, ...), random,
        tolerance = 1e-5
      )
    }
    same(forecast, h = 5, level = c(0.9, 0.5))
    same(forecast,
      h = 5, oxt = 0.1, kt.method = "iarima", kt.order = c(0, 1, 1),
      kt.lookback = 15
    )
    if (name != "lc") {
      same(forecast, h = 5, gc.order = c(1, 0, 0), gc.lookback = 20)
    }
    same(simulate, nsim = 3, h = 5, random = c("rates", "sim", "fitted"))
    same(function(x) {
      kt <- unname(x$kt[, 1:2])
      list(predict(x, 2000:2001, kt, unname(x$gc[3:13]), type = "rates"))
    })
    theirs <- suppressWarnings(stmomo("bootstrap", f$theirs, nBoot = 2))
    ours <- bootstrap(f$ours, nBoot = 2)
    apart <- c("model", "oxt")
    expect_same_fields(ours, theirs, "bootParameters", apart)
    expect_same_fields(
      simulate(ours, nsim = 2, h = 5), simulate(theirs, nsim = 2, h = 5),
      c("rates", "sim", "fitted"), apart
    )
  }
})

test_that("mrwd() and iarima() are StMoMo's", {
  kt <- fit(cbd("log"), data = ew_male, ages.fit = ages)$kt
  for (call in list(
    list("mrwd", kt), list("iarima", kt), list("mrwd", kt[1L, ]),
    list("iarima", kt, rbind(c(1, 1, 0), c(0, 1, 1)), c(TRUE, FALSE))
  )) {
    ours <- do.call(call[[1L]], call[-1L])
    theirs <- do.call(stmomo, call)
    expect_same_fields(ours, theirs)
    expect_same_fields(
      forecast(ours, h = 4, fan = TRUE),
      stmomo(paste0("forecast.", call[[1L]]), theirs, h = 4, fan = TRUE)
    )
    expect_same_fields(
      list(path = simulate(ours)), list(path = simulate(theirs)), "path"
    )
  }
})
