# Whole fit() calls beside StMoMo's, both given StMoMo's own data object.

source("bench/common.R")
suppressMessages(library(gnm))

cases <- list(
  list("lc", 55:89, 0), list("lc", 0:100, 0), list("apc", 55:89, 3),
  list("cbd", 55:89, 3), list("m7", 55:89, 3)
)
rows <- lapply(cases, function(case) {
  names(case) <- c("model", "ages", "clip")
  data <- StMoMo::EWMaleData
  if (case$model %in% c("cbd", "m7")) data <- StMoMo::central2initial(data)
  weights <- if (case$clip > 0) genWeightMat(case$ages, data$years, case$clip)
  run <- function(method, package) {
    method(getExportedValue(package, case$model)(),
      data = data, ages.fit = case$ages, wxt = weights, verbose = FALSE
    )
  }
  set.seed(1)
  # StMoMo goes first, and its first call is not counted. R's heap has then
  # grown, so neither package pays for the first use of that memory.
  theirs <- seconds(g <- run(StMoMo:::fit.StMoMo, "StMoMo"), budget = 8)
  ours <- seconds(f <- run(fit, "mortrend"), times = 25L)
  covariance <- seconds(vcov(f))
  data.frame(
    model = case$model, ages = paste(range(case$ages), collapse = "-"),
    "mortrend, ms" = signif(1000 * ours, 3L), loglik = round(f$loglik, 3L),
    "StMoMo, ms" = signif(1000 * theirs, 3L),
    "its loglik" = round(g$loglik, 3L),
    "times faster" = round(theirs / ours),
    "vcov(), in fits" = round(covariance / ours, 1L),
    check.names = FALSE
  )
})
markdown_table(do.call(rbind, rows), digits = 9L)
