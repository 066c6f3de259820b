# Makes data/pensioner_records.rda, as its help page describes. Run from the
# repository root.

load("data/france.rda")
set.seed(1)
n <- 10000L
first <- as.Date("2000-01-01")
days <- as.numeric(as.Date("2007-01-01") - first)
type <- sample(c("victim", "spouse"), n, TRUE, prob = c(0.75, 0.25))
male <- stats::runif(n) < ifelse(type == "victim", 0.8, 0.1)
amount <- round(stats::rlnorm(n, log(4000), 0.8))
# Four in five are there from the start, and the others enter younger.
new <- stats::runif(n) < 0.2
entry <- first + new * floor(stats::runif(n) * days)
age <- 20 + ifelse(
  new, 45 * stats::rbeta(n, 2, 2), 76 * stats::rbeta(n, 3, 2.2)
)
birth <- entry - round(365.25 * age)

born <- as.POSIXlt(birth)
own <- ifelse(type == "victim", 1.1, 0.9) * (amount / 4000)^-0.2
rates <- sapply(france[c("female", "male")], function(x) x$Dxt / x$Ext,
  simplify = "array"
)
exit <- rep(as.Date(NA), n)
for (day in seq_len(days) - 1) {
  today <- as.POSIXlt(first + day)
  age <- today$year - born$year -
    (100 * today$mon + today$mday < 100 * born$mon + born$mday)
  here <- which(is.na(exit) & entry <= first + day)
  young <- 1.4^pmin(pmax((85 - age[here]) / 45, 0), 1)
  force <- own[here] * young * rates[cbind(
    match(age[here], france$male$ages),
    match(1900 + today$year, france$male$years), 1 + male[here]
  )]
  exit[here[stats::runif(length(here)) < force / 365.25]] <- first + day
}

pensioner_records <- data.frame(
  id = seq_len(n), sex = ifelse(male, "male", "female"), type = type,
  birth = birth, entry = entry, exit = exit, died = !is.na(exit),
  amount = amount
)
save(pensioner_records,
  file = "data/pensioner_records.rda", compress = "xz", version = 2L
)
