# The forecast trial: ensemble() with its defaults beside Lee-Carter with a
# random walk. FULL=1 adds other countries, origins and ages.
source("validation/common.R")
options(cli.progress_show_after = Inf)

trial <- list(
  countries = c("USA", "FRACNP", "GBRCENW", "PRT", "SWE", "NLD"),
  origins = c(1985, 1990, 1995, 2000), ages = 55:89, from = 65
)

variations <- list(
  "Belgium and the UK" = list(countries = c("BEL", "GBR_NP")),
  "Origins 1975, 1980" = list(origins = c(1975, 1980)),
  "Origins 2005, 2010" = list(origins = c(2005, 2010)),
  "Ages 65-95" = list(ages = 65:95, from = 75),
  "Ages 40-74" = list(ages = 40:74, from = 50),
  "Ages 0-100" = list(ages = 0:100, from = 0, origins = c(1988, 1998))
)

# The sum of the probabilities of surviving from age `from` through each age.
survival_sum <- function(from) {
  function(rates) {
    alive <- 1
    total <- 0
    for (row in which(as.numeric(rownames(rates)) >= from)) {
      alive <- alive * exp(-rates[row, ])
      total <- total + alive
    }
    total
  }
}

score_population <- function(country, sex, design) {
  data <- suppressMessages(hmd(country, sex))
  test <- backtest(list("Lee-Carter" = lc(), Ensemble = ensemble), data,
    origins = design$origins, h = 15, window = 30, ages.fit = design$ages,
    years.fit = intersect(data$years, 1946:2019),
    statistic = survival_sum(design$from), nsim = 2000, seed = 1
  )
  hold(!"error" %in% test$problems$type, paste("forecasts of", country, sex))
  cbind(test$scores, country, sex)
}

run_trial <- function(design) {
  grid <- expand.grid(
    sex = c("female", "male"), country = design$countries,
    stringsAsFactors = FALSE
  )
  do.call(rbind, Map(score_population, grid$country, grid$sex, list(design)))
}

pool_scores <- function(scores) {
  sums <- scores[scores$measure == "statistic", ]
  covered <- 100 * tapply(sums$coverage, sums$sex, mean)
  rates <- scores[scores$measure == "log rate", ]
  data.frame(
    Years = nrow(sums), MAE = mean(rates$mae),
    "Rates %" = 100 * mean(rates$coverage),
    "Females %" = covered[["female"]], "Males %" = covered[["male"]],
    Bias = mean(sums$bias), Width = mean(sums$width),
    "Interval score" = mean(sums$interval_score), check.names = FALSE
  )
}

by_group <- function(scores, group, title) {
  parts <- split(scores, factor(group, unique(group)))
  table <- cbind(names(parts), do.call(rbind, lapply(parts, pool_scores)))
  stats::setNames(table, c(title, names(table)[-1L]))
}

by_model <- function(scores) by_group(scores, scores$model, "Method")

scores <- run_trial(trial)
cat("## The trial\n\n")
result <- markdown_table(by_model(scores), 3L)
coverage <- as.matrix(result[c("Females %", "Males %")])
hold(abs(result["Lee-Carter", "MAE"] - 0.0829) < 1e-4, "Lee-Carter's error")
hold(abs(coverage["Lee-Carter", ] - c(93, 59)) < 2, "Lee-Carter's coverage")
hold(result["Ensemble", "MAE"] <= 0.062, "the ensemble's error")
hold(abs(coverage["Ensemble", ] - 90) <= 5, "the ensemble's coverage")

own <- scores[scores$model == "Ensemble", ]
cat("## The ensemble by horizon and by country\n\n")
bands <- c("1-5", "6-10", "11-15")[ceiling(own$horizon / 5)]
markdown_table(by_group(own, bands, "Years ahead"), 3L)
markdown_table(by_group(own, own$country, "Country"), 3L)

if (full_run()) {
  cat("## Outside the trial\n\n")
  markdown_table(do.call(rbind, lapply(names(variations), function(name) {
    design <- utils::modifyList(trial, variations[[name]])
    cbind(Change = name, by_model(run_trial(design)))
  })), 3L)
}
