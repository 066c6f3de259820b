# Life expectancies from data by bands of ages or with a low open age, beside
# those from the same data by single age.
source("validation/common.R")
need(dir.exists(shared_path("countries")), "countries/")

pool_ages <- function(data, starts) {
  add <- function(x) rowsum(x, findInterval(data$ages, starts), na.rm = TRUE)
  ends <- c(paste0("-", starts[-1L] - 1), "+")
  mortality_data(unname(add(data$Dxt)), unname(add(data$Ext)),
    ages = paste0(starts, ends), years = data$years, series = data$series
  )
}

years <- seq(1977, 2019, by = 7)
expectancy <- function(data, age, closure = "kannisto") {
  suppressWarnings(life_expectancy(data, age, years, closure = closure))
}

# Root mean square of the relative error, in per cent.
open_age_errors <- function(populations, age) {
  errors <- do.call(rbind, lapply(populations, function(data) {
    pooled <- pool_ages(data, 0:age)
    cbind(
      expectancy(pooled, age), expectancy(pooled, age, "none"),
      expectancy(subset(data, ages = seq_len(age) - 1), age)
    ) / expectancy(data, age) - 1
  }))
  errors <- 100 * sqrt(colMeans(errors^2))
  hold(errors[1L] < min(errors[-1L]), paste("the open age", age))
  data.frame(
    Open = paste0(age, "+"), Ours = errors[1L],
    "One over the rate" = errors[2L], "Curve alone" = errors[3L],
    check.names = FALSE
  )
}

abridged_errors <- function(populations, open) {
  errors <- do.call(cbind, lapply(populations, function(data) {
    banded <- pool_ages(data, c(0, 1, seq(5, open, by = 5)))
    abs(expectancy(banded, c(0, 65)) - expectancy(data, c(0, 65)))
  }))
  hold(rowMeans(errors) < 0.1, paste("abridged tables to", open))
  data.frame(
    Bands = paste0("0, 1-4, 5-9, ..., ", open, "+"), Age = c(0, 65),
    Mean = rowMeans(errors), Largest = apply(errors, 1L, max)
  )
}

# The constants of the open group were set on other countries than these.
codes <- c("AUT", "BEL", "CHE", "DNK", "FIN", "GBR_NP", "HUN", "NOR")
if (!full_run()) codes <- codes[1:3]
populations <- Map(recent_hmd, rep(codes, each = 2L), c("female", "male"))
markdown_table(do.call(rbind, lapply(
  c(75, 80, 85, 90), open_age_errors,
  populations = populations
)), 2L)
markdown_table(do.call(rbind, lapply(
  c(85, 110), abridged_errors,
  populations = populations
)), 2L)
