# Works as an R developer would at first: loads a copy of the source with
# pkgload, which compiles it without optimisation, then fits, simulates, values
# and runs some tests. Faults that inlining hides, such as two types of one
# name, show only in such a build.

copy <- "build/unoptimised/mortrend"
parts <- c("DESCRIPTION", "NAMESPACE", "R", "data", "inst", "man", "tests")
unlink(file.path(copy, parts), recursive = TRUE)
dir.create(copy, recursive = TRUE, showWarnings = FALSE)
stopifnot(file.copy(c(parts, "src"), copy, recursive = TRUE, copy.date = TRUE))

cat("Building mortrend at -O0\n")
pkgbuild::compile_dll(copy, compile_attributes = FALSE, quiet = TRUE)
pkgload::load_all(copy, compile = FALSE, export_all = FALSE, quiet = TRUE)

f <- fit(lc(), data = ew_male, ages.fit = 55:89)
stopifnot(round(f$loglik, 4L) == -15163.7795)
cohorts <- fit(rh(), data = ew_male, ages.fit = 70:84, family = "nb2")
paths <- simulate(f, nsim = 200, h = 60, seed = 1, risk = "all")
annuities <- c(
  mean(life_annuity(paths, 65, 0.03)),
  as.numeric(life_annuity(forecast(f, h = 60), 65, 0.03))
)
stopifnot(cohorts$conv, abs(annuities[1L] / annuities[2L] - 1) < 0.01)

testthat::test_local(copy,
  filter = "^(util-checks|life-plausible|triangle-fill)$", reporter = "check"
)
cat("At -O0, a fit, a simulation and testthat::test_local() work.\n")
