# Reduction factors and loss triangles, beside glm() on the same problems.
source("bench/common.R")

us <- subset(hmd("USA", "male"), ages = 0:100)
regress <- function() reduction_factors(us, 1991:1994, method = "regression")
cells <- as.data.frame(us)
cells$known <- log(cells$exposure * regress()$base)
regress_glm <- function() {
  glm(deaths ~ 0 + I(year - 1992):factor(age) + offset(known), quasipoisson,
    data = cells
  )
}

set.seed(1)
lag <- col(diag(60))
paid <- ifelse(row(lag) + lag > 61, NA, rgamma(3600, 5) * exp(8 - lag / 15))
payments <- data.frame(
  paid = c(paid), origin = factor(row(lag)), lag = factor(lag)
)
reserve_ours <- function() {
  model <- gapc(periodAgeFun = NULL, cohortAgeFun = "1")
  fill_triangle(fit(model, loss_triangle(paid, cumulative = FALSE)))$total
}
reserve_glm <- function() {
  peer <- glm(paid ~ origin + lag, quasipoisson, payments)
  sum(predict(peer, payments[is.na(paid), ], type = "response"))
}

markdown_table(data.frame(
  task = c(
    "Factors by SVD", "Factors by regression", "Triangle, with errors"
  ),
  mortrend_ms = 1000 * c(
    seconds(reduction_factors(us, 1991:1994)), seconds(regress()),
    seconds(reserve_ours())
  ),
  glm_ms = 1000 * c(NA, seconds(regress_glm()), seconds(reserve_glm())),
  relative_difference = c(
    NA, max(abs(regress()$beta / coef(regress_glm()) - 1)),
    abs(reserve_ours() / reserve_glm() - 1)
  )
), digits = 3L)
