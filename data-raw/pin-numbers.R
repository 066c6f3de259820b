# Records the numbers that a release gives for the seeded calls in its folder of
# fixtures, for test-release.R. Run it once for a release, with that release
# installed, and keep the earlier records.

library(mortrend)
source("tests/testthat/helper-release.R")
folder <- paste0("tests/testthat/fixtures/release-", packageVersion("mortrend"))
saveRDS(
  seeded_numbers(folder), file.path(folder, "numbers.rds"),
  compress = "xz"
)
