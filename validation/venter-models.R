# The other models of Venter's three papers, beside their printed results.

source("validation/common.R")

quiet_fit <- function(...) {
  suppressMessages(suppressWarnings(fit(..., verbose = FALSE)))
}
say <- function(...) writeLines(c(strwrap(paste(...), 80L), ""))
field <- function(fits, name) unname(sapply(fits, `[[`, name))
full_cohort <- rh(cohortAgeFun = "NP")
sexes <- c("Female", "Male")

cat("## Generalised Makeham curves\n\n")
say(
  "Table 5 of \"Mortality Trend Models\": United States, ages 55-89,",
  "1971-2006, with the better of NB1 and NB2. Steps are from Lee-Carter, by",
  "HQIC."
)
printed <- list(Female = c(9444, 9482, 8748), Male = c(9652, 9553, 8972))
markdown_table(do.call(rbind, lapply(sexes, function(sex) {
  data <- subset(hmd("USA", sex), ages = 55:89, years = 1971:2006)
  fits <- lapply(list(lc(), makeham(), full_cohort), function(model) {
    both <- lapply(c("nb1", "nb2"), function(family) {
      quiet_fit(model, data = data, family = family)
    })
    both[[which.max(field(both, "loglik"))]]
  })
  steps <- compare_fits(fits,
    scale = "halved", criterion = "HQIC", baseline = 1
  )
  hold(steps$added[-1L] == c(40, 103), "table 5 has the printed parameters")
  hold(round(steps$needed[-1L]) == c(79, 202), "table 5 has the printed needs")
  hold(which.min(steps$HQIC) == 3L, "the cohort model is best, as in table 5")
  data.frame(
    sex = sex, steps[c("model", "family")], NLL = round(-steps$loglik, 1L),
    printed = printed[[sex]], added = steps$added,
    needed = round(steps$needed, 1L), achieved = round(steps$achieved, 1L),
    "printed gain" = c(NA, printed[[sex]][1L] - printed[[sex]][-1L]),
    check.names = FALSE
  )
})))

cat("## The French fits\n\n")
say(
  "\"Triangles in Life and Casualty\": France, both sexes, ages 50-99,",
  "1947-2004, Poisson. Venter's reduced model has five trends in b and two",
  "in c. Its knots are not printed. Ours are 59, 70, 81 and 87 in b and 76",
  "in c, found by moving one at a time while the fit improved."
)
french <- subset(hmd("FRACNP", "total"), ages = 50:99, years = 1947:2004)
full <- quiet_fit(full_cohort, data = french)
trends <- quiet_fit(reduce_model(full_cohort,
  bx = piecewise_linear(c(59, 70, 81, 87)), b0x = piecewise_linear(76)
), data = french)
fits <- list(
  "Renshaw-Haberman" = full, "with trends in b and c" = trends,
  "Taylor-Verbeek" = quiet_fit(taylor_verbeek(), data = french),
  "Lee-Carter" = quiet_fit(lc(), data = french)
)
steps <- compare_fits(fits, scale = "halved")
markdown_table(data.frame(
  model = steps$model, "log-likelihood" = round(steps$loglik, 1L),
  printed = c(-19005.8, -19117.9, -38130.9, NA), parameters = steps$npar,
  "printed parameters" = c(311, 220, 262, NA),
  round(steps[c("AIC", "HQIC", "BIC")], 1L), check.names = FALSE
))
hold(steps$npar[1:2] == c(311, 220), "the French fits have the printed sizes")
hold(steps$loglik[1:3] > c(-19005.8, -19117.9, -38130.9), "none fits worse")
hold(
  steps[2L, c("HQIC", "BIC")] < steps[1L, c("HQIC", "BIC")],
  "the trends are justified by HQIC and BIC, as printed"
)

cat("Four trends through the period index of the full model:\n\n")
breaks <- c(1947, 1969, 1984, 1994, 2004)
spent <- sapply(1:4, function(i) {
  pmin(pmax(full$years, breaks[i]), breaks[i + 1L]) - breaks[i]
})
markdown_table(data.frame(
  years = paste(breaks[-5L], breaks[-1L], sep = "-"),
  slope = round(coef(lm(full$kt[1L, ] ~ spent))[-1L], 3L),
  printed = c(-0.738, -0.838, -0.943, -0.517)
))

cat("## Taylor-Verbeek against the Lee-Carter model that it contains\n\n")
cat("The gain in log-likelihood, at ages 55-89 in 1961-2006.\n\n")
countries <- c("USA", "FRACNP", "GBRCENW", "NLD", "PRT", "SWE")
markdown_table(do.call(rbind, lapply(sexes, function(sex) {
  gains <- vapply(countries, function(country) {
    data <- subset(hmd(country, sex), ages = 55:89, years = 1961:2006)
    product <- quiet_fit(taylor_verbeek(), data = data)
    gain <- product$loglik - quiet_fit(lc(), data = data)$loglik
    hold(gain >= 0, paste("Taylor-Verbeek holds Lee-Carter in", country))
    paste0(sprintf("%.1f", gain), if (!product$conv) " (no maximum)")
  }, "")
  data.frame(sex = sex, t(gains))
})))

cat("## The workers' compensation models\n\n")
say(
  "United States, ages 50-89, 1971-2005, Poisson, on the halved scale.",
  "Venter ranks the first three, and prints no likelihoods. The linear",
  "quadratic models are checked against `glm()`."
)
models <- list(
  "Lee-Carter" = lc(), "RH, constant loading" = rh(),
  "RH, free loading" = full_cohort, "Quadratic" = quadratic(),
  "Quadratic, constant loading" = quadratic(cohortAgeFun = "1"),
  "Quadratic, free loading" = quadratic(cohortAgeFun = "NP")
)
glm_gap <- function(f) {
  cells <- as.data.frame(f)
  x <- model.matrix(~ factor(year) / poly(age, 2L) - 1, cells)
  if (!is.null(f$gc)) {
    x <- cbind(x, model.matrix(~ factor(cohort) - 1, cells)[, -c(15, 37, 60)])
  }
  peer <- glm.fit(x, cells$deaths,
    offset = log(cells$exposure), family = quasipoisson()
  )
  hold(peer$rank == f$npar, "the quadratic models have glm()'s rank")
  abs(peer$deviance - f$deviance)
}
markdown_table(do.call(rbind, lapply(sexes, function(sex) {
  data <- subset(hmd("USA", sex), ages = 50:89, years = 1971:2005)
  fits <- lapply(models, quiet_fit, data = data)
  steps <- suppressWarnings(compare_fits(fits, scale = "halved"))
  criteria <- steps[c("AIC", "HQIC", "BIC")]
  hold(diff(as.matrix(criteria[1:3, ])) < 0, "the first three rank as printed")
  hold(diff(steps$loglik[4:6]) > 0, "each quadratic model holds the last")
  hold(vapply(fits[4:5], glm_gap, 0) < 1e-4, "they have glm()'s deviance")
  data.frame(
    sex = sex, model = steps$model, NLL = round(-steps$loglik, 1L),
    parameters = steps$npar, round(criteria, 1L),
    maximum = ifelse(field(fits, "conv"), "yes", "no")
  )
})))
