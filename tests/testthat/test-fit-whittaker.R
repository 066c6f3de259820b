# The penalty on a grid, as a dense matrix.
dense_penalty <- function(size, lambda, order) {
  gram <- function(j) crossprod(diff(diag(size[j]), differences = order[j]))
  lambda[1L] * kronecker(diag(size[2L]), gram(1L)) +
    lambda[2L] * kronecker(gram(2L), diag(size[1L]))
}

random_grid <- function(ages, years) {
  exposure <- matrix(runif(ages * years, 500, 9000), ages)
  link <- -5 + 0.1 * row(exposure) + sin(row(exposure) / 3) / 3 +
    cos(col(exposure) / 2) / 4
  list(
    deaths = matrix(rpois(ages * years, exposure * exp(link)), ages),
    exposure = exposure
  )
}

test_that("a surface solves its equations, with the errors of dense algebra", {
  set.seed(1)
  for (case in 1:8) {
    size <- c(sample(6:30, 1L), sample(5:12, 1L))
    order <- sample(4L, 2L, TRUE)
    lambda <- exp(runif(2L, 0, 8))
    grid <- random_grid(size[1L], size[2L])
    empty <- col(grid$deaths) == 3L | runif(prod(size)) < 0.05
    grid$deaths[empty] <- grid$exposure[empty] <- 0
    found <- whittaker(grid$deaths, grid$exposure, lambda, order)
    mean <- c(grid$exposure * exp(found$log_rate))
    penalty <- dense_penalty(size, lambda, order)
    expect_near(c(grid$deaths) - mean, c(penalty %*% c(found$log_rate)), 1e-6)
    variance <- diag(solve(diag(mean) + penalty))
    expect_within(c(found$se), sqrt(variance), 1e-4)
    expect_within(found$edf, sum(variance * mean), 1e-4)
  }
})

test_that("the smoothing of a surface is that of mgcv's REML", {
  skip_if_not_installed("mgcv")
  set.seed(3)
  grid <- random_grid(14L, 8L)
  cell <- diag(112L)
  parts <- lapply(
    list(1:0, 0:1), dense_penalty, size = c(14L, 8L), order = c(2, 2)
  )
  peer <- mgcv::gam(c(grid$deaths) ~ 0 + cell, poisson,
    offset = log(c(grid$exposure)), paraPen = list(cell = parts),
    method = "REML"
  )
  found <- whittaker(grid$deaths, grid$exposure)
  expect_within(found$lambda, peer$sp, 0.01)
  expect_within(found$edf, sum(peer$edf), 0.005)
})

test_that("great smoothing gives Gompertz's law, and none the crude rates", {
  deaths <- ew_male$Dxt[61:90, "2000"]
  exposure <- ew_male$Ext[61:90, "2000"]
  gompertz <- fit_glm(cbind(1, 1:30), deaths, exposure, "log")$rate
  expect_within(
    exp(c(whittaker(deaths, exposure, 1e13)$log_rate)), gompertz, 1e-4
  )
  expect_within(
    exp(c(whittaker(deaths, exposure, 0)$log_rate)), deaths / exposure, 1e-8
  )
  expect_error(whittaker(c(0, 3, 0, 0), rep(9, 4L)), "deaths in 2 or more")
})
