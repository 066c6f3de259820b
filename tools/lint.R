# Runs lintr on all R code, or on the files given.
# Usage: Rscript tools/lint.R [file]...

# What the tests and scripts take for granted must be visible to the linter.
library(testthat)
source("bench/common.R")
invisible(source_test_helpers("tests/testthat", env = globalenv()))

files <- commandArgs(trailingOnly = TRUE)
if (length(files) == 0L) {
  folders <- c(
    "R", "bench", "data-raw", "inst", "tests", "tools", "validation",
    "vignettes"
  )
  files <- list.files(folders, "\\.R(md)?$", full.names = TRUE, recursive = TRUE)
}

cores <- if (.Platform$OS.type == "unix") Sys.getenv("CORES", "2") else 1L
invisible(loadNamespace("lintr"))
reports <- parallel::mclapply(setdiff(files, "R/RcppExports.R"), function(file) {
  with(as.data.frame(lintr::lint(file)), {
    sprintf("%s:%d: [%s] %s", file, line_number, linter, message)
  })
}, mc.cores = as.integer(cores))

lints <- as.character(unlist(reports))
writeLines(c(lints, sprintf("lintr: %d found", length(lints))))
quit(status = as.integer(length(lints) > 0L || any(vapply(reports, is.null, NA))))
