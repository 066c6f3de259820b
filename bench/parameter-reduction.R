# The search for a reduced model, and the fits of Venter's other models.

source("bench/common.R")

full_cohort <- rh(cohortAgeFun = "NP")
french <- subset(hmd("FRACNP", "total"), ages = 50:99, years = 1947:2004)
american <- subset(hmd("USA", "male"), ages = 55:89, years = 1971:2006)

cat("## The search\n\n")
searches <- list(
  list("France", french, "poisson", "piecewise_linear", "BIC"),
  list("France", french, "poisson", "piecewise_linear", "HQIC"),
  list("France", french, "poisson", "cubic_spline", "BIC"),
  list("France", french, "poisson", "penalised_spline", "BIC"),
  list("France", french, "nb2", "piecewise_linear", "BIC"),
  list("US males", american, "nb2", "piecewise_linear", "BIC")
)
markdown_table(do.call(rbind, lapply(searches, function(case) {
  names(case) <- c("name", "data", "family", "shape", "criterion")
  run <- function() {
    suppressWarnings(search_reduction(full_cohort,
      data = case$data, family = case$family, shape = case$shape,
      criterion = case$criterion, verbose = FALSE, threads = 1
    ))
  }
  found <- run()
  steps <- found$reduction[c("HQIC", "BIC")]
  change <- round(steps[nrow(steps), ] - steps[1L, ])
  hold(change < 0, paste(case$name, case$shape, "beats the full model"))
  data.frame(
    data = case$name, case[c("family", "shape", "criterion")],
    "log-likelihood" = round(found$loglik, 1L),
    parameters = round(found$npar, 1L), change,
    seconds = signif(seconds(run(), budget = 1), 2L), check.names = FALSE
  )
})))

cat("Peak memory of the first search:", round(peak_memory_mb(
  {
    search_reduction(rh(cohortAgeFun = "NP"),
      data = france$total, ages.fit = 50:99, years.fit = 1947:2004,
      verbose = FALSE
    )
  },
  setup = "invisible(france)"
)), "MB.\n\n")

cat("## The other models, US males, Poisson\n\n")
models <- list(
  Quadratic = quadratic(),
  "Quadratic, constant loading" = quadratic(cohortAgeFun = "1"),
  "Quadratic, free loading" = quadratic(cohortAgeFun = "NP"),
  "Age-cohort" = age_cohort(), "Taylor-Verbeek" = taylor_verbeek(),
  "Generalised Makeham" = makeham(),
  "Lee-Carter, Makeham base" = reduce_model(lc(), ax = makeham_curve()),
  "Lee-Carter, penalised b" = reduce_model(lc(), bx = penalised_spline(1e3))
)

# StMoMo has no shapes, and cannot mix fixed and free age functions.
shared <- c("Quadratic", "Quadratic, constant loading", "Age-cohort")
peer_fit <- function(name) {
  if (!name %in% shared || !have_package("StMoMo")) {
    return(list(loglik = NA, conv = TRUE, ms = NA))
  }
  model <- models[[name]]
  # gnm finds its own terms only on the search path.
  suppressPackageStartupMessages(library(gnm))
  peer <- StMoMo::StMoMo(
    "log", model$staticAgeFun, model$periodAgeFun, model$cohortAgeFun
  )
  set.seed(1)
  time <- system.time(f <- suppressWarnings(StMoMo::fit(peer,
    Dxt = american$Dxt, Ext = american$Ext, ages = american$ages,
    years = american$years, verbose = FALSE
  )))
  list(
    loglik = c(f$loglik, NA)[1L], conv = f$conv, ms = 1000 * time[["elapsed"]]
  )
}

markdown_table(do.call(rbind, lapply(names(models), function(name) {
  run <- function() {
    suppressWarnings(fit(models[[name]], data = american, threads = 1))
  }
  peer <- peer_fit(name)
  data.frame(
    model = name, "log-likelihood" = round(run()$loglik, 2L),
    ms = signif(1000 * seconds(run(), budget = 1), 3L),
    "StMoMo log-likelihood" = paste0(
      round(peer$loglik, 2L), if (!isTRUE(peer$conv)) " (not converged)"
    ),
    "StMoMo ms" = signif(peer$ms, 3L), check.names = FALSE
  )
})))
