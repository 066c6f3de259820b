# Every kind of model, for the tests that must hold for all of them.
engine_models <- function() {
  bend <- function(x, ages) (x - mean(ages))^2 / 10
  list(
    lc = lc(), lc_logit = lc("logit"), rh = rh(),
    rh_free = rh(cohortAgeFun = "NP"), rh_approx = rh(approxConst = TRUE),
    apc = apc(), cbd = cbd(), m6 = m6(), m7 = m7(), m8 = m8(xc = 89),
    plat = plat(), plat_reduced = plat(reduced = TRUE),
    static = gapc(periodAgeFun = NULL),
    two_free = gapc(periodAgeFun = c("NP", "NP")),
    mixed = gapc(periodAgeFun = c("1", "NP"), cohortAgeFun = bend),
    quadratic = quadratic(), quadratic_cohort = quadratic(cohortAgeFun = "1"),
    quadratic_free = quadratic(cohortAgeFun = "NP"),
    taylor_verbeek = taylor_verbeek(), age_cohort = age_cohort(),
    makeham = makeham(),
    makeham_base = reduce_model(lc(), ax = makeham_curve()),
    spline = reduce_model(rh(), bx = cubic_spline(df = 4)),
    penalised = reduce_model(lc(), kt = penalised_spline(lambda = 50))
  )
}

data_for <- function(model, data = ew_male) {
  if (model$link == "logit") central2initial(data) else data
}

fit_window <- function(model, ages = 60:71, years = 1991:2004, ...) {
  fit(model, data = data_for(model), ages.fit = ages, years.fit = years, ...)
}

# The table of the published comparisons: ages 55-89, all years.
fit_standard <- function(model, clip = 3, ...) {
  weights <- genWeightMat(55:89, ew_male$years, clip = clip)
  fit(model, data = data_for(model), ages.fit = 55:89, wxt = weights, ...)
}

long_cells <- function(f) {
  cells <- data.frame(
    deaths = c(f$Dxt), exposure = c(f$Ext), weight = c(f$wxt),
    offset = c(f$oxt), x = f$ages[row(f$Dxt)], t = f$years[col(f$Dxt)]
  )
  cells$z <- cells$x - mean(f$ages)
  cells$age <- factor(cells$x)
  cells$year <- factor(cells$t)
  cells$cohort <- factor(cells$t - cells$x)
  droplevels(cells[cells$weight > 0, ])
}

# A Lee-Carter population of a given size, with a cohort effect if asked.
drawn_population <- function(lives, ages = 60:79, years = 1981:2010,
                             cohort = 0) {
  x <- ages - ages[1L]
  trend <- 0.3 - 0.02 * seq_along(years)
  link <- -4.5 + 0.1 * x + outer(1.5 - x / max(x), trend)
  link <- link + cohort * sin(outer(-ages, years, "+") / 3)
  exposure <- matrix(lives, length(ages), length(years))
  deaths <- rpois(length(link), exposure * exp(link))
  structure(
    mortality_data(matrix(deaths, length(ages)), exposure, ages, years),
    link = link
  )
}

# The engine's value and derivatives as functions of all its coefficients.
coefficient_view <- function(problem, run) {
  pieces <- lapply(problem$factors, function(factor) {
    axis <- problem$axes[[factor$axis]]
    levels <- split(seq_along(axis$position), axis$population %||% 1L)
    bases <- if (is.list(factor$basis)) factor$basis else list(factor$basis)
    do.call(cbind, Map(function(at, basis) {
      unit <- diag(length(axis$position))[, at, drop = FALSE]
      if (factor$fixed) unit[, 0L] else unit %*% (basis %||% diag(length(at)))
    }, levels, bases))
  })
  sizes <- vapply(pieces, ncol, 0L)
  owner <- c(rep(seq_along(sizes), sizes), rep(0L, length(run$phi)))
  point <- function(change) {
    values <- lapply(seq_along(pieces), function(i) {
      c(run$values[[i]] + pieces[[i]] %*% change[owner == i])
    })
    list(values = values, phi = run$phi + change[owner == 0L])
  }
  at <- function(change) cpp_derivatives(problem, point(change), FALSE)
  list(point = point, at = at, size = length(owner))
}

expect_exact_derivatives <- function(problem, run, label) {
  view <- coefficient_view(problem, run)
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
  testthat::expect_lt(
    max(abs(slopes[1L, ] - exact$gradient * scale)), 1e-5, label
  )
  testthat::expect_lt(
    max(abs(slopes[-1L, ] + exact$information * outer(scale, scale))), 1e-5,
    label
  )
}

# J ginv(I) J' from the dense information, with J by central differences of
# `report`, a function of a point.
dense_covariance <- function(problem, run, report) {
  view <- coefficient_view(problem, run)
  information <- view$at(numeric(view$size))$information
  size <- sqrt(diag(information))
  parts <- eigen(information / outer(size, size), symmetric = TRUE)
  kept <- seq_len(problem_rank(problem, run)[1L] + length(run$phi))
  root <- t(t(parts$vectors[, kept] / size) / sqrt(parts$values[kept]))
  tcrossprod(apply(1e-5 * root, 2L, function(step) {
    (report(view$point(step)) - report(view$point(-step))) / 2e-5
  }))
}

expect_same_covariance <- function(actual, expected, label) {
  sd <- sqrt(pmax(diag(expected), 1e-12 * max(diag(expected))))
  testthat::expect_lt(max(abs(actual - expected) / outer(sd, sd)), 1e-4, label)
}
