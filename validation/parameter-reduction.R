# Whether parameter reduction improves the information criteria of the full
# cohort model, and lowers its correlations, on the data of Venter's papers.

source("validation/common.R")

quietly <- function(code) suppressMessages(suppressWarnings(code))
full_cohort <- rh(cohortAgeFun = "NP")

french <- function(family) {
  list(
    data = subset(hmd("FRACNP", "total"), ages = 50:99, years = 1947:2004),
    family = family, wxt = 1
  )
}
american <- function(sex, family, years = 1971:2006) {
  list(
    data = subset(hmd("USA", sex), ages = 55:89, years = years),
    family = family, wxt = trapezoid_weights(55:89, years, 1882:1951)
  )
}
problems <- list(
  "France, Poisson" = french("poisson"), "France, NB2" = french("nb2"),
  "US females" = american("female", "nb2"),
  "US males" = american("male", "nb2"),
  "US females, whole cohorts" = american("female", "nb3", 1937:2006),
  "US males, whole cohorts" = american("male", "nb1", 1937:2006)
)
fit_to <- function(problem, model = full_cohort, keep = 1) {
  quietly(fit(model,
    data = problem$data, family = problem$family, wxt = problem$wxt * keep,
    verbose = FALSE
  ))
}
search <- function(...) quietly(search_reduction(..., verbose = FALSE))
changes <- function(full, reduced) {
  table <- compare_fits(full, reduced)[c("AIC", "HQIC", "BIC")]
  round(table[2L, ] - table[1L, ])
}
by_problem <- function(row) {
  markdown_table(do.call(rbind, lapply(names(problems), function(name) {
    data.frame(data = name, row(name), check.names = FALSE)
  })))
}

if (!full_run()) problems <- problems[c(1L, 3L, 5L)]
full <- lapply(problems, fit_to)
reduced <- lapply(full, search)

# The mean Poisson deviance of every fifth cell, in fits and searches that did
# not see those cells.
held_out <- function(problem) {
  deaths <- problem$data$Dxt
  out <- (row(deaths) + 2L * col(deaths)) %% 5L == 0L
  first <- fit_to(problem, keep = !out)
  means <- lapply(list(first, search(first)), fitted, type = "deaths")
  out <- out & problem$wxt > 0 & is.finite(means[[1L]] + means[[2L]])
  vapply(means, function(m) {
    mean(poisson()$dev.resids(deaths[out], m[out], 1))
  }, 0)
}

cat("## Criteria\n\n")
by_problem(function(name) {
  change <- changes(full[[name]], reduced[[name]])
  knots <- sum(lengths(lapply(reduced[[name]]$model$shapes, `[[`, "knots")))
  unseen <- c(NA, NA)
  if (full_run()) unseen <- round(held_out(problems[[name]]), 2L)
  hold(reduced[[name]]$conv, paste(name, "converges"))
  hold(change[c("HQIC", "BIC")] < 0, paste(name, "improves HQIC and BIC"))
  data.frame(
    parameters = full[[name]]$npar, reduced = reduced[[name]]$npar, change,
    "BIC, knots charged twice" =
      change$BIC + round(knots * log(full[[name]]$nobs)),
    "unseen cells" = unseen[1L], "unseen, reduced" = unseen[2L],
    check.names = FALSE
  )
})

cat("## Shapes and criteria, France, Poisson\n\n")
shapes <- c("piecewise_linear", "cubic_spline")
if (full_run()) shapes <- c(shapes, "penalised_spline")
runs <- expand.grid(
  criterion = c(if (full_run()) c("AIC", "HQIC"), "BIC"), shape = shapes,
  stringsAsFactors = FALSE
)
markdown_table(do.call(rbind, Map(function(criterion, shape) {
  found <- search(full[[1L]], criterion = criterion, shape = shape)
  change <- changes(full[[1L]], found)
  hold(change[[criterion]] < 0, paste(shape, "improves", criterion))
  data.frame(
    shape = shape, "chosen by" = criterion, parameters = round(found$npar, 1L),
    change, check.names = FALSE
  )
}, runs$criterion, runs$shape)))

# Under the corner constraints of tables 3 and 4 of "Mortality Trend Models",
# as far as a
# model's shapes leave them free.
identification <- function(f) {
  table <- 100 * parameter_correlations(constrain(f, "corner"))$table
  pair <- function(a, b) {
    if (all(c(a, b) %in% rownames(table))) round(table[a, b]) else NA
  }
  data.frame(
    "a, h" = pair("ax", "kt1"), "a, u" = pair("ax", "gc"),
    "h, u" = pair("kt1", "gc"), "period trend" = period_trend(f),
    check.names = FALSE
  )
}

# The slope of h in percent a year, at the average b, and its standard error.
period_trend <- function(f) {
  if (is.null(f$kt)) {
    return(NA)
  }
  f <- constrain(f, "mean")
  time <- f$years - mean(f$years)
  time <- 100 * time / sum(time^2)
  rows <- sprintf("kt1[%d]", f$years)
  sprintf(
    "%.2f (%.2f)", sum(time * f$kt), sqrt(time %*% vcov(f)[rows, rows] %*% time)
  )
}

cat("## Correlations\n\n")
by_problem(function(name) {
  fits <- list(
    full[[name]], search(full[[name]], parameters = c("bx", "kt", "b0x", "gc")),
    reduced[[name]]
  )
  data.frame(
    reduced = c("none", "all but a", "all"),
    do.call(rbind, lapply(fits, identification)),
    check.names = FALSE
  )
})

cat("## The other remedies, US females, whole cohorts\n\n")
name <- "US females, whole cohorts"
remedies <- lapply(list(
  "no period term" = age_cohort(),
  "a at the average rates" = reduce_model(full_cohort, ax = fixed_table()),
  "a as a Makeham curve" = reduce_model(full_cohort, ax = makeham_curve()),
  "a as a spline" = reduce_model(full_cohort, ax = cubic_spline(df = 6)),
  "no trend in u" = rh(cohortAgeFun = "NP", approxConst = TRUE),
  "Taylor-Verbeek" = taylor_verbeek()
), fit_to, problem = problems[[name]])
remedies[["no trend in u, then the search"]] <-
  search(remedies[["no trend in u"]])
markdown_table(do.call(rbind, Map(function(label, f) {
  data.frame(
    model = label, parameters = f$npar, converged = f$conv,
    changes(full[[name]], f), quietly(identification(f)), check.names = FALSE
  )
}, names(remedies), remedies)))
