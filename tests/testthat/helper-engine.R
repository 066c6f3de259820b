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
