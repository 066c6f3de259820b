# The cost of each family beside the Poisson fit of the same model.

source("bench/common.R")

models <- list(
  "Lee-Carter" = lc(), APC = apc(), "Renshaw-Haberman" = rh(),
  "Renshaw-Haberman, free loading" = rh(cohortAgeFun = "NP")
)
problems <- list(
  "US males, ages 55-89, 1971-2006" =
    subset(hmd("USA", "male"), ages = 55:89, years = 1971:2006),
  "Portuguese males, ages 0-100, 1970-2009" =
    subset(hmd("PRT", "male"), ages = 0:100, years = 1970:2009)
)
families <- c("poisson", "nb1", "nb2", "nb3", "nbp", "pig", "sichel", "sichelp")

for (problem in names(problems)) {
  cat("## ", problem, "\n\n", sep = "")
  rows <- lapply(names(models), function(name) {
    run <- function(family) {
      suppressWarnings(suppressMessages(fit(models[[name]],
        data = problems[[problem]], family = family, threads = 1,
        verbose = FALSE
      )))
    }
    fits <- lapply(families, run)
    times <- vapply(families, function(x) seconds(run(x), budget = 0.5), 0)
    data.frame(
      model = name, family = families,
      "ends as" = vapply(fits, function(f) f$family$name, ""),
      "log-likelihood" = round(vapply(fits, `[[`, 0, "loglik"), 2L),
      ms = signif(1000 * times, 3L),
      "times Poisson" = round(times / times[1L], 1L), check.names = FALSE
    )
  })
  markdown_table(do.call(rbind, rows))
}

if (have_package("MASS")) {
  cat("## NB2 on the age-period-cohort model, US males\n\n")
  ours <- function() fit(apc(), data = problems[[1L]], family = "nb2")
  cells <- as.data.frame(ours())
  peer <- function() {
    suppressWarnings(MASS::glm.nb(deaths ~ factor(age) + factor(year) +
      factor(cohort) + offset(log(exposure)), cells))
  }
  markdown_table(data.frame(
    package = c("mortrend", "MASS::glm.nb"),
    "log-likelihood" = c(ours()$loglik, peer()$twologlik / 2),
    ms = signif(1000 * c(seconds(ours()), seconds(peer())), 3L),
    check.names = FALSE
  ))
}
