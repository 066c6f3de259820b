svd_fit_of <- function(data, ...) {
  fit(lc(), data = data, method = "svd", verbose = FALSE, ...)
}

test_that("the first stage is the singular value decomposition", {
  data <- pensioner_ages()
  f <- svd_fit_of(data, match_deaths = FALSE)
  logs <- log(data$Dxt / data$Ext)
  parts <- svd(logs - rowMeans(logs))
  expect_equal(f$ax, rowMeans(logs))
  expect_equal(c(f$bx), parts$u[, 1] / sum(parts$u[, 1]))
  expect_equal(c(f$kt), parts$d[1] * parts$v[, 1] * sum(parts$u[, 1]))
  expect_equal(f$details$explained, parts$d[1]^2 / sum(parts$d^2))
  expect_equal(f$npar, 2 * 41 + 12 - 2 + length(f$dispersion))
})

test_that("the approximation sums over ages and then regresses", {
  data <- pensioner_ages()
  f <- svd_fit_of(data, approximate = TRUE, match_deaths = FALSE)
  z <- log(data$Dxt / data$Ext)
  z <- z - rowMeans(z)
  expect_equal(f$kt[1, ], colSums(z))
  expect_equal(c(f$bx), c(coef(lm(t(z) ~ 0 + colSums(z)))))
})

test_that("the second stage gives each year's deaths under either link", {
  data <- pensioner_ages()
  f <- svd_fit_of(data)
  expect_equal(colSums(fitted(f, type = "deaths")), colSums(data$Dxt))
  expect_equal(c(sum(f$bx), sum(f$kt)), c(1, 0))
  g <- fit(lc(link = "logit"), data = central2initial(data), method = "svd")
  expect_equal(colSums(fitted(g, type = "deaths")), colSums(data$Dxt))
})

test_that("known parameters come back through empty and zero cells", {
  truth <- exact_experience()
  data <- truth$data
  data$Dxt[20, 1:6] <- data$Ext[20, 1:6] <- 0
  data$Dxt[3, 4] <- 0
  data$Dxt[, 9] <- NA
  centred <- replace(truth$kappa - mean(truth$kappa[-9]), 9, NA)
  for (approximate in c(FALSE, TRUE)) {
    f <- suppressWarnings(svd_fit_of(data, approximate = approximate))
    expect_equal(c(f$bx), truth$beta)
    expect_equal(c(f$kt), centred)
  }
})

test_that("with weights, the first stage is the least-squares optimum", {
  data <- pensioner_ages()
  weights <- genWeightMat(data$ages, data$years, clip = 4)
  f <- svd_fit_of(data, wxt = weights, match_deaths = FALSE)
  g <- fit(lc(), data = data, wxt = weights, family = "gaussian")
  expect_equal(f$loglik, g$loglik)
  expect_equal(f$kt, g$kt, tolerance = 1e-5)
})

test_that("an offset is taken out before the decomposition", {
  data <- pensioner_ages()
  offset <- outer(sin(1:41), cos(1:12)) / 10
  scaled <- data
  scaled$Ext <- data$Ext * exp(offset)
  expect_equal(svd_fit_of(data, oxt = offset)$kt, svd_fit_of(scaled)$kt)
})

test_that("a year whose deaths cannot be matched is named", {
  term <- list(a = c(0, 0), b = c(2, -1), k = c(1, 1))
  cells <- list(
    Dxt = cbind(c(8, 1), c(0.5, 0.5)), Ext = matrix(1, 2, 2), years = 2000:2001
  )
  expect_warning(
    k <- match_yearly_deaths(term, cells, cells$Ext, 0, rate_link("log")),
    "2001",
    class = "mortrend_warning_unmatched"
  )
  expect_equal(c(exp(2 * k[1]) + exp(-k[1]), k[2]), c(9, 1))
})

test_that("other models, bad options and flat rates are refused", {
  data <- pensioner_ages()
  expect_error(fit(apc(), data = data, method = "svd"), "Lee-Carter")
  expect_error(svd_fit_of(data, aproximate = TRUE), "aproximate")
  expect_error(svd_fit_of(data, match_deaths = NA), "match_deaths")
  data$Dxt <- data$Ext / 100
  expect_error(svd_fit_of(data), class = "mortrend_error_data")
})
