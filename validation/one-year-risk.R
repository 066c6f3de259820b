# one_year_risk() beside plain loops that draw a year, refit and revalue.
source("validation/common.R")
options(cli.progress_show_after = Inf)

data <- subset(ew_male, ages = 60:94, years = 1972:2011)
members <- data.frame(age = 60:85, amount = 1)
exposure <- data$Ext[, "2011"]
loops <- if (full_run()) 200L else 25L
value <- function(basis) reserve(members, basis, 2012, 0.03)$total

next_deaths <- function(model, nsim) {
  rates <- simulate(model, nsim = nsim, h = 1, seed = 2)$rates
  set.seed(3)
  matrix(stats::rpois(length(rates), exposure * c(rates[, , ])), ncol = nsim)
}

# The loop's spread is scaled to that of the deaths in many more draws, which
# takes most of the chance out of it.
looped_spread <- function(make) {
  deaths <- next_deaths(make(data), 5000L)
  values <- apply(deaths[, seq_len(loops)], 2L, function(new) {
    value(forecast(h = 51, make(mortality_data(
      unname(cbind(data$Dxt, new)), unname(cbind(data$Ext, exposure)),
      data$ages, 1972:2012,
      series = "male"
    ))))
  })
  level <- log(colSums(deaths))
  stats::sd(values) / mean(values) *
    stats::sd(level) / stats::sd(level[seq_len(loops)])
}

spread <- function(basis) {
  risk <- one_year_risk(members, basis, 0.03, seed = 1)
  stats::sd(risk$distribution) / risk$total
}

lee_carter <- function(data) fit(lc(), data = data)
blend <- function(data) ensemble(data, verbose = FALSE)
paths <- simulate(lee_carter(data),
  nsim = 10000, h = 51, seed = 1, risk = c("innovations", "drift")
)
results <- data.frame(
  Model = c("Lee-Carter", "Lee-Carter", "Ensemble"),
  Method = c("refit", "regression", "regression"),
  Ours = 100 * c(spread(lee_carter(data)), spread(paths), spread(blend(data))),
  Loop = 100 * c(rep(looped_spread(lee_carter), 2L), looped_spread(blend))
)
results$Ratio <- results$Ours / results$Loop
hold(abs(results$Ratio[1:2] - 1) < 0.1, "Lee-Carter is within 10% of its loop")
markdown_table(results, 3L)
