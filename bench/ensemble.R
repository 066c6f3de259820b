# The recommended projection, and the whole job that rests on it, beside one of
# StMoMo's Lee-Carter fits of the same data.
source("bench/common.R")
options(cli.progress_show_after = Inf)
need(requireNamespace("StMoMo", quietly = TRUE), "the package StMoMo")
suppressMessages(library(gnm))

projection_row <- function(ages, h) {
  peer <- function() {
    StMoMo::fit(StMoMo::lc(),
      data = StMoMo::EWMaleData, ages.fit = ages, verbose = FALSE
    )
  }
  ours <- seconds(forecast(ensemble(ew_male, ages, verbose = FALSE), h = h))
  theirs <- seconds(peer(), budget = 8)
  data.frame(
    Ages = paste(range(ages), collapse = "-"), Years = h,
    "Ensemble and forecast, ms" = round(1000 * ours),
    "StMoMo's fit, ms" = round(1000 * theirs), Ratio = round(ours / theirs, 2L),
    "Our Lee-Carter's log-likelihood" =
      fit(lc(), ew_male, ages.fit = ages)$loglik,
    "StMoMo's" = peer()$loglik, check.names = FALSE
  )
}

markdown_table(rbind(projection_row(55:89, 50), projection_row(0:100, 100)), 8L)

sexes <- france[c("female", "male")]
members <- data.frame(
  age = rep(30:99, length.out = 1e4), sex = c("female", "male", "male", "male"),
  amount = 1e4, start_age = 65, spouse_fraction = 0.5, proportion_married = 0.8,
  age_gap = c(3, -3, -3, -3)
)
both <- ensemble(sexes, verbose = FALSE)
paths <- simulate(both, 1000, seed = 1, h = 85)
steps <- list(
  "ensemble()" = quote(ensemble(sexes, verbose = FALSE)),
  "forecast(h = 85)" = quote(forecast(both, h = 85)),
  "simulate(1000, h = 85)" = quote(simulate(both, 1000, seed = 1, h = 85)),
  "reserve() on those paths" = quote(reserve(members, paths, 2007, 0.03))
)
markdown_table(data.frame(
  Step = names(steps),
  Seconds = vapply(steps, function(step) seconds(eval(step), 3L), 0)
), 2L)
