# Time and memory of large fits, each in a fresh process.

source("bench/common.R")

tables <- list(
  list("SWE", 55:89, 1969:2019), list("SWE", 40:99, 1960:2019),
  list("SWE", 0:100, 1932:2019), list("SWE", 0:100, 1843:2019),
  list("SWE", 0:110, 1751:2019), list("PRT", 0:110, 1940:2012)
)
models <- c("lc()", "rh()", 'rh(cohortAgeFun = "NP")')
saved <- tempfile()
setup <- sprintf("data <- readRDS(%s)", deparse(saved))

rows <- lapply(tables, function(table) {
  data <- subset(hmd(table[[1L]], "total"), table[[2L]], table[[3L]])
  saveRDS(data, saved)
  lapply(models, function(model) {
    code <- sprintf(
      "suppressWarnings(fit(%s, data = data, verbose = FALSE))", model
    )
    time <- seconds(f <- eval(str2lang(code)), times = 3L, budget = 1)
    memory <- peak_memory_mb(code, setup)
    data.frame(
      table = sprintf(
        "%s %d-%d, %d-%d", table[[1L]], min(f$ages), max(f$ages), min(f$years),
        max(f$years)
      ),
      cells = f$nobs, model = model, starts = f$search$starts,
      iterations = sum(f$search$iterations), seconds = signif(time, 2L),
      "peak MB" = round(memory), loglik = round(f$loglik, 2L),
      converged = f$conv, check.names = FALSE
    )
  })
})
markdown_table(do.call(rbind, unlist(rows, recursive = FALSE)), digits = 9L)
