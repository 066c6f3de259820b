references <- function(...) {
  list(a = known_population(seed = 2, ...), b = known_population(seed = 3, ...))
}

test_that("a stalled population borrows improvement and level", {
  stalled <- known_population(improvement = 0, level = -0.38)
  fall <- function(...) {
    fall_in(forecast(quiet_ensemble(stalled, ...), h = 2), 70, 2021)
  }
  expect_lt(fall(), 0.003)
  # Both have the same level in 2019, and two fifths of the departure count.
  expect_near(
    fall(reference = references()), 0.02 - 0.4 * 0.02 * 2^(-2 / 10), 0.002
  )
  ahead <- fall(reference = references(level = -0.2))
  expect_near(ahead - fall(reference = references()), 0.015 * 0.2, 5e-4)
})

test_that("references count by their likeness, and their weights are shown", {
  data <- known_population(size = 1e7)
  others <- lapply(c(same = 0, near = 0.1, off = -0.4, far = 1), function(gap) {
    known_population(size = 1e7, level = gap, seed = 2)
  })
  others$far <- known_population(-0.02, size = 1e8, level = 1)
  e <- quiet_ensemble(data, reference = others)
  likeness <- c(same = 1, near = exp(-1 / 4), off = exp(-1), far = 0)
  expect_named(e$reference_weights, names(others))
  expect_near(e$reference_weights, likeness / sum(likeness), 0.002)
  without <- quiet_ensemble(data, reference = others[1:3])
  expect_within(forecast(e, h = 30)$rates, forecast(without, 30)$rates, 1e-4)
  shown <- "same \\(47%\\), near \\(36%\\), off \\(17%\\), far \\(0%\\)"
  expect_output(print(e), shown)
  expect_output(print(explain_ensemble(e)), paste("references:", shown))
})

test_that("a tiny reference counts for little, and an empty one is refused", {
  data <- known_population()
  others <- list(large = data, tiny = known_population(size = 100))
  weights <- attr(pool_references(others, data), "weights")
  # The large one is capped at three quarters of the way from the tiny one.
  expect_near(weights[["tiny"]], 100 / (100 + 75025), 1e-4)
  others$tiny$Ext[] <- 0
  expect_error(pool_references(others["tiny"], data), "no exposure",
    class = "mortrend_error_reference"
  )
})

test_that("the offices' long-term rates stand beside the default", {
  data <- known_population(raised = c("2019" = 1.08), size = 1e6)
  e65 <- function(...) {
    e <- quiet_ensemble(data, ...)
    as.numeric(suppressMessages(life_expectancy(e, 65, 2020, "cohort")))
  }
  effects <- explain_ensemble(quiet_ensemble(data))
  rows <- effects[match(c(
    "Ensemble", "Long-term rate of the ONS", "Long-term rate of MP-2021",
    "Half of the excess lasts"
  ), effects$case), ]
  expect_near(rows$long_term_rate[1L], 0.0173, 2e-4)
  expect_equal(rows$long_term_rate[2:3], c(0.011, 0.0135 - 0.0025 / 6),
    tolerance = 1e-4
  )
  expect_equal(rows$life_expectancy[c(2L, 4L)], c(
    e65(long_term_rate = c("90" = 0.011, "110" = 0)),
    e65(shocks = shock_model(lasting = 0.5))
  ))
  expect_output(print(effects), "1\\.10%.*Degrees of shock years: 2019 \\(0\\.")
})

test_that("references are cut at the last year, and chosen by sex", {
  data <- known_population(years = 1980:2010)
  rates <- function(reference) {
    forecast(quiet_ensemble(data, reference = reference), h = 5)$rates
  }
  usual <- rates(references())
  changed <- references()
  changed$a$Dxt[, as.character(2011:2019)] <- 1
  expect_identical(rates(changed), usual)
  women <- references(series = "female", improvement = 0.05)
  expect_identical(rates(list(female = women, male = references())), usual)
  expect_warning(rates(women), "same sex", class = "mortrend_warning_reference")
  expect_error(rates(references(ages = 20:40)), "0 ages",
    class = "mortrend_error_reference"
  )
  expect_error(rates(list(1)), "reference", class = "mortrend_error")
})

test_that("references may have fewer ages and other years", {
  data <- known_population(ages = 40:99)
  unequal <- list(
    long = known_population(seed = 2, years = 1980:2016),
    late = known_population(
      seed = 3, years = 2000:2016, level = 0.5, size = 5e4
    )
  )
  pooled <- pool_references(unequal, data)
  steps <- diff(overall_level(pooled)$values)
  expect_near(steps, rep(-0.02, 36), 0.015)
  fc <- forecast(quiet_ensemble(data, reference = unequal), h = 30)
  expect_within(fc$rates[, 1L], known_rates_of(0.02, 40:99, 2020)[, 1L], 0.08)
  expect_true(all(diff(fc$rates[, 30L]) > 0))
})

# Men start 15% above women, and improve by 2% a year more.
close_sexes <- function() {
  list(
    female = known_population(0.01, series = "female"),
    male = known_population(0.03, level = 0.53, seed = 2)
  )
}

test_that("in a joint ensemble women keep their lead, and paths go together", {
  apart <- lapply(
    close_sexes(), function(x) forecast(quiet_ensemble(x), h = 100)
  )
  expect_true(any(apart$male$rates < apart$female$rates))
  expect_message(both <- ensemble(close_sexes()), "A joint ensemble of 6")
  fc <- forecast(both, h = 100)$populations
  expect_true(all(fc$male$rates > fc$female$rates))

  paths <- simulate(both, nsim = 400, h = 100)$populations
  expect_identical(paths$female$recipe$seed, paths$male$recipe$seed)
  expect_identical(paths$female$member, paths$male$member)
  logs <- lapply(paths, function(x) log(x$rates["70", , ]))
  expect_gt(stats::cor(logs$female[30L, ], logs$male[30L, ]), 0.85)
  gap <- apply(logs$male - logs$female, 1L, stats::sd)
  expect_lt(gap[[100L]], 1.3 * gap[[50L]])
  expect_identical(nrow(as.data.frame(both)), 12L)
  expect_output(print(both), "Joint ensemble of female, male")
})

test_that("reserve() takes a joint simulation as it is", {
  paths <- simulate(quiet_ensemble(close_sexes()), nsim = 20, seed = 1, h = 45)
  members <- data.frame(
    age = 70, sex = c("female", "male"), type = "victim", amount = 1
  )
  each <- vapply(1:2, function(i) {
    basis <- select_population(paths, members$sex[i])
    reserve(members[i, ], basis, 2020, 0.03)$total
  }, 0)
  expect_silent(whole <- reserve(members, paths, 2020, 0.03))
  expect_equal(whole$total, sum(each))
})

test_that("populations that differ in their years are cut with a warning", {
  sexes <- close_sexes()
  sexes$male <- subset(sexes$male, years = 1980:2015)
  expect_warning(quiet_ensemble(sexes), "up to 2015.*female",
    class = "mortrend_warning_populations"
  )
})

test_that("the effects are those of the ensembles that they describe", {
  data <- known_population(raised = c("2019" = 1.2))
  e65 <- function(...) {
    fc <- forecast(quiet_ensemble(data, ...), h = 47)
    expectancy(fc, 65, 2020, "cohort")
  }
  e <- quiet_ensemble(data, long_term_rate = 0.01)
  effects <- explain_ensemble(e)
  value <- stats::setNames(effects$life_expectancy, effects$case)
  expect_equal(value[["Ensemble"]], e65(long_term_rate = 0.01))
  expect_near(
    value[["Long-term rate 0.5% higher"]], e65(long_term_rate = 0.015), 0.01
  )
  expect_equal(
    value[["Shock years taken as ordinary"]],
    e65(long_term_rate = 0.01, shock_years = FALSE)
  )
  members <- effects[effects$kind == "member", ]
  expect_near(sum(members$weight * members$change), 0, 0.01)
  expect_output(print(effects), "Cohort life expectancy at 65 in 2020")
  expect_identical(nrow(autoplot(e, "effects")$data), nrow(effects) - 1L)
})

test_that("the picture of improvement shows the truth, without the shock", {
  data <- known_population(size = 1e6, raised = c("2019" = 1.2))
  e <- quiet_ensemble(data, shock_years = 2019)
  cells <- autoplot(e, "improvement", h = 5)$data
  expect_equal(range(cells$year), c(1980, 2024))
  expect_true(all(is.na(cells$improvement) == (cells$year == 2019)))
  expect_near(stats::na.omit(cells$improvement), rep(1.98, 35 * 44), 0.6)
  found <- autoplot(quiet_ensemble(data), "improvement", h = 5)$data
  expect_near(found$improvement, rep(1.98, 35 * 45), 0.6)
  f <- fit(lc(), data = known_population())
  views <- weighted_scenarios(a = f, b = forecast(f, kt.lookback = 10))
  expect_identical(explain_ensemble(views)$case, c("Ensemble", "a", "b"))
  expect_s3_class(autoplot(views, "improvement"), "ggplot")
})

test_that("references count alike in other bands of ages", {
  data <- known_population(0.01, size = 1e6)
  others <- references(size = 1e6, level = -0.1)
  banded <- function(x) in_bands(x, seq(55, 85, by = 5))
  effect <- function(data, reference) {
    rate <- function(...) {
      forecast(quiet_ensemble(data, ...), h = 30)$rates["70", "2049"]
    }
    log(rate(reference = reference) / rate())
  }
  single <- effect(data, others)
  expect_lt(single, -0.1)
  expect_near(effect(banded(data), others), single, 0.02)
  expect_near(effect(data, lapply(others, banded)), single, 0.02)
})

test_that("names that contradict the data's sex are pointed out", {
  expect_warning(
    check_populations(stats::setNames(close_sexes(), c("male", "female"))),
    "other sex",
    class = "mortrend_warning_sex"
  )
})
