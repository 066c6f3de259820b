# A table of rates by age and year, as a basis whose first year is fitted.
moving_basis <- function(change, ages = 0:110, years = 2020:2070, paths = 1L) {
  rates <- outer(1e-4 + exp(-11 + 0.1 * ages), 0 * years + 1)
  rates <- vapply(seq_len(paths), function(path) {
    rates * exp(outer(ages, years - years[1L], change, path / (paths + 1)))
  }, rates)
  shape <- new_basis_scope(ages, years, "m", "Made up",
    last_fitted_year = years[1L], paths = paths
  )
  structure(list(rates = rates, shape = shape), class = "moving_basis")
}

registerS3method("basis_scope", "moving_basis", function(x) x$shape,
  envir = asNamespace("mortrend")
)
registerS3method("basis_rates", "moving_basis", function(x, years, paths) {
  x$rates[, match(years, x$shape$years), paths, drop = FALSE]
}, envir = asNamespace("mortrend"))

steady <- function(rate) function(age, h, u) rate * h

test_that("the years lived are those of a life table", {
  expect_near(
    years_lived(matrix(c(0.01, 0.05), 40L, 2L, byrow = TRUE), rep(1, 40L)),
    -expm1(-40 * c(0.01, 0.05)) / c(0.01, 0.05), 0.005
  )
  expect_near(years_lived(rep(0.01, 8L), rep(5, 8L)), -expm1(-0.4) / 0.01, 0.01)
})

test_that("trends like history's pass, at any ages and horizon", {
  for (ages in list(0:110, 55:89, 20:59, 80:100, 65, seq(0, 95, by = 5))) {
    for (h in c(1, 10, 50, 150)) {
      for (rate in c(0, -0.01, -0.025)) {
        basis <- moving_basis(steady(rate), ages, 2020 + 0:h)
        expect_null(implausibility(basis))
      }
    }
  }
})

test_that("a lasting rise, a collapse or a jump in mortality is named", {
  for (ages in list(0:110, 55:89, 80:100, seq(0, 95, by = 5))) {
    expect_match(implausibility(moving_basis(steady(0.012), ages)), "falls to")
    expect_match(implausibility(moving_basis(steady(-0.06), ages)), "rises to")
  }
  doubled <- moving_basis(function(age, h, u) log(2) * h, years = 2020:2021)
  expect_match(implausibility(doubled), "at 65 is .* in 2020, .* by 2021")
  young <- moving_basis(function(age, h, u) 0.15 * h * (age < 30))
  expect_warning(check_plausible(young), "at birth",
    class = "mortrend_warning_implausible"
  )
})

test_that("a range far wider than history's is named", {
  fan <- function(sd) {
    moving_basis(function(age, h, u) (-0.015 + sd * stats::qnorm(u)) * h,
      ages = 60:100, paths = 99L
    )
  }
  expect_null(implausibility(fan(0.007)))
  expect_match(implausibility(fan(0.03)), "between ages 65 and 101.*95% range")
})

test_that("several populations share one warning", {
  bases <- lapply(c(A = -0.01, B = 0.02, C = 0.03), function(rate) {
    moving_basis(steady(rate))
  })
  expect_warning(check_plausible(bases), "B: Period.*C is in doubt too")
  expect_identical(check_plausible(bases[1L]), bases[1L])
})

test_that("projections are judged, whatever their level or risk", {
  quietly <- function(x) {
    suppressWarnings(x, classes = "mortrend_warning_implausible")
  }
  for (name in c("lc", "cbd", "apc")) {
    f <- projection_fit(name)
    expect_null(implausibility(forecast(f, h = 40, level = 99.9, risk = "all")))
    expect_null(implausibility(simulate(f, nsim = 100, h = 40, seed = 1)))
    expect_match(implausibility(quietly(forecast(f, h = 5, oxt = 1))), "falls")
  }
  small <- fit(lc(), data = small_population(100))
  expect_null(implausibility(forecast(small, h = 5, risk = "deaths")))
  wild <- projection_fit("lc")
  wild$kt[] <- wild$kt + 5 * sin(2 * wild$years)
  for (level in c(50, 99)) {
    fc <- quietly(forecast(wild, h = 30, level = level))
    expect_match(implausibility(fc), "95% range")
  }
})
