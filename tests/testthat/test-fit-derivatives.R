# The engine's value and derivatives as functions of all its coefficients.
coefficient_view <- function(f) {
  problem <- problem_of(f)
  bases <- lapply(problem$factors, function(factor) {
    n <- length(factor$origin)
    if (factor$fixed) matrix(0, n, 0L) else factor$basis %||% diag(n)
  })
  sizes <- vapply(bases, ncol, 0L)
  owner <- c(rep(seq_along(sizes), sizes), rep(0L, length(f$solution$phi)))
  at <- function(change) {
    values <- lapply(seq_along(bases), function(i) {
      c(f$solution$values[[i]] + bases[[i]] %*% change[owner == i])
    })
    point <- list(values = values, phi = f$solution$phi + change[owner == 0L])
    cpp_derivatives(problem, point, FALSE)
  }
  list(at = at, size = length(owner))
}

expect_exact_derivatives <- function(f, label) {
  view <- coefficient_view(f)
  scale <- 1 / sqrt(abs(diag(view$at(numeric(view$size))$information)) + 1)
  # Away from the optimum, where the gradient and the residuals are large.
  point <- rnorm(view$size, sd = scale)
  exact <- view$at(point)
  slopes <- vapply(seq_len(view$size), function(j) {
    step <- 1e-4 * scale[j] * (seq_len(view$size) == j)
    up <- view$at(point + step)
    down <- view$at(point - step)
    c(up$value - down$value, (up$gradient - down$gradient) * scale) / 2e-4
  }, numeric(view$size + 1L))
  expect_lt(max(abs(slopes[1L, ] - exact$gradient * scale)), 1e-5, label)
  expect_lt(
    max(abs(slopes[-1L, ] + exact$information * outer(scale, scale))), 1e-5,
    label
  )
}

rough_fit <- function(model, ...) {
  weights <- matrix(runif(8 * 9, 0.5, 2), 8)
  weights[c(3, 20)] <- 0
  suppressMessages(suppressWarnings(fit_window(model, seq(60, 67), 1991:1999,
    wxt = weights, oxt = rnorm(72, sd = 0.05), starts = 1, iterMax = 2, ...
  )))
}

test_that("every model's gradient and information match differences", {
  withr::local_seed(1)
  models <- engine_models()
  for (name in names(models)) {
    expect_exact_derivatives(rough_fit(models[[name]]), name)
  }
})

test_that("so do those that mix a model's and a family's parameters", {
  withr::local_seed(2)
  for (family in c("gaussian", "nb1", "nbp", "pig")) {
    f <- rough_fit(rh(cohortAgeFun = "NP"), family = family)
    expect_exact_derivatives(f, family)
  }
})

test_that("the value differentiated is the likelihood of the fitted rates", {
  withr::local_seed(3)
  for (model in engine_models()) {
    f <- rough_fit(model)
    used <- f$wxt > 0
    deaths <- f$Dxt[used]
    lives <- f$Ext[used]
    rate <- fitted(f, type = "rates")[used]
    cells <- if (model$link == "log") {
      dpois(deaths, rate * lives, log = TRUE)
    } else {
      lchoose(round(lives), deaths) + deaths * log(rate) +
        (lives - deaths) * log1p(-rate)
    }
    expect_equal(f$loglik, sum(f$wxt[used] * cells), tolerance = 1e-9)
  }
})
