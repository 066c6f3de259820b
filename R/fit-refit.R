# Refits to other deaths (age x year x replicate), each from the fit's own
# optimum. Gives, for each, the reported parameters, dispersion, phi, loglik and
# conv.
refit_many <- function(object, deaths, threads = NULL, progress = NULL) {
  progress <- progress %||% progress_callback("Refitting")
  dim(deaths) <- c(length(object$Dxt), length(deaths) / length(object$Dxt))
  problem <- problem_of(object)
  control <- fit_control(threads = threads)
  counts <- deaths[problem$used, , drop = FALSE]
  regular <- object$method != "svd" & keeps_levels(object, problem, counts)
  runs <- cpp_refit(
    problem, object$solution, counts[, regular, drop = FALSE], control, progress
  )
  report <- reporter(problem, object$model, object$wxt, object$constraint)
  results <- vector("list", ncol(deaths))
  results[regular] <- lapply(runs, refit_result, report, object$family)
  for (i in which(!regular)) {
    results[[i]] <- refit_afresh(object, deaths[, i], control)
    progress(i, ncol(deaths))
  }
  results
}

refit_result <- function(run, report, family) {
  c(report(run$values), list(
    dispersion = family_natural(family, run$phi), phi = run$phi,
    loglik = run$objective + run$penalty, conv = run$outcome == "maximum"
  ))
}

# Whether each replicate can be fitted on the same cells as the original.
keeps_levels <- function(object, problem, counts) {
  regular <- colSums(is.na(counts)) == 0
  index <- lapply(problem$axes, `[[`, "level")
  for (i in which(colSums(counts == 0) > 0)) {
    empty <- deathless_levels(
      object$model, problem$blank, index, counts[, i] != 0
    )
    regular[i] <- object$family$name != "gaussian" && all(lengths(empty) == 0L)
  }
  regular
}

refit_afresh <- function(object, deaths, control) {
  failed <- c(coef(object), list(
    dispersion = object$dispersion, phi = object$solution$phi,
    loglik = NA_real_, conv = FALSE
  ))
  tryCatch(
    suppressWarnings(refit_window(object, deaths, control)),
    mortrend_error = function(e) failed
  )
}

refit_window <- function(object, deaths, control) {
  object$Dxt[] <- deaths
  object$wxt[is.na(deaths)] <- 0
  object <- family_prepare(object$family, object)
  if (object$method == "svd") {
    again <- fit_classical(object,
      approximate = object$details$approximate,
      match_deaths = object$details$match_deaths
    )
    return(c(
      coef(again), again[c("dispersion", "loglik", "conv")],
      again$solution["phi"]
    ))
  }
  problem <- problem_of(object)
  start <- engine_start(problem, coef(object))
  control$starts <- 0L
  run <- cpp_search(problem, list(start), control, function(...) NULL)[[1L]]
  report <- reporter(problem, object$model, object$wxt, object$constraint)
  refit_result(run, report, object$family)
}
