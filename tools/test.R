# Runs the tests against the installed package, shared among the cores.
# Usage: Rscript tools/test.R [regular expression for the files' names]

Sys.setenv(NOT_CRAN = "true")
suppressPackageStartupMessages(library(forecast))
pattern <- c(commandArgs(trailingOnly = TRUE), "")[1L]
topics <- list.files("tests/testthat", "^test-.*\\.R$")
topics <- grep(pattern, gsub("^test-|\\.R$", "", topics),
  perl = TRUE, value = TRUE
)
if (length(topics) == 0L) stop("No test file matches ", pattern, call. = FALSE)

run_share <- function(share) {
  results <- as.data.frame(testthat::test_dir("tests/testthat",
    filter = paste0("^(", paste(share, collapse = "|"), ")$"),
    package = "mortrend", load_package = "installed", reporter = "check",
    stop_on_failure = FALSE
  ))
  failed <- sum(results$failed, results$error)
  c(sum(results$passed), failed, sum(results$skipped))
}

cores <- if (.Platform$OS.type == "unix") Sys.getenv("CORES", "2") else 1L
shares <- split(topics, seq_along(topics) %% as.integer(cores))
cat("Running", length(topics), "test files\n")
counts <- parallel::mclapply(shares, run_share, mc.cores = length(shares))

# A process that crashed brings back no counts.
crashed <- !vapply(counts, is.numeric, NA)
for (i in which(crashed)) {
  cat("Stopped in one of:", shares[[i]], "\n", counts[[i]], "\n")
}
total <- Reduce(`+`, counts[!crashed], c(0L, sum(crashed), 0L))
cat(sprintf(
  "%d passed, %d failed%s\n", total[1L], total[2L],
  if (total[3L] > 0L) sprintf(", %d skipped", total[3L]) else ""
))
quit(status = as.integer(total[2L] > 0L || total[1L] == 0L))
