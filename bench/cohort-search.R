# The default search beside one StMoMo fit from its recommended Lee-Carter
# start, on the 24 ordinary reference problems. StMoMo takes a few minutes.

source("bench/common.R")
suppressMessages(library(gnm))

problems <- read.csv("validation/reference/cohort_model_optima.csv")[1:24, ]
ages <- 55:89
years <- 1961:2011
weights <- genWeightMat(ages, years, clip = 3)

peer_fit <- function(model, data, ...) {
  suppressWarnings(StMoMo:::fit.StMoMo(model,
    Dxt = data$Dxt, Ext = data$Ext, ages = ages, years = years, wxt = weights,
    verbose = FALSE, ...
  ))
}

results <- do.call(rbind, lapply(seq_len(nrow(problems)), function(i) {
  row <- problems[i, ]
  data <- subset(hmd(row$country, row$sex), ages = ages, years = years)
  ours <- seconds(f <- suppressWarnings(
    fit(rh(cohortAgeFun = row$cohort_loading), data = data, wxt = weights)
  ))
  set.seed(1)
  theirs <- system.time({
    start <- peer_fit(StMoMo::lc(), data)
    g <- peer_fit(StMoMo::rh(cohortAgeFun = row$cohort_loading), data,
      start.ax = start$ax, start.bx = start$bx, start.kt = start$kt
    )
  })[["elapsed"]]
  data.frame(
    population = paste(row$country, tolower(row$sex)),
    loading = row$cohort_loading, starts = f$search$starts,
    ms = signif(1000 * ours, 3L), loglik = round(f$loglik, 2L),
    "StMoMo, ms" = round(1000 * theirs),
    "its loglik" = round(c(g$loglik, NA)[1L], 2L),
    converged = isTRUE(g$conv), "times faster" = round(theirs / ours),
    check.names = FALSE
  )
}))
markdown_table(results)

at_best <- function(loglik) sum(loglik > problems$loglik - 0.02, na.rm = TRUE)
markdown_table(data.frame(
  measure = c(
    "Best optimum reached by mortrend", "Best optimum reached by StMoMo",
    "Median times faster, where StMoMo converges", "Our slowest, ms"
  ),
  value = c(
    at_best(results$loglik), at_best(results$`its loglik`),
    stats::median(results$`times faster`[results$converged]), max(results$ms)
  )
))
