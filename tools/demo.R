# The main job, on the French data or on the files named by DEATHS, EXPOSURES
# and SERIES: a fit with standard errors, a 50-year forecast, the cohort life
# expectancy and annuity at 65, plots, and the report. Writes to build/demo.

library(mortrend)
options(warn = 1L, rlang_backtrace_on_error = "none")

setting <- function(name) if (nzchar(Sys.getenv(name))) Sys.getenv(name)

heading <- function(text) cat("\n==", text, "==\n")

french_data <- function(series) {
  if (!tolower(series) %in% names(france)) {
    stop("SERIES must be female, male or total.", call. = FALSE)
  }
  france[[tolower(series)]]
}

# Without SERIES, files that hold several sexes give their total.
own_data <- function(deaths, exposures, series) {
  tryCatch(read_mortality(deaths, exposures, series),
    mortrend_error_ambiguous = function(e) {
      if (!is.null(series)) stop(e)
      total <- read_mortality(deaths, exposures, "total")
      message("Using both sexes together; SERIES=female or male picks one.")
      total
    }
  )
}

save_plot <- function(plot, name) {
  file <- file.path(folder, paste0(name, ".png"))
  ggplot2::ggsave(file, plot, width = 8, height = 5.5, dpi = 110)
  writeLines(file)
}

folder <- "build/demo"
dir.create(folder, recursive = TRUE, showWarnings = FALSE)

heading("Data")
data <- if (is.null(c(setting("DEATHS"), setting("EXPOSURES")))) {
  french_data(c(setting("SERIES"), "male")[1L])
} else {
  own_data(setting("DEATHS"), setting("EXPOSURES"), setting("SERIES"))
}
if (data$type == "initial") data <- initial2central(data)
print(data)
if (!all(65:75 %in% data$ages) || length(data$years) < 10L) {
  stop("The demo projects and values a life aged 65, so it needs ten years of ",
    "data with single ages from 65 to 75 at least.",
    call. = FALSE
  )
}

heading("Fit, with standard errors")
model <- fit(lc(),
  data = data, ages.fit = intersect(55:89, data$ages),
  years.fit = tail(data$years, 50L), family = "nb2"
)
print(summary(model))

heading("Forecast, 50 years")
projection <- forecast(model, h = 50, risk = c("innovations", "drift"))
print(projection)

heading("Cohort life expectancy and monthly annuity at 65, at 3%")
paths <- simulate(model,
  nsim = 1000, h = 50, seed = 1, risk = c("innovations", "drift", "parameters")
)
print(life_expectancy(paths, age = 65, type = "cohort"))
print(life_annuity(paths, age = 65, interest = 0.03, frequency = 12))

heading("Plots")
save_plot(autoplot(model), "parameters")
save_plot(autoplot(residuals(model), type = "colourmap"), "residuals")
save_plot(autoplot(projection, type = "rates"), "rates")
save_plot(
  autoplot(life_expectancy(paths, 65, year = c(model$years, paths$years))),
  "life-expectancy"
)

heading("Report, with an invented portfolio of 500 pensions")
portfolio <- data.frame(
  age = round(seq(min(model$ages), 89, length.out = 500L)),
  type = c("victim", "victim", "victim", "spouse", "parent"),
  amount = c(9000, 6000, 4500, 3600, 1800)
)
if (rmarkdown::pandoc_available()) {
  report <- file.path(folder, "report.html")
  writeLines(mortality_report(data, portfolio, report))
} else {
  message("The report needs Pandoc: install it, and run make demo again.")
}
