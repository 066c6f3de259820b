# Whether the default search finds the best optimum of Renshaw-Haberman models.

source("validation/common.R")

fit_row <- function(row, ...) {
  ages <- row$age_from:row$age_to
  years <- row$year_from:row$year_to
  suppressWarnings(fit(rh(cohortAgeFun = row$cohort_loading),
    data = suppressMessages(hmd(row$country, row$sex)), ages.fit = ages,
    years.fit = years, wxt = genWeightMat(ages, years, clip = row$clip),
    verbose = FALSE, ...
  ))
}

describe_rows <- function(rows) {
  data.frame(
    population = paste(rows$country, tolower(rows$sex)),
    ages = paste0(rows$age_from, "-", rows$age_to),
    years = paste0(rows$year_from, "-", rows$year_to),
    clip = rows$clip, loading = rows$cohort_loading
  )
}

by_row <- function(rows, measure) {
  do.call(rbind, lapply(split(rows, seq_len(nrow(rows))), measure))
}

cat("### Reference optima\n\n")
known <- read.csv("validation/reference/cohort_model_optima.csv")
found <- by_row(known, function(row) {
  f <- fit_row(row)
  hold(f$conv && f$loglik > row$loglik - 0.01, toString(row))
  data.frame(
    reference = row$loglik, loglik = round(f$loglik, 3L),
    starts = f$search$starts, optima = nrow(f$optima)
  )
})
markdown_table(cbind(describe_rows(known), found), digits = 9L)

draw_window <- function(loading) {
  country <- sample(list.files(hmd_dir(), "^[A-Z_]+$"), 1L)
  sex <- sample(c("female", "male", "total"), 1L, prob = c(2, 2, 1))
  held <- suppressMessages(hmd(country, sex))$years
  held <- held[held >= 1947]
  span <- sample(25:min(60L, length(held)), 1L)
  first <- min(held) + sample.int(length(held) - span + 1L, 1L) - 1L
  oldest <- sample(79:100, 1L)
  data.frame(
    country = country, sex = sex, age_from = sample(20:(oldest - 19L), 1L),
    age_to = oldest, year_from = first, year_to = first + span - 1L,
    clip = sample(c(0, 3, 3, 5), 1L), cohort_loading = loading
  )
}

# Starts that owe nothing to the engine's own: rough loadings, and random walks
# whose drifts share the trend at random.
random_start <- function(f) {
  loading <- function() {
    x <- seq(-1, 1, length.out = length(f$ages))
    1 + rnorm(1L) * x + rnorm(1L) * x^2 + rnorm(length(x), sd = 0.1)
  }
  walk <- function(n, share) cumsum(rnorm(n, -0.015 * share, 0.02))
  share <- runif(1L, -2, 3)
  list(
    bx = loading(), kt = walk(length(f$years), 1 - share),
    b0x = loading(), gc = walk(length(f$cohorts), share)
  )
}

best_optimum <- function(f) max(f$optima$loglik, -Inf)

set.seed(2027)
loadings <- rep_len(c("1", "NP"), if (full_run()) 200L else 10L)
windows <- do.call(rbind, lapply(loadings, draw_window))
trial <- by_row(windows, function(row) {
  f <- fit_row(row)
  random <- replicate(40L, random_start(f), simplify = FALSE)
  data.frame(
    default = best_optimum(f), starts = f$search$starts,
    one = best_optimum(fit_row(row, starts = 1)),
    hundred = best_optimum(fit_row(row, starts = 100)),
    random = best_optimum(fit_row(row, starts = random))
  )
})
best <- do.call(pmax, trial[c("default", "one", "hundred", "random")])
matched <- trial[c("default", "one", "hundred", "random")] >= best - 0.01
hold(mean(matched[, "default"]) >= 0.97, "the default finds 97% of best optima")

cat("### Other windows\n\n")
share <- function(column) tapply(100 * matched[, column], loadings, mean)
markdown_table(data.frame(
  loading = c("1", "NP"), windows = c(table(loadings)),
  "default, %" = share("default"),
  "its mean starts" = round(tapply(trial$starts, loadings, mean)),
  "one start, %" = share("one"), "100 starts, %" = share("hundred"),
  "40 random starts, %" = share("random"),
  "no finite optimum" = tapply(!is.finite(best), loadings, sum),
  check.names = FALSE
))
missed <- !matched[, "default"]
if (any(missed)) {
  cat("The default's misses:\n\n")
  markdown_table(cbind(
    describe_rows(windows),
    shortfall = round(best - trial$default, 2L)
  )[missed, ])
}
