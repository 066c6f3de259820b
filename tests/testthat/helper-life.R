# Makeham's law: the force of mortality is a + b c^x.
makeham_table <- function(a, b, c, age = 20:130) {
  static_table(age, lx = exp(-a * age - b * (c^age - c^age[1L]) / log(c)))
}

# The Society of Actuaries' Standard Ultimate and Illustrative Life Tables.
standard_ultimate <- function() makeham_table(0.00022, 2.7e-6, 1.124)
illustrative_table <- function() makeham_table(0.0007, 0.00005, 10^0.04)

random_table <- function(age = 0:100) {
  qx <- stats::plogis(-7 + 0.06 * age + stats::rnorm(length(age)))
  static_table(age, qx = c(qx[-length(qx)], 1))
}

# Data whose crude rates are exactly rate(age, year).
exact_data <- function(rate, ages, years, ...) {
  exposure <- matrix(1e5, length(ages), length(years))
  deaths <- outer(ages, years, rate) * exposure
  mortality_data(deaths, exposure, ages, years, ...)
}

logistic_rate <- function(age, year) {
  stats::plogis(-11 + 0.11 * age - 0.015 * (year - 2000))
}

random_portfolio <- function(n, ages = 20:95) {
  portfolio <- data.frame(
    id = seq_len(n), age = sample(ages, n, TRUE),
    type = sample(c("victim", "orphan", "spouse", "parent"), n, TRUE),
    amount = round(stats::rlnorm(n, 8)), sex = sample(c("F", "M"), n, TRUE)
  )
  portfolio$disabled <- portfolio$type == "orphan" & portfolio$age >= 25
  portfolio
}

# One Lee-Carter fit to pensioners' ages, shared by the tests.
pensioner_fit <- local({
  cached <- NULL
  function() {
    cached <<- cached %||%
      fit(lc(), data = ew_male, ages.fit = 55:89, years.fit = 1971:2006)
    cached
  }
})

# Data added up to bands that start at `ages` and `years`.
pool_data <- function(data, ages = data$ages, years = data$years, open = TRUE) {
  add <- function(x) {
    x <- rowsum(x, findInterval(data$ages, ages), na.rm = TRUE)
    unname(t(rowsum(t(x), findInterval(data$years, years))))
  }
  mortality_data(add(data$Dxt), add(data$Ext),
    band_labels(ages, diff(c(ages, if (open) Inf else max(data$ages) + 1))),
    band_labels(years, diff(c(years, max(data$years) + 1))),
    series = data$series
  )
}

quiet_expectancy <- function(...) suppressMessages(life_expectancy(...))
