# Drifts and ARIMA models beside the printed ones, forecasts beside StMoMo's,
# and the years 2020-21 as a gap in time.
source("validation/common.R")

reference <- function(name) {
  utils::read.csv(file.path("validation/reference", name), check.names = FALSE)
}

check_drifts <- function() {
  kappa <- reference("uk_pensioners_kappa.csv")
  walk <- mrwd(stats::ts(kappa[-1L], start = kappa$year[1L]))
  table <- data.frame(
    Case = names(kappa)[-1L], Drift = round(c(walk$drift), 4L),
    Printed = c(-0.840, -0.889, -0.770, -0.883, -0.778, -0.877),
    S.e. = round(c(walk$drift_se), 4L),
    "Printed s.e." = c(0.298, 0.316, 0.271, 0.313, 0.274, 0.310),
    check.names = FALSE
  )
  cat("## Drifts: Renshaw and Haberman, table 5\n\n")
  markdown_table(table)
  hold(abs(table[c(2L, 4L)] - table[c(3L, 5L)]) <= 6e-4, "the printed drifts")
}

check_arima <- function() {
  printed <- reference("portugal_lc_period.csv")
  models <- iarima(stats::ts(printed[-1L], start = printed$year[1L]),
    ic = "bic", stepwise = FALSE, approximation = FALSE
  )$models
  chosen <- vapply(models, as.character, "")
  coefs <- lapply(models, stats::coef)
  cat("## Exhaustive BIC search: Nkwenti, appendix 3\n\n")
  markdown_table(data.frame(
    Index = c("SVD", "Poisson", "Cohort model"), Chosen = chosen,
    Coefficients = vapply(coefs, function(x) toString(round(x, 4L)), ""),
    Expected = c("-0.3117, -2.1613", "-1.548, 0.688", "the order alone")
  ))
  walk <- "ARIMA(1,1,0) with drift"
  hold(trimws(chosen) == c(walk, "ARIMA(0,2,2)", walk), "the ARIMA orders")
  hold(abs(coefs[[1L]] - c(-0.3117, -2.1613)) < 1e-4, "the SVD coefficients")
  hold(abs(coefs[[2L]] - c(-1.548, 0.688)) < 1e-3, "the Poisson coefficients")
}

# Each package fits and forecasts on its own.
own_forecasts <- function(package, name, options) {
  from <- function(what) getExportedValue(package, what)
  model <- from(name)()
  data <- if (package == "StMoMo") StMoMo::EWMaleData else ew_male
  if (model$link == "logit") data <- from("central2initial")(data)
  clip <- if (name == "lc") 0 else 3
  set.seed(1)
  f <- suppressWarnings(from("fit")(model,
    data = data, ages.fit = 55:89, verbose = FALSE,
    wxt = genWeightMat(55:89, data$years, clip)
  ))
  lapply(options, function(given) {
    if (is.null(f$gc)) given$gc.lookback <- NULL
    do.call(forecast, c(list(f), given))$rates
  })
}

check_stmomo <- function() {
  suppressPackageStartupMessages(library(gnm))
  options <- list(
    Default = list(),
    "Observed jump-off, look-backs" = list(
      jumpchoice = "actual", kt.lookback = 25, gc.lookback = 50
    ),
    "ARIMA(0,1,1)" = list(kt.method = "iarima", kt.order = c(0, 1, 1))
  )
  names <- c("lc", "cbd", "apc", "m6", "m7")
  gaps <- t(vapply(names, function(name) {
    mapply(
      function(ours, theirs) max(abs(ours / theirs - 1)),
      own_forecasts("mortrend", name, options),
      own_forecasts("StMoMo", name, options)
    )
  }, numeric(length(options))))
  cat("## Largest relative difference from StMoMo's rates over 50 years\n\n")
  markdown_table(data.frame(Model = names, gaps, check.names = FALSE), 2L)
  hold(gaps < 1e-6, "StMoMo's forecasts")
}

# In the Cairns-Blake-Dowd model each year stands alone, so leaving out years
# in the middle must leave the drift exactly as it was.
check_gaps <- function() {
  rows <- lapply(c("GBR_NP", "NLD"), function(country) {
    data <- central2initial(hmd(country, "male"))
    years <- 1990:max(data$years)
    index <- function(years) {
      fit(cbd(), data, ages.fit = 55:89, years.fit = years)$kt[1L, ]
    }
    gapped <- index(setdiff(years, 2020:2021))
    data.frame(
      Country = country, "All years" = c(mrwd(index(years))$drift),
      "Without 2020-21" = c(mrwd(gapped)$drift),
      "Mean of adjacent changes" = mean(diff(gapped)), check.names = FALSE
    )
  })
  table <- do.call(rbind, rows)
  cat("## Drift of the level of males' rates since 1990, across a gap\n\n")
  markdown_table(table, 5L)
  hold(abs(table[[2L]] - table[[3L]]) < 1e-9, "the drift across a gap")
}

check_drifts()
check_arima()
if (requireNamespace("StMoMo", quietly = TRUE)) check_stmomo()
check_gaps()
