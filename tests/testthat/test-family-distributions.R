test_that("Sichel probabilities match 50-digit quadrature", {
  # Computed independently from the mixing integral.
  known <- read.csv(test_path("sichel_log_probabilities.csv"))
  found <- dsichel(known$count, known$mean, known$beta, known$nu, log = TRUE)
  error <- abs(found - known$log_probability)
  expect_lt(max(error / pmax(1, abs(known$log_probability))), 1e-10)
})

test_that("log_bessel_k() agrees with besselK() on both sides of the switch", {
  grid <- expand.grid(
    x = c(1e-8, 1e-3, 0.3, 2, 9, 31.9, 32.1, 56, 101, 301, 801, 4001, 1e5),
    nu = c(0, 1e-3, 0.5, -1, 2.7, 20, 31.9, 32.1, 56, 120)
  )
  known <- log(besselK(grid$x, grid$nu, expon.scaled = TRUE)) - grid$x
  error <- abs(log_bessel_k(grid$x, grid$nu) - known) / pmax(1, abs(known))
  expect_lt(max(error[is.finite(known)]), 1e-14)
  expect_identical(log_bessel_k(c(0, Inf), 2), c(Inf, -Inf))
  expect_equal(log_bessel_k(1e-250, c(0, 0.4)), log(besselK(1e-250, c(0, 0.4))))
  expect_equal(log_bessel_k(1e200, 3), -1e200)
})

test_that("log_bessel_k() obeys the recurrence at huge orders", {
  grid <- expand.grid(x = c(0.01, 50, 1e4, 1e6), nu = c(300, 2155, 2e5))
  ratio <- function(step) {
    exp(log_bessel_k(grid$x, grid$nu + step) - log_bessel_k(grid$x, grid$nu))
  }
  error <- (ratio(-1) + 2 * grid$nu / grid$x) / ratio(1) - 1
  expect_lt(max(abs(error)), 1e-8)
})

test_that("the negative binomial functions agree with R's", {
  grid <- expand.grid(
    z = c(-30, -4, -1, 0, 0.5, 3, 25), mean = c(0.2, 9, 140, 44000),
    beta = c(0.01, 4, 3000)
  )
  x <- with(grid, pmax(0, round(mean + z * sqrt(mean * (1 + beta)))))
  size <- grid$mean / grid$beta
  close <- function(a, b) expect_lt(max(abs(a - b) / pmax(1, abs(b))), 1e-9)
  close(
    dnb(x, grid$mean, grid$beta, log = TRUE),
    dnbinom(x, size, mu = grid$mean, log = TRUE)
  )
  for (lower in c(TRUE, FALSE)) {
    close(
      pnb(x, grid$mean, grid$beta, lower, log.p = TRUE),
      pnbinom(x, size, mu = grid$mean, lower.tail = lower, log.p = TRUE)
    )
    p <- pnorm(pmax(pmin(grid$z, 4), -4) + 0.1)
    expect_equal(
      qnb(p, grid$mean, grid$beta, lower),
      qnbinom(p, size, mu = grid$mean, lower.tail = lower)
    )
  }
})

sichel_cases <- data.frame(
  mean = c(0.3, 7.2, 7.2, 150, 150, 6000, 400),
  beta = c(0.5, 1.2, 30, 3, 3, 5, 90),
  nu = c(3, -40, -0.5, -0.5, 2155, 2155, -2)
)

test_that("tails, quantiles and moments agree with sums of the density", {
  for (case in split(sichel_cases, seq_len(nrow(sichel_cases)))) {
    call <- function(f, ...) do.call(f, c(list(...), case))
    x <- 0:call(qsichel, 1e-22, lower.tail = FALSE)
    density <- call(dsichel, x)
    expect_equal(sum(density), 1, tolerance = 1e-11)
    central <- vapply(1:3, function(k) sum((x - case$mean)^k * density), 0)
    moments <- call(sichel_moments)
    expect_equal(central + c(case$mean, 0, 0),
      c(moments$mean, moments$variance, moments$third),
      tolerance = 1e-8
    )
    at <- unique(call(qsichel, c(1e-9, 0.01, 0.3, 0.5, 0.8, 1 - 1e-6)))
    expect_equal(call(psichel, at, log.p = TRUE), log(cumsum(density))[at + 1],
      tolerance = 1e-10
    )
    expect_equal(
      call(psichel, at, lower.tail = FALSE, log.p = TRUE),
      log(rev(cumsum(rev(density))))[at + 2],
      tolerance = 1e-10
    )
    expect_equal(call(qsichel, call(psichel, at)), at)
  }
})

test_that("moments are those of Venter's appendix", {
  expect_equal(nb_moments(100, 5)$third / 100, 66)
  expect_equal(pig_moments(100, 5)$third / 100, 91)
  expect_equal(pig_moments(100, 5)$variance / 100, 6)
  ratio <- besselK(4, 3) / besselK(4, 4)
  h <- 2 * 5 * ratio * 4 + 20 * (ratio^2 - 1)
  moments <- sichel_moments(20, 5, 3)
  expect_equal(moments$variance, 20 * (1 + h))
  expect_equal(
    moments$third, 20 * (1 + 40 * (5 * ratio - h) + 3 * h + 50 * ratio * h)
  )
})

test_that("random draws follow the distribution and the seed", {
  withr::local_seed(11)
  uniform <- function(x, tail) {
    u <- runif(length(x), tail(x - 1), tail(x))
    expect_gt(suppressWarnings(ks.test(u, "punif"))$p.value, 1e-3)
  }
  for (case in split(sichel_cases, seq_len(nrow(sichel_cases)))) {
    x <- do.call(rsichel, c(20000, case))
    table <- c(0, cumsum(do.call(dsichel, c(list(0:max(x)), case))))
    uniform(x, function(q) table[q + 2])
  }
  for (size in c(0.3, 1.2, 5000)) {
    uniform(rnb(20000, 600, 600 / size), function(q) pnbinom(q, size, mu = 600))
  }
  draw <- function(seed) withr::with_seed(seed, rpig(9, 50, 2))
  expect_identical(draw(1), draw(1))
  expect_false(identical(draw(1), draw(2)))
})

test_that("edges and bad arguments behave as in R's distributions", {
  expect_equal(dsichel(0:9, 3, 0, 2), dpois(0:9, 3))
  expect_equal(pnb(0:9, 3, 0), ppois(0:9, 3))
  expect_equal(pig_moments(3, 0)$third, 3)
  expect_identical(dpig(c(-1, 0, 1, Inf, NA), 0, 2), c(0, 1, 0, 0, NA))
  expect_identical(ppig(c(-Inf, -1, Inf), 4, 2), c(0, 0, 1))
  expect_identical(qsichel(c(0, 1), 4, 2, 1), c(0, Inf))
  expect_identical(dnb(numeric(), 1, 1), numeric())
  expect_length(rnb(2, 1:5, 1), 2)
  expect_identical(dim(dpig(matrix(1:6, 2), 3, 1)), 2:3)
  expect_warning(bad <- dnb(1, c(-1, 1), 1), class = "mortrend_warning_nan")
  expect_identical(is.nan(bad), c(TRUE, FALSE))
  expect_warning(qpig(2, 1, 1), class = "mortrend_warning_nan")
  expect_error(dsichel("1", 1, 1, 1), "`x`", class = "mortrend_error_argument")
  expect_error(rnb(-1, 1, 1), class = "mortrend_error_argument")
})
