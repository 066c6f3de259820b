test_that("scores are those of a forecast made by hand", {
  test <- backtest(lc(), ew_male,
    origins = c(1995, 2008), h = 5, ages.fit = 65:84, window = 20, level = 80,
    statistic = colMeans, nsim = 200, seed = 1
  )
  f <- fit(lc(), ew_male, ages.fit = 65:84, years.fit = 1976:1995)
  fc <- forecast(f, h = 5, level = 80)
  y <- log(ew_male$Dxt / ew_male$Ext)[as.character(65:84), "2000"]
  l <- log(fc$lower[, 5, 1])
  u <- log(fc$upper[, 5, 1])
  scores <- as.data.frame(test)
  rows <- scores[scores$origin == 1995 & scores$horizon == 5, ]
  expect_equal(rows$mae[1], mean(abs(log(fc$rates[, 5]) - y)))
  expect_equal(rows$coverage[1], mean(l <= y & y <= u))
  expect_equal(
    rows$interval_score[1],
    mean(u - l + 10 * (l - y) * (y < l) + 10 * (y - u) * (y > u))
  )
  expect_lt(abs(rows$bias[2] - mean(fc$rates[, 5] - exp(y))), 5e-4)
  expect_identical(max(scores$horizon[scores$origin == 2008]), 3)
  pooled <- summary(test, by = NULL)
  rates <- scores[scores$measure == "log rate", ]
  expect_equal(pooled$rmse[1], sqrt(mean(rates$rmse^2)))
  expect_equal(pooled$forecasts, c(8, 8))
})

test_that("one failing model does not end the run", {
  models <- list(
    CBD = cbd(), broken = function(data) stop("no {luck}"),
    mixed = function(data) ensemble(data, models = lc(), windows = 10)
  )
  expect_warning(
    test <- backtest(models, ew_male,
      origins = 2000, h = 2, ages.fit = 70:80, window = 12,
      trends = list(walk = list(), recent = list(kt.lookback = 6))
    ),
    "no {luck}",
    fixed = TRUE
  )
  expect_identical(unique(test$problems$model), "broken")
  expect_setequal(
    paste(test$scores$model, test$scores$trend),
    c("CBD walk", "CBD recent", "mixed own")
  )
  expect_output(print(test), "Errors: 2")
})

test_that("several populations are scored one by one", {
  run <- function(data, ...) {
    backtest(lc(), data, origins = 2000, h = 2, ages.fit = 70:80, window = 15,
      statistic = colMeans, nsim = 20, seed = 1, ...
    )
  }
  both <- run(france[c("female", "male")])
  alone <- run(france$male)$scores
  expect_equal(
    both$scores[both$scores$population == "male", names(alone)], alone,
    ignore_attr = TRUE
  )
  expect_identical(nrow(summary(both, by = "population")), 4L)
})

test_that("a reference is cut off at each origin, or named as unused", {
  seen <- NULL
  model <- function(data, reference) {
    seen <<- c(seen, max(reference$male$years))
    fit(lc(), data)
  }
  run <- function(model, ...) {
    backtest(model, ew_male, c(1995, 2000), h = 1, ages.fit = 70:75, ...)
  }
  run(model, reference = france["male"])
  expect_equal(seen, c(1995, 2000))
  unused <- "mortrend_warning_unused"
  expect_warning(run(lc(), reference = france), "reference", class = unused)
  expect_warning(run(lc(), nsim = 10), "nsim", class = unused)
})

test_that("bad backtests are refused", {
  expect_error(backtest(lc(), ew_male, origins = 2011), "origins")
  expect_error(backtest("lc", ew_male), "models")
  expect_error(backtest(lc(), ew_male, ages.fit = 99:105), "ages.fit")
  expect_error(
    backtest(lc(), ew_male, 2000, ages.fit = 70:75, trends = "wrong"),
    "kt.method"
  )
})

test_that("many populations are fitted, whatever befalls one", {
  populations <- list(a = france$female, b = "nothing", c = france$male)
  expect_warning(
    many <- fit_populations(
      cbd(), populations, ages.fit = 70:80, years.fit = 1990:2000
    ),
    "1 of 3"
  )
  direct <- fit(cbd(), central2initial(france$male),
    ages.fit = 70:80, years.fit = 1990:2000
  )
  expect_equal(as.data.frame(many)$loglik[2:3], c(NA, direct$loglik))
  expect_output(print(many), "3 populations")
})

test_that("a cluster of two workers gives the serial results", {
  skip_on_cran()
  skip_if_not_installed("future.apply")
  skip_unless_installed_copy()
  f <- projection_fit("apc")
  # A function written at the console, which uses a variable there.
  workspace <- globalenv()
  workspace$chosen_age <- "75"
  withr::defer(rm("chosen_age", envir = workspace))
  at_age <- eval(str2lang("function(rates) rates[chosen_age, ]"), workspace)
  work <- function() {
    set.seed(1)
    list(
      bootstrap(f, 20)$bootParameters,
      bootstrap(f, 9, "residual")$bootParameters,
      backtest(list(lc(), cbd()), ew_male,
        origins = 2000:2001, h = 3, ages.fit = 70:80, statistic = at_age,
        nsim = 20
      )$scores,
      lapply(fit_populations(lc(), france, ages.fit = 70:75)$fits, coef),
      runif(1)
    )
  }
  kind <- RNGkind("L'Ecuyer-CMRG")
  withr::defer(RNGkind(kind[1]))
  serial <- work()
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous))
  processes <- unlist(map_tasks(1:2, function(i) Sys.getpid()))
  expect_length(setdiff(processes, Sys.getpid()), 2L)
  expect_identical(work(), serial)
})
