# Runs one script under StMoMo and under this package, each in an R of its own
# with nothing changed but the library() line, and compares every step.

source("validation/common.R")
need(nzchar(system.file(package = "StMoMo")), "the package StMoMo")

run_steps <- function(package, result) {
  suppressMessages(library(package, character.only = TRUE))
  grDevices::pdf(NULL)
  set.seed(1)
  script <- new.env()
  source("validation/reference/stmomo-script.R", script)
  saveRDS(file = result, lapply(script$steps, function(step) {
    warned <- character()
    value <- withCallingHandlers(
      tryCatch(eval(step, new.env(parent = script)), error = identity),
      warning = function(w) {
        warned <<- union(warned, sub("\n.*", "", conditionMessage(w)))
        invokeRestart("muffleWarning")
      }
    )
    list(value = value, warned = warned)
  }))
}

run_under <- function(package) {
  files <- tempfile(c("script", "result"))
  writeLines(c(
    "options(cli.condition_width = Inf)", "run_steps <-", deparse(run_steps),
    deparse(call("run_steps", package, files[2L]))
  ), files[1L])
  system2(file.path(R.home("bin"), "Rscript"), files[1L], stdout = FALSE)
  readRDS(files[2L])
}

# gnm stops within about 1e-6 of the maximum.
difference <- function(ours, theirs) {
  failed <- Filter(function(x) inherits(x, "error"), list(ours, theirs))
  if (length(failed)) {
    return(conditionMessage(failed[[1L]]))
  }
  labels <- function(x) list(dim(x), unname(dimnames(x)), names(x))
  found <- c(
    all.equal(c(theirs), c(ours), 1e-5, check.attributes = FALSE),
    all.equal(labels(theirs), labels(ours))
  )
  c(setdiff(as.character(found), "TRUE"), "same")[1L]
}

ours <- run_under("mortrend")
theirs <- run_under("StMoMo")
results <- mapply(function(a, b) difference(a$value, b$value), ours, theirs)
for (step in names(results)) {
  hold(results[[step]] == "same", paste0(step, ": ", results[[step]]))
}
markdown_table(data.frame(
  Step = names(results), Result = results,
  `Our warnings` = vapply(lapply(ours, `[[`, "warned"), paste, "",
    collapse = " "
  ),
  check.names = FALSE
))
