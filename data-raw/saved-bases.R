# Saves bases whose layout in 0.2.0 differs from today's, and which are not
# among that release's saved results, with their annuities. It was run once,
# with 0.2.0 installed, for tests/testthat/test-saved-results.R.

library(mortrend)
stopifnot(packageVersion("mortrend") == "0.2.0")
men <- subset(ew_male, ages = 80:89, years = 1997:2011)
table <- static_table(70:110, qx = pmin(0.02 * 1.1^(0:40), 1), year = 2010)
factors <- function(...) reduction_factors(men, h = 40, ...)
paths <- function(...) simulate(factors(...), 3, seed = 1, risk = "all")
fc <- forecast(fit(lc(), data = men), h = 40)
bands <- rate_table(c("70-79" = 0.03, "80-89" = 0.09, "90+" = 0.25), "m")

bases <- list(
  reduced_paths = adjust_basis(table, paths(rate = "q"), outside = "none"),
  reduced_curve = adjust_basis(table, paths(smooth_beta = 1), "curve"),
  reduced_forecast = adjust_basis(fc, cmi_factors(80:89, h = 60), year = 2015),
  shock_paths = paths(shock_years = 2011),
  generational = adjust_basis(life_table(fc, year = 2012:2045), 0.9),
  abridged = adjust_basis(life_table(bands), factors(), year = 2010)
)
saved <- lapply(bases, function(basis) {
  value <- life_annuity(basis, c(80, 85), 0.03, year = 2012)
  list(basis = basis, value = as.numeric(value))
})
saveRDS(saved, "tests/testthat/fixtures/bases-0.2.0.rds", compress = "xz")
