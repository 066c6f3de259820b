papers_curve <- function(par, age) {
  growth <- par$beta^age
  log(par$constant * (1 + par$alpha * growth) / (1 + par$gamma * growth))
}

test_that("makeham_parameters() gives back the constants of the curves", {
  f <- fit(makeham(), data = known_table(known_models()$makeham$link))
  t <- known_years - mean(known_years)
  expect_equal(makeham_parameters(f), data.frame(
    year = known_years, constant = exp(-5.5 - t / 50), theta = -5.5 - t / 50,
    alpha = 0.002, beta = 1.12 + t / 4e3, gamma = 2e-5
  ), tolerance = 1e-5)
  expect_equal(f$npar, 4 * length(known_years))
})

test_that("the constants describe real fits, with a negative one too", {
  f <- fit(makeham(), data = ew_male, ages.fit = 55:89)
  par <- makeham_parameters(f)
  expect_identical(is.na(par$theta), par$constant < 0)
  expect_true(any(par$constant < 0) && any(par$constant > 0))
  for (age in c(55, 63, 89)) {
    expect_equal(papers_curve(par, age), unname(fitted(f)[age - 54, ]))
  }
})

test_that("a general optimiser finds the same curve", {
  f <- fit(makeham(), data = ew_male, ages.fit = 40:100, years.fit = 2011)
  loss <- function(p) {
    growth <- exp(p[4L] * (40:100 - 70))
    rate <- (p[1L] + p[2L] * growth) / (1 + p[3L] * growth)
    -sum(dpois(f$Dxt, f$Ext * pmax(rate, 1e-9), log = TRUE))
  }
  peer <- optim(c(0, 0.02, 0, 0.1), loss, control = list(
    reltol = 1e-14, parscale = c(1e-3, 1e-2, 1e-2, 1e-2), maxit = 5000L
  ))
  expect_equal(f$loglik, -peer$value, tolerance = 1e-8)
})

test_that("three rates that no curve passes through get a parabola", {
  f <- fit(makeham(), data = ew_male, ages.fit = 60:80, years.fit = 2010:2011)
  link <- predict(f, 2012:2013, kt = cbind(c(-3, -4, -3, 0.1), f$kt[, 2L]))
  expect_equal(unname(link[, 1L]), -4 + ((60:80 - 70) / 10)^2)
  expect_equal(link[, 2L], fitted(f)[, 2L])
})

test_that("the plot has each year's curve, less the slope", {
  f <- fit(makeham(), data = ew_male, ages.fit = 60:80, years.fit = 2001:2011)
  drawn <- ggplot2::layer_data(plot_makeham(f, slope = 1 / 12))
  expect_equal(drawn$y, c(fitted(f) - 60:80 / 12))
  expect_length(unique(drawn$colour), 11L)
  expect_lt(diff(range(ggplot2::layer_data(plot_makeham(f))$y)), 0.6)
  expect_match(levels(autoplot(f)$data$panel)[2L], "log rate at age 70")
})

test_that("what cannot be a Makeham curve is refused", {
  expect_error(fit(makeham(), data = ew_male, ages.fit = 60:62), "four ages",
    class = "mortrend_error_model"
  )
  other <- fit(lc(), data = ew_male, ages.fit = 60:62)
  expect_error(plot_makeham(other), "Lee-Carter", class = "mortrend_error")
  expect_error(reduce_model(makeham(), kt = cubic_spline()), "further",
    class = "mortrend_error_model"
  )
})
