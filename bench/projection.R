# The bootstrap, forecasts and simulated paths beside StMoMo, and the memory
# that summaries of 100,000 paths take. England and Wales males, ages 55-89.
source("bench/common.R")
suppressPackageStartupMessages(library(gnm))
options(cli.progress_show_after = Inf)

fit_both <- function(name) {
  clip <- if (name == "lc") 0 else 3
  sources <- list(mortrend = ew_male, StMoMo = StMoMo::EWMaleData)
  Map(function(package, data) {
    from <- function(what) getExportedValue(package, what)
    model <- from(name)()
    if (model$link == "logit") data <- from("central2initial")(data)
    set.seed(1)
    suppressWarnings(from("fit")(model,
      data = data, ages.fit = 55:89, verbose = FALSE,
      wxt = genWeightMat(55:89, data$years, clip)
    ))
  }, names(sources), sources)
}
fits <- lapply(c("Lee-Carter" = "lc", APC = "apc", M7 = "m7"), fit_both)

# `ours(threads)` and `theirs` are in seconds. The `checks` are figures that
# show that both packages did the same work.
comparison <- function(model, ours, theirs, checks) {
  times <- c(theirs, ours(1L), ours(2L))
  data.frame(
    Model = model, "StMoMo ms" = 1e3 * times[1L],
    "One thread ms" = 1e3 * times[2L], "Two threads ms" = 1e3 * times[3L],
    "Ratio, one" = round(times[1L] / times[2L]),
    "Ratio, two" = round(times[1L] / times[3L]), checks,
    check.names = FALSE
  )
}

time_bootstrap <- function(model) {
  pair <- fits[[model]]
  peer <- seconds(utils::capture.output(
    suppressWarnings(StMoMo::bootstrap(pair$StMoMo, 5))
  ), times = 3L)
  ours <- function(threads) {
    seconds(bootstrap(pair$mortrend, 500, threads = threads), times = 5L) / 500
  }
  comparison(model, ours, peer / 5, list(
    "Deviance, ours" = sprintf("%.3f", pair$mortrend$deviance),
    "StMoMo's" = sprintf("%.3f", pair$StMoMo$deviance)
  ))
}

# The median time of single calls, each after a garbage collection.
fresh_seconds <- function(call, times) {
  stats::median(replicate(times, system.time(call())[["elapsed"]]))
}

time_paths <- function(model) {
  pair <- fits[[model]]
  paths <- function(f, ...) simulate(f, nsim = 1000, h = 50, seed = 1, ...)
  spread <- function(s) stats::sd(log(s$rates["75", 50L, ]))
  first <- system.time(theirs <- paths(pair$StMoMo))[["elapsed"]]
  again <- function() paths(pair$StMoMo)
  peer <- if (first > 2) first else fresh_seconds(again, 5L)
  ours <- function(threads) {
    fresh_seconds(function() paths(pair$mortrend, threads = threads), 9L)
  }
  comparison(model, ours, peer, list(
    "Spread, ours" = spread(paths(pair$mortrend)), "StMoMo's" = spread(theirs)
  ))
}

time_forecast <- function(model) {
  pair <- fits[[model]]
  ms <- function(f, ...) 1e3 * seconds(forecast(f, h = 50, ...), 3L, budget = 1)
  rate <- function(f) sprintf("%.6f", forecast(f, h = 50)$rates["75", 50L])
  data.frame(
    Model = model, "StMoMo ms" = ms(pair$StMoMo),
    "Exact limits ms" = ms(pair$mortrend),
    "With parameter risk ms" = ms(
      pair$mortrend,
      risk = c("innovations", "drift", "parameters")
    ),
    "Rate, ours" = rate(pair$mortrend), "StMoMo's" = rate(pair$StMoMo),
    check.names = FALSE
  )
}

cat("## A forecast of 50 years\n\n")
markdown_table(do.call(rbind, lapply(names(fits), time_forecast)), 3L)
cat("## One bootstrap replicate\n\n")
markdown_table(do.call(rbind, lapply(names(fits), time_bootstrap)), 3L)
cat("## 1,000 paths of 50 years\n\n")
markdown_table(do.call(rbind, lapply(names(fits), time_paths)), 3L)

setup <- quote({
  options(cli.progress_show_after = Inf)
  f <- fit(lc(), data = ew_male, ages.fit = 55:89)
  many <- function(x, ...) simulate(x, nsim = 1e5, h = 50, seed = 1, ...)
})
cases <- list(
  "Lee-Carter: cohort life expectancy at 65" = quote(
    quantile(life_expectancy(many(f), 65, type = "cohort"))
  ),
  "Lee-Carter: annuity at 65" = quote(quantile(life_annuity(many(f), 65, 0.03)))
)
cat("## Quantiles over 100,000 paths of 50 years\n\n")
markdown_table(data.frame(
  Case = names(cases),
  "Added peak MB" = vapply(cases, function(x) peak_memory_mb(x, setup), 0),
  check.names = FALSE
), 3L)
