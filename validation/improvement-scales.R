# Published bases beside their published values, and scales made from data
# beside what then happened.
source("validation/common.R")

soa <- function(name) file.path(shared_file("tables", "soa"), name)

pri2012_annuities <- function() {
  cases <- utils::read.csv("validation/reference/pri2012_annuities.csv")
  files <- list(
    F = c("t3531.xml", "t3533.xml"), M = c("t3532.xml", "t3534.xml")
  )
  bases <- Map(function(files, sex) {
    tables <- lapply(soa(files), read_life_table)
    adjust_basis(
      join_tables(tables[[1L]], tables[[2L]], age = 62),
      read_improvement_scale(soa("mp2021.csv"), series = sex),
      year = 2012
    )
  }, files, names(files))
  ours <- mapply(function(sex, age, interest) {
    life_annuity(bases[[sex]], age, interest,
      frequency = 12, year = 2021, deferral = max(62 - age, 0)
    )
  }, cases$sex, cases$age, cases$interest)
  compare("Pri-2012 with MP-2021", ours, cases$published, 5e-5)
}

mp2021_rebuilt <- function(sex) {
  published <- read_improvement_scale(soa("mp2021.csv"), series = sex)
  rebuilt <- improvement_scale(published,
    long_term_rate = c("62" = 0.0135, "80" = 0.011, "95" = 0.004, "115" = 0),
    jump_off = 2017
  )
  compare(
    paste("MP-2021 from its rates of 2017,", sex),
    predict(rebuilt, 40:95, 2018:2037), predict(published, 40:95, 2018:2037),
    1e-4
  )
}

# The Standard Select Survival Model of Dickson, Hardy and Waters (2009).
select_annuity <- function() {
  force <- function(age) 0.00022 + 2.7e-6 * 1.124^age
  q <- function(force, from) {
    -expm1(-stats::integrate(force, from, from + 1, rel.tol = 1e-12)$value)
  }
  ultimate <- static_table(65:130, qx = vapply(65:130, q, 0, force = force))
  lighter <- vapply(0:1, q, 0, force = function(s) 0.9^(2 - s) * force(65 + s))
  table <- select_table(ultimate, rbind(lighter), age = 65)
  compare(
    "Select and ultimate annuities at 65",
    life_annuity(table, c(65, 65), 0.05, duration = c(0, Inf)),
    c(13.564437, 13.549790), 5e-7
  )
}

compare <- function(what, ours, theirs, allowed) {
  gap <- max(abs(ours - theirs))
  hold(gap <= allowed, what)
  data.frame(
    Check = what, Values = length(ours), Difference = gap, Allowed = allowed
  )
}

# The mean absolute error of log q at ages 55-89, from the three years up to the
# origin to the three around ten years after it.
backtest_errors <- function(data, origin) {
  ages <- as.character(55:89)
  log_q <- function(years) {
    pooled <- function(x) rowSums(x[ages, as.character(years)])
    log(-expm1(-pooled(data$Dxt + 0.1) / pooled(data$Ext)))
  }
  actual <- log_q(origin + 9:11) - log_q(origin - 2:0)
  seen <- subset(data, years = data$years[data$years <= origin])
  scale <- suppressMessages(improvement_scale(seen, 0.015))
  vapply(list(scale, improvement_scale(0.015)), function(scale) {
    factors <- predict(scale, 55:89, origin + 10, from = origin - 1)
    mean(abs(log(factors) - actual))
  }, 0)
}

# Whole files, with no option but the long-term rate.
latest_scale <- function(data) {
  scale <- suppressMessages(improvement_scale(data, 0.015))
  basis <- suppressMessages(adjust_basis(data, scale))
  e65 <- function(type) {
    life_expectancy(basis, 65, 2026, type, closure = "kannisto")
  }
  start <- predict(scale, 60:85, scale$jump_off)
  c(start = mean(start), gain = e65("cohort") - e65("period"))
}

own_scales <- function() {
  codes <- sort(country_codes())
  sets <- split(codes, rep(c("Set on", "Tested on"), c(10, length(codes) - 10)))
  if (!full_run()) sets <- lapply(sets, utils::head, 3L)
  rows <- Map(function(codes, name) {
    data <- Map(recent_hmd, rep(codes, each = 2L), c("female", "male"))
    errors <- rowMeans(vapply(data, function(x) {
      (backtest_errors(x, 1998) + backtest_errors(x, 2008)) / 2
    }, numeric(2L)))
    latest <- vapply(data, latest_scale, numeric(2L))
    hold(latest["start", ] > -0.01 & latest["start", ] < 0.04, "jump-off rates")
    hold(latest["gain", ] > 0.5 & latest["gain", ] < 3, "cohort less period")
    span <- function(x) paste(sprintf("%.1f", range(x)), collapse = " to ")
    data.frame(
      Countries = paste(name, toString(codes)), Error = errors[1L],
      "Flat 1.5%" = errors[2L], "Jump-off rate, %" = span(100 * latest[1L, ]),
      "Cohort less period e65" = span(latest[2L, ]), check.names = FALSE
    )
  }, sets, names(sets))
  markdown_table(do.call(rbind, rows), 2L)
}

published <- have_shared("tables", "soa") && have_package("xml2")
markdown_table(rbind(
  if (published) {
    rbind(pri2012_annuities(), mp2021_rebuilt("female"), mp2021_rebuilt("male"))
  },
  select_annuity()
), 2L)
if (have_shared("countries")) own_scales()
