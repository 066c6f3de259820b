# Li-Lee against the values published with the Belgian and Dutch standards.

source("validation/common.R")

eu <- read_populations(
  shared_file("countries", "europe14_1970_2018.csv"),
  by = c("country", "sex")
)
sexes <- c("male", "female")

belgium <- fit(li_lee(by_sex = TRUE), select_population(eu, "BE"),
  reference = eu, years.fit = 1988:2018
)
trends <- as.data.frame(joint_trends(belgium))
rownames(trends) <- trends$name
values <- data.frame(
  Value = rep(c(
    "Log-likelihood, the 14 together", "Log-likelihood, Belgium", "Drift",
    "AR coefficient"
  ), each = 2L),
  Sex = sexes,
  mortrend = c(
    vapply(belgium$groups[sexes], function(group) group$pooled$loglik, 0),
    vapply(belgium$populations[sexes], logLik, 0),
    trends[paste("common", sexes), "intercept"], trends[sexes, "ar"]
  ),
  Expected = c(
    -27431.719, -22988.751, -12084.296, -11302.206, -0.228277, -0.188753,
    0.869899, 0.945798
  ),
  Within = rep(c(0.01, 1e-5), each = 4L)
)
hold(
  abs(values$mortrend - values$Expected) <= values$Within, "Belgium's values"
)
markdown_table(values, digits = 8L)

# The Dutch standard adds one year of its own to the data of the 14.
latest <- read_populations(file.path(countries_dir(), "NLD"), by = "sex")
dutch <- Map(function(old, new) {
  new <- subset(new, ages = 0:90, years = 2019)
  cells <- rbind(as.data.frame(old), as.data.frame(new))
  as_mortality_data(cells, series = old$series)
}, select_population(eu, "NL"), latest)
ag2020 <- fit(li_lee(common_years = 1970:2018, by_sex = TRUE), dutch,
  reference = eu, years.fit = 1983:2019, verbose = FALSE
)
projected <- forecast(ag2020, h = 60)

# The standard's own closure, and its own convention for half a year.
standard_e65 <- function(rates) {
  line <- stats::lm(stats::qlogis(rates[as.character(80:90), ]) ~ I(80:90))
  closed <- rbind(rates, stats::plogis(cbind(1, 91:120) %*% coef(line)))
  cohort <- cbind(1 + 65:120, match(2021 + 0:55, colnames(rates)))
  0.5 + sum(exp(-cumsum(closed[cohort])))
}
each_sex <- lapply(sexes, select_population, x = projected)
e65 <- data.frame(
  Sex = sexes,
  `Standard's closure` = vapply(each_sex, function(x) standard_e65(x$rates), 0),
  Official = c(20.020, 22.874),
  `Default closure` = vapply(each_sex, function(x) {
    c(life_expectancy(x, 65, 2021, type = "cohort"))
  }, 0),
  check.names = FALSE
)
hold(abs(e65[[2L]] - e65$Official) <= 0.02, "the Dutch life expectancies")
markdown_table(e65, digits = 5L)

# The two sexes of one country, in years when men were catching up.
quietly <- function(code) suppressMessages(suppressWarnings(code))
codes <- if (full_run()) country_codes() else c("ISL", "JPN", "NLD")
coherence <- do.call(rbind, lapply(codes, function(code) {
  both <- read_populations(file.path(countries_dir(), code), by = "sex")
  both <- lapply(both, function(one) {
    subset(one, ages = 0:100, years = intersect(one$years, 1980:2019))
  })
  together <- quietly(forecast(fit(li_lee(), both), h = 100))$populations
  apart <- lapply(
    both, function(one) quietly(forecast(fit(lc(), one), h = 100))
  )
  lead <- function(pair, age) {
    years <- pair$male$years
    min(
      life_expectancy(
        pair$female, age, years
      ) - life_expectancy(pair$male, age, years)
    )
  }
  data.frame(
    Country = code, `Li-Lee, e0` = lead(together, 0),
    `Li-Lee, e65` = lead(together, 65), `Lee-Carter, e0` = lead(apart, 0),
    `Lee-Carter, e65` = lead(apart, 65),
    check.names = FALSE
  )
}))
hold(coherence[2:3] > 0, "women outlive men for 100 years")
markdown_table(coherence, digits = 2L)

# French women, thinned to a small population, beside other countries' women.
codes <- c("FRATNP", "BEL", "GBR_NP", "SWE")
women <- lapply(stats::setNames(nm = codes), function(code) {
  subset(recent_hmd(code, "female"), ages = 0:100, years = 1970:2019)
})
truth <- log(women$FRATNP$Dxt / women$FRATNP$Ext)
set.seed(1)
small <- do.call(rbind, lapply(c(10, 100, 1100), function(divisor) {
  data <- women$FRATNP
  data$Dxt[] <- stats::rpois(length(truth), data$Dxt / divisor)
  data$Ext <- data$Ext / divisor
  f <- quietly(fit(li_lee(shrink = TRUE), data, reference = women[-1L]))
  one <- select_population(f, 1)
  alone <- quietly(fit(lc(), data))
  error <- function(x) mean(abs(pmax(fitted(x), -30) - truth))
  data.frame(
    Divisor = divisor, `Empty cells` = mean(data$Dxt == 0),
    Parameters = f$groups$common$own[[1L]]$npar, Error = error(one),
    `Error of Lee-Carter` = error(alone),
    `Error of e0` = c(
      life_expectancy(one, 0, 2019) - life_expectancy(women$FRATNP, 0, 2019)
    ),
    check.names = FALSE
  )
}))
hold(abs(small$`Error of e0`) < 1, "small populations' life expectancy")
markdown_table(small, digits = 2L)
