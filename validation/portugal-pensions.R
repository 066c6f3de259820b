# Nkwenti's (2015) study, from Portuguese deaths to the impact on reserves.
# TV 73/77 is read from tables/TV73_77.csv beside $HMD_DIR.
source("validation/common.R")

methods <- c("proportional", "brass", "plt")
cases <- expand.grid(
  method = methods, group = c("insurer", "market"), stringsAsFactors = FALSE
)
relations <- Map(function(method, group) {
  suppressMessages(relate(
    portugal_pensioners[[group]], portugal_pensioners$population, method,
    ages = 18:85, estimator = "ols", type = "initial"
  ))
}, cases$method, cases$group)
names(relations) <- paste(cases$group, cases$method, sep = ", ")

estimates <- do.call(rbind, Map(function(name, relation) {
  cbind(relation = name, tidy(relation), r_squared = relation$r_squared)
}, names(relations), relations))
# Tables 7 and 5.
estimates$printed <- c(
  1.03593, -1.5939, 0.5417, 1.03806, 0.96607, -0.78493, 0.79194, 0.96898
)
estimates$printed_se <- c(
  0.03373, 0.2617, 0.0460, 0.03391, 0.01367, 0.13696, 0.02407, 0.01352
)
cat("Relational models:\n\n")
markdown_table(estimates, 5L)
brass <- grepl("brass", estimates$relation)
hold(
  abs(estimates[c("estimate", "std.error")] -
    estimates[c("printed", "printed_se")])[!brass, ] < 1e-4,
  "the proportional and PLT estimates"
)
# Nkwenti does not say what was done with ages without deaths.
hold(
  abs(estimates$estimate[brass] - c(-1.7116, 0.5123, -0.7166, 0.8078)) < 1e-4,
  "Brass's model without the ages that have under half a death"
)

table_file <- shared_file("tables", "TV73_77.csv")
tv <- static_table(utils::read.csv(table_file), label = "TV 73/77")

f <- fit(lc(), hmd("PRT", "total"), ages.fit = 0:110, years.fit = 1940:2012)
projections <- list(
  arima = forecast(f,
    h = 111, kt.method = "iarima", kt.order = c(0, 2, 2),
    kt.include.constant = FALSE
  ),
  walk = forecast(f, h = 111)
)

# The insurer's mean yearly exposure at each age up to Nkwenti's last, 100,
# on equal pensions. Those under 25 are taken as orphans, the rest as victims.
insurer <- portugal_pensioners$insurer[1:101, ]
age <- rep(insurer$age, round(insurer$exposure / 7))
portfolio <- data.frame(
  age = age, type = ifelse(age < 25, "orphan", "victim"), amount = 1
)

impacts <- function(fc, ...) {
  bases <- lapply(relations, adjust_basis, basis = fc, outside = "paper")
  100 * reserve_impact(portfolio, tv, c(list(population = fc), bases),
    year = 2013, interest = 0.045, ...
  )$impact[-1L]
}
study <- data.frame(
  Basis = c("population", names(relations)),
  "Nkwenti, %" = c(9.8, 8.7, 5.2, 9.1, 8.7, 6.2, 7.7),
  "ARIMA(0,2,2), %" = impacts(projections$arima),
  "Nkwenti's conventions, %" = impacts(projections$arima,
    closure = "none", last_age = 100, conversion = "exponential"
  ),
  "Random walk, %" = impacts(projections$walk),
  check.names = FALSE
)
cat(sprintf(
  "Rise in the reserve of %d pensioners, of mean age %.0f:\n\n",
  nrow(portfolio), mean(age)
))
markdown_table(cbind(study[1L], round(study[-1L], 1L)))
hold(study[-(1:2)] > 0, "every dynamic basis raises the reserve")
hold(
  study[c(3L, 6L), 3L] < study[c(2L, 5L), 3L],
  "Brass's model has less impact than proportional hazards, as in Nkwenti"
)
