library(testthat)
library(mortrend)

# CRAN allows a check about ten minutes, much of which goes on compiling. It
# gets the tests of the core's arithmetic, which differs most between machines.
# `make test` runs them all, as does NOT_CRAN=true.
short <- c(
  "conventions", "data-class", "data-file", "family-distributions", "fit-main",
  "forecast-simulate", "life-annuity", "life-table", "portfolio-reserve",
  "util-.*"
)
everything <- identical(Sys.getenv("NOT_CRAN"), "true")
test_check("mortrend",
  filter = if (!everything) sprintf("^(%s)$", paste(short, collapse = "|"))
)
