# Whether a few more deaths, or one more year of data, can move ensemble() by
# much. FULL=1 takes both sexes of every country.
source("validation/common.R")
options(cli.progress_show_after = Inf)

more <- shared_file("countries-more")

population <- function(country, sex) {
  folder <- if (country %in% country_codes()) countries_dir() else more
  suppressMessages(hmd(country, sex, folder))
}

# A raised or lowered year may rightly draw a warning, which is not the point.
project <- function(data) suppressWarnings(ensemble(data, verbose = FALSE))

expectancy <- function(x, ...) {
  as.numeric(suppressMessages(life_expectancy(x, ...)))
}

degree <- function(x, year) sum(x$shocks$degrees[format(year)], na.rm = TRUE)

sweep_last_year <- function(country, sex) {
  data <- population(country, sex)
  last <- length(data$years)
  shares <- 97:122
  steps <- vapply(shares, function(share) {
    data$Dxt[, last] <- data$Dxt[, last] * share / 100
    x <- project(data)
    year <- data$years[last]
    c(expectancy(x, 65, year + 1, "cohort"), degree(x, year))
  }, numeric(2L))
  data.frame(
    Population = paste(country, sex), "Last year" = data$years[last],
    "Largest fall" = round(max(-diff(steps[1L, ])), 2L),
    "Largest rise" = round(max(diff(steps[1L, ]), 0), 2L),
    "Degree 1/2 from %" = shares[steps[2L, ] >= 0.5][1L], check.names = FALSE
  )
}

cases <- if (full_run()) {
  expand.grid(
    sex = c("female", "male"), country = c(country_codes(), dir(more)),
    stringsAsFactors = FALSE
  )
} else {
  list(country = c("NLD", "DNK", "GRC"), sex = c("female", "male", "male"))
}
sweeps <- Map(sweep_last_year, cases$country, cases$sex)
sweeps <- markdown_table(do.call(rbind, sweeps))
hold(as.matrix(sweeps[3:4]) <= 0.3, "no step of over 0.3 years")

vintages <- markdown_table(do.call(rbind, lapply(1994:1997, function(last) {
  row <- lapply(c(Estonia = "EST", Russia = "RUS"), function(country) {
    data <- population(country, "male")
    x <- project(subset(data, years = data$years[data$years <= last]))
    c(degree = degree(x, 1994), e0 = expectancy(x, 0, 2018, "period"))
  })
  data.frame("Data to" = last, t(unlist(row)), check.names = FALSE)
})), 3L)
hold(as.matrix(vintages[c(2L, 4L)]) > 0.8, "the crisis is in every vintage")
