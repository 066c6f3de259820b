# Shared by the benchmark scripts, which run from the repository root against
# the installed package and print Markdown.

source("validation/common.R")

# The median wall time of one evaluation of `expr`, over `times` batches or as
# many as fit in `budget` seconds. Quick calls are batched so that the clock's
# resolution does not matter. A first call that is quick only warms up.
seconds <- function(expr, times = 7L, budget = 3) {
  code <- substitute(expr)
  env <- parent.frame()
  batch <- function(calls) {
    start <- Sys.time()
    for (i in seq_len(calls)) eval(code, env)
    as.numeric(Sys.time() - start, units = "secs") / calls
  }
  first <- batch(1L)
  if (first > budget) {
    return(first)
  }
  once <- max(batch(1L), 1e-6)
  calls <- ceiling(0.02 / once)
  batches <- max(1, min(times, floor(budget / (once * calls))))
  stats::median(vapply(rep(calls, batches), batch, 0))
}

# How far `code` raises the peak resident memory of a fresh R process that has
# loaded the package and run `setup`. Both may be text, a quoted expression or
# a block in braces, and see nothing of the caller. Needs Linux; else NA.
peak_memory_mb <- function(code, setup = NULL) {
  if (!file.exists("/proc/self/status")) {
    return(NA_real_)
  }
  env <- parent.frame()
  as_lines <- function(given) {
    block <- is.call(given) && identical(given[[1L]], as.name("{"))
    value <- if (block) given else eval(given, env)
    if (is.character(value)) value else deparse(value)
  }
  script <- tempfile(fileext = ".R")
  result <- tempfile()
  on.exit(unlink(c(script, result)))
  writeLines(c(
    "library(mortrend)", as_lines(substitute(setup)),
    ".peak <-", deparse(peak_resident_mb),
    "invisible(gc())",
    # Writing 5 resets the process's own peak to its present size.
    "try(cat(5, file = '/proc/self/clear_refs'), silent = TRUE)",
    ".before <- .peak()", as_lines(substitute(code)),
    sprintf("cat(.peak() - .before, file = %s)", deparse(result))
  ), script)
  status <- system2(file.path(R.home("bin"), "Rscript"), script, stdout = FALSE)
  if (status != 0L) stop("The code to be measured failed.", call. = FALSE)
  scan(result, quiet = TRUE)
}

peak_resident_mb <- function() {
  line <- grep("^VmHWM", readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("[^0-9]", "", line)) / 1024
}
