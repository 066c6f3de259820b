relate_pensioners <- function(group = "market", ...) {
  relate(portugal_pensioners[[group]], portugal_pensioners$population, ...,
    ages = 18:85, type = "initial"
  )
}

test_that("least squares gives Nkwenti's tables 5 and 7", {
  printed <- list(
    market = c(0.96607, 0.01367, 0.96898, 0.01352),
    insurer = c(1.03593, 0.03373, 1.03806, 0.03391)
  )
  for (group in names(printed)) {
    cox <- relate_pensioners(group, estimator = "ols")
    plt <- relate_pensioners(group, "plt", estimator = "ols")
    expect_near(
      c(coef(cox), cox$se, coef(plt), plt$se), printed[[group]], 1e-4
    )
  }
})

test_that("Brass's model by least squares is lm() on ages with deaths", {
  expect_message(r <- relate_pensioners("market", "brass", estimator = "ols"),
    class = "mortrend_message_dropped"
  )
  log_m <- lapply(portugal_pensioners, function(x) {
    log(-log(1 - x$deaths / x$exposure))[19:86]
  })
  peer <- stats::lm(market ~ population, log_m,
    subset = portugal_pensioners$market$deaths[19:86] >= 0.5
  )
  expect_equal(unname(coef(r)), unname(coef(peer)))
  expect_equal(unname(vcov(r)), unname(vcov(peer)))
  expect_equal(r$r_squared, summary(peer)$r.squared)
  expect_near(coef(r), c(-0.7166, 0.8078), 1e-4)
})

test_that("the likelihood agrees with glm(), with ages without deaths", {
  set.seed(1)
  m <- logistic_rate(30:90, 2000)
  reference <- data.frame(age = 30:90, deaths = m * 1e6, exposure = 1e6)
  own <- data.frame(age = 30:90, deaths = rpois(61L, 400 * m), exposure = 500)
  expect_true(any(own$deaths == 0))
  peer <- stats::glm(deaths ~ log(m), poisson, own,
    offset = log(exposure), epsilon = 1e-12
  )
  brass <- relate(own, reference, "brass")
  expect_equal(unname(coef(brass)), unname(coef(peer)), tolerance = 1e-6)
  expect_within(vcov(brass), vcov(peer), 1e-5)
  expect_equal(deviance(brass), deviance(peer))
  cox <- relate(own, reference)
  expect_equal(coef(cox)[[1L]], sum(own$deaths) / sum(500 * m))
  expect_equal(cox$se[[1L]], coef(cox)[[1L]] / sqrt(sum(own$deaths)))
})

test_that("a quadratic factor is recovered, held below and tapered above", {
  table <- standard_ultimate()
  factor <- function(age) 0.8 + 0.002 * (age - 60) + 1e-4 * (age - 60)^2
  own <- data.frame(
    age = 30:90, deaths = 1e4 * factor(30:90) * table$qx[11:71], exposure = 1e4
  )
  for (estimator in c("ols", "poisson")) {
    r <- relate(own, table, "plt", NULL, estimator, "initial", degree = 2)
    expect_equal(unname(coef(r)), c(0.8, 0.002, 1e-4))
  }
  ratio <- function(outside) {
    adjusted <- life_table(adjust_basis(table, r, outside))
    (adjusted$qx / table$qx)[c(20, 50, 95, 105) - 19]
  }
  expect_equal(ratio("model"), c(factor(c(30, 50)), (factor(90) + 1) / 2, 1))
  expect_equal(ratio("paper"), c(1, factor(c(50, 90, 90))))
  expect_equal(ratio("reference"), c(1, factor(50), 1, 1))
})

test_that("a growing portfolio is compared year by year", {
  population <- exact_data(logistic_rate, 60:89, 2000:2020)
  own <- expand.grid(age = 60:89, year = 2005:2015)
  own$exposure <- 2^(own$year - 2000)
  own$deaths <- 0.7 * own$exposure * logistic_rate(own$age, own$year)
  expect_equal(coef(relate(own, population))[[1L]], 0.7)
  expect_equal(
    coef(relate(central2initial(population), central2initial(population))),
    c(theta = 1)
  )
  own$deaths[1L] <- NA
  expect_warning(relate(own, population), "ages 60 in 2005")
  expect_error(relate(own, population, years = 1999), "nothing for 1999")
  expect_error(relate(own, population, ages = 50:70), "50-59")
  expect_error(relate(own[-4L], population), "deaths")
  expect_error(relate(own[-2L], pensioner_fit()), "years")
})

test_that("a relation or a factor applies to a closed forecast", {
  fc <- forecast(pensioner_fit(), h = 10)
  table <- life_table(fc, 2010)
  r <- relate_pensioners("market", "brass")
  expect_equal(
    life_table(adjust_basis(fc, r), 2010)$mx,
    exp(coef(r)[[1L]]) * table$mx^coef(r)[[2L]]
  )
  lighter <- life_table(adjust_basis(adjust_basis(fc, 0.8), 0.5), 2010)
  expect_equal(lighter$qx, c(0.4 * table$qx[-56L], 1))
  expect_output(print(adjust_basis(fc, r)), "Brass")
  expect_equal(nrow(as.data.frame(adjust_basis(fc, r))), 35L * 46L)
  expect_error(adjust_basis(fc, "x"), "relate")
  expect_error(adjust_basis(fc, r, nsim = 5), "uncertainty")
})

test_that("a relation's uncertainty has its estimated covariance", {
  r <- relate_pensioners("insurer", "brass")
  drawn <- function() {
    adjust_basis(standard_ultimate(), r, NULL, TRUE, nsim = 2e4, seed = 1)
  }
  expect_within(stats::cov(t(drawn()$draws)), vcov(r), 0.03)
  expect_identical(drawn(), drawn())
  s <- simulate(pensioner_fit(), nsim = 300, h = 5, seed = 1)
  spread <- function(...) sd(life_expectancy(adjust_basis(s, r, ...), 65))
  expect_gt(spread(uncertainty = TRUE, seed = 1), 1.2 * spread())
})

test_that("a relation shows actual against expected deaths", {
  r <- relate_pensioners()
  bands <- summary(r)$bands
  expect_equal(sum(bands$actual), sum(fitted(r)))
  expect_true(all(bands$lower < bands$ratio & bands$ratio < bands$upper))
  expect_output(print(summary(r)), "Actual against expected")
  expect_equal(tidy(r)$std.error, unname(r$se))
  expect_equal(glance(r)$nobs, 68)
  expect_equal(
    c(confint(r, level = 90)), coef(r)[[1L]] + qnorm(c(0.05, 0.95)) * r$se[[1L]]
  )
  expect_equal(nrow(ggplot2::layer_data(autoplot(r), 3L)), 68L)
})

test_that("an experience without years is not pooled in silence", {
  own <- data.frame(Age = 60:62, Deaths = c(9, 0, 14), Exposure = 1000)
  expect_message(relate(own, ew_male), "pooled\\s+over\\s+1961-2011")
  dated <- expect_silent(relate(cbind(own, Year = 2005), ew_male))
  expect_equal(coef(dated), coef(relate(own, ew_male, years = 2005)))
  expect_identical(relate(own, ew_male, ages = 60, years = 2005)$r_squared,
    NA_real_
  )
})

test_that("a relation's residuals and likelihood are those of glm()", {
  own <- data.frame(age = 60:64, deaths = c(9, 0, 14, 11, 20), exposure = 1000)
  relation <- relate(own, ew_male, "brass", years = 2005)
  rate <- (ew_male$Dxt / ew_male$Ext)[as.character(own$age), "2005"]
  peer <- glm(deaths ~ log(rate), poisson, own, offset = log(exposure))
  expect_equal(c(AIC(relation), BIC(relation)), c(AIC(peer), BIC(peer)))
  expect_equal(residuals(relation), residuals(peer, "pearson"),
    ignore_attr = TRUE, tolerance = 1e-6
  )
})

test_that("data relate to themselves by exactly 1", {
  expect_equal(
    coef(expect_silent(relate(ew_male, ew_male, ages = 55:89))), c(theta = 1)
  )
  expect_near(coef(relate(ew_male, ew_male, "brass")), 0:1, 1e-9)
  expect_near(
    coef(relate(ew_male, ew_male, "plt", degree = 2)), c(1, 0, 0), 1e-9
  )
})

test_that("a relation predicts at its ages and on a basis", {
  r <- relate(subset(france$male, ages = 60:89, years = 2000), ew_male, "brass")
  crude <- (ew_male$Dxt / ew_male$Ext)[, "2000"]
  wanted <- exp(coef(r)[[1L]]) * crude^coef(r)[[2L]]
  expect_equal(predict(r), wanted[61:90])
  expect_equal(predict(r, ew_male)[, "2000"], wanted)
  expect_equal(predict(r, type = "deaths"), fitted(r))
  at <- data.frame(age = 70, exposure = 10)
  expect_equal(predict(r, at, "deaths"), 10 * wanted["70"])
  expect_equal(predict(r, at, "ratio"), (wanted / crude)["70"])
  expect_error(predict(r, data.frame(age = 20)), "ages 20")
})

test_that("bands of age and periods of years are related on either side", {
  single <- subset(ew_male, ages = 60:89, years = 1991:2010)
  pool <- function(x) t(rowsum(t(rowsum(x, 0:29 %/% 5)), 0:19 %/% 5))
  ages <- paste0(seq(60, 85, 5), "-", seq(64, 89, 5))
  years <- paste0(seq(1991, 2006, 5), "-", seq(1995, 2010, 5))
  banded <- mortality_data(
    0.8 * pool(single$Dxt), pool(single$Ext), ages, years
  )
  r <- relate(banded, ew_male)
  expect_equal(coef(r), c(theta = 0.8))
  expect_equal(r$ages, 60:89)
  expect_equal(summary(r)$bands$to, c(69, 79, 89))
  expect_message(back <- relate(single, banded), "added up")
  expect_equal(coef(back), c(theta = 1.25))
  expect_near(coef(relate(banded, fit(lc(), data = single)))[[1L]], 0.8, 0.01)
  frame <- as.data.frame(banded)
  expect_equal(coef(relate(frame, ew_male)), coef(r))
  frame$age_width <- NULL
  expect_message(bare <- relate(frame, ew_male), "starts of bands")
  expect_equal(coef(bare), coef(r))
})

test_that("amounts have their own errors, and never pass for lives", {
  set.seed(1)
  x <- member_experience(simulated_scheme(8000L, 0.8))
  ae <- actual_expected(x, scheme_table())$total
  r <- relate(x, scheme_table(), measure = "amounts")
  expect_equal(c(coef(r), r$se), c(ae$ratio[2L], ae$se[2L]), ignore_attr = TRUE)
  expect_equal(relate(x, scheme_table())$se[[1L]], ae$se[1L])
  amounts <- with(as.data.frame(x), data.frame(
    age = age, deaths = deaths_amount, exposure = exposure_amount
  ))
  expect_warning(
    relate(amounts, scheme_table()), class = "mortrend_warning_amounts"
  )
  expect_warning(graduate(amounts), class = "mortrend_warning_amounts")
  expect_message(
    told <- relate(amounts, scheme_table(), measure = "amounts"), "scatter"
  )
  expect_within(told$se, r$se, 0.3)
  expect_silent(relate_pensioners("insurer"))
})

test_that("what cannot affect a relation is named", {
  unused <- "mortrend_warning_unused"
  expect_warning(relate_pensioners(taper = 5), class = unused)
  expect_warning(relate_pensioners(min_deaths = 2), class = unused)
  expect_warning(relate_pensioners(years = 2010), class = unused)
  expect_warning(relate(ew_male, ew_male, type = "initial"), class = unused)
  own <- data.frame(
    age = 60:62, year = 2000, deaths = 9, exposure = 900, weight = 2
  )
  expect_warning(relate(own, ew_male), "weight")
  expect_warning(
    relate(france$female, ew_male, years = 2000, ages = 60:89), "\"female\""
  )
})

test_that("a relation of one sex says when it is put on the other's table", {
  men <- subset(france$male, ages = 60:89, years = 2006)
  relation <- relate(men, men)
  expect_silent(adjust_basis(life_table(france$male), relation))
  expect_warning(adjust_basis(life_table(france$female), relation),
    "\"male\" for the relation",
    class = "mortrend_warning_sex"
  )
})
