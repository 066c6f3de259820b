# The standard models beside reference values, StMoMo and printed tables.

source("validation/common.R")
suppressMessages(library(gnm))

reference <- function(name) read.csv(file.path("validation/reference", name))

relative_gap <- function(ours, theirs) {
  max(abs(ours - theirs), na.rm = TRUE) / max(abs(theirs), na.rm = TRUE)
}

cat("### England and Wales males, 1961-2011\n\n")
cases <- list(
  list("lc", 55:89, 0, -15163.7795, 119),
  list("lc", 0:100, 0, -36908.5074, 251),
  list("apc", 55:89, 3, -12436.7456, 162),
  list("cbd", 55:89, 3, -17246.9117, 102),
  list("m7", 55:89, 3, -10474.0918, 229),
  list("rh", 55:89, 3, -10781.9277, 197)
)
rows <- lapply(cases, function(case) {
  names(case) <- c("model", "ages", "clip", "loglik", "npar")
  model <- do.call(case$model, list())
  data <- if (model$link == "log") ew_male else central2initial(ew_male)
  weights <- genWeightMat(case$ages, data$years, clip = case$clip)
  ours <- fit(model, data = data, ages.fit = case$ages, wxt = weights)
  start <- if (case$model == "rh") fit(lc(), data, ages.fit = case$ages)
  set.seed(1)
  theirs <- suppressWarnings(StMoMo:::fit.StMoMo(
    getExportedValue("StMoMo", case$model)(),
    Dxt = ours$Dxt, Ext = ours$Ext, ages = ours$ages, years = ours$years,
    wxt = weights, verbose = FALSE,
    start.ax = start$ax, start.bx = start$bx, start.kt = start$kt
  ))
  sets <- names(Filter(length, coef(ours)))
  rates <- function(f) fitted(f, type = "rates")
  ahead <- function(f) forecast(f, h = 20)$rates
  gaps <- c(
    parameters = max(mapply(relative_gap, ours[sets], theirs[sets])),
    rates = max(abs(rates(ours) / rates(theirs) - 1), na.rm = TRUE),
    forecast = max(abs(ahead(ours) / ahead(theirs) - 1))
  )
  # The reference has four decimals, and gnm's own tolerance is 1e-6.
  hold(round(ours$loglik, 4L) == case$loglik, paste(case$model, "likelihood"))
  hold(ours$npar == case$npar, paste(case$model, "parameters"))
  hold(gaps < 1e-6, paste(case$model, "agrees with StMoMo"))
  data.frame(
    model = case$model, ages = paste(range(case$ages), collapse = "-"),
    clip = case$clip, reference = case$loglik, loglik = round(ours$loglik, 4L),
    npar = ours$npar, t(formatC(gaps, 0L, format = "e"))
  )
})
markdown_table(do.call(rbind, rows), digits = 9L)

free <- fit(rh(cohortAgeFun = "NP"),
  data = ew_male, ages.fit = 55:89,
  wxt = genWeightMat(55:89, ew_male$years, clip = 3)
)
hold(
  round(free$loglik, 4L) >= -10572.4409 && free$npar == 231,
  "rh with a free cohort loading, where StMoMo gives up"
)

# The HMD has revised the data since these tables were printed, so no tolerance
# follows from their digits. A pin is today's difference, rounded up: it shows a
# change in the fit, and does not show that the fit is right.
cat("### Printed Lee-Carter tables\n\n")
compare <- function(table, ours, printed, pin) {
  gap <- max(abs(ours - printed))
  hold(length(ours) == length(printed) && gap <= pin, paste("pin:", table))
  data.frame(
    table = table, "largest difference" = signif(gap, 2L),
    pin = pin, check.names = FALSE
  )
}
portugal <- fit(lc(), data = hmd("PRT", "total"), years.fit = 1940:2012)
by_age <- reference("portugal_lc_age.csv")
by_year <- reference("portugal_lc_period.csv")
us <- constrain(
  fit(lc(), data = hmd("USA", "male"), ages.fit = 50:89, years.fit = 1971:2005),
  "mean",
  year = 1975
)
us_age <- reference("usa_lc_age.csv")
us_year <- reference("usa_lc_period.csv")
markdown_table(rbind(
  compare(
    "Portugal a, ages 0-90", portugal$ax[1:91], by_age$poisson_ax[1:91], 0.001
  ),
  compare("Portugal k", portugal$kt, by_year$poisson_kt, 0.5),
  compare("US males a", us$ax, us_age$male_a, 0.04),
  compare("US males h", us$kt, us_year$male_h, 0.025),
  compare("US males b", us$bx, us_age$male_b, 0.37)
))
