# The refits behind one_year_risk().

refit_risk <- function(models, paths, value, run, shock) {
  run$trend <- run$projection[
    !names(run$projection) %in% c("exposure", "risk", "parameter_draws")
  ]
  central <- lapply(models, model_call,
    generic = "forecast", arguments = c(run["h"], run$trend)
  )
  today <- value(central, shock)
  run_off <- value(paths)$distribution
  updates <- Map(refit_new_year, models, central, paths, seq_along(models),
    MoreArgs = list(run = run)
  )
  converged <- Reduce(`&`, lapply(updates, `[[`, "converged"))
  report_refits(converged, "refit", "The capital may be too low")
  bases <- lapply(updates, updated_basis, converged, run)
  list(
    reserve = today, run_off = run_off, method = "refit",
    distribution = value(bases)$distribution, failed = which(!converged)
  )
}

# Refits that share a call of the engine hold about this many cells.
refit_block_cells <- 1e6

refit_new_year <- function(fit, central, paths, part, run) {
  drawn <- draw_new_year(paths, part, run)
  expected <- central$rates[, 1L] * drawn$exposure
  longer <- add_year(fit, expected, drawn$exposure)
  cells <- length(fit$Dxt) + which(drawn$known)
  size <- ceiling(refit_block_cells / length(longer$Dxt))
  progress <- progress_callback("Refitting")
  refits <- vector("list", run$nsim)
  for (block in in_blocks(seq_along(refits), size)) {
    deaths <- matrix(longer$Dxt, length(longer$Dxt), length(block))
    deaths[cells, ] <- drawn$deaths[drawn$known, block]
    refits[block] <- refit_many(
      longer, deaths, run$threads, progress_callback("", FALSE)
    )
    progress(max(block), run$nsim)
  }
  list(
    fit = longer, refits = refits, rates = drawn$rates,
    converged = vapply(refits, function(refit) isTRUE(refit$conv), NA),
    jump = if (central$jumpchoice == "actual") {
      ratio <- drawn$deaths / expected
      replace(ratio, !is.finite(ratio) | ratio == 0, 1)
    }
  )
}

# The same model, fitted with one more year. Cohorts that had no weight keep
# none, and nor does the new one if its neighbour had none.
add_year <- function(fit, deaths, exposure) {
  year <- max(fit$years) + 1
  weights <- apply(fit$wxt, 1L, max) * is.finite(deaths)
  if (length(fit$gc)) {
    born <- pmin(year - fit$ages, max(as.numeric(names(fit$gc))))
    weights <- weights * !is.na(fit$gc[as.character(born)])
  }
  longer <- function(old, new) unname(cbind(old, fill_missing(new, 0)))
  data <- mortality_data(longer(fit$Dxt, deaths), longer(fit$Ext, exposure),
    fit$ages, c(fit$years, year),
    type = fit$data$type, series = fit$data$series, label = fit$data$label
  )
  top <- length(fit$ages)
  data$open_age <- isTRUE(fit$data$open_age) &&
    fit$ages[top] == max(fit$data$ages)
  data$age_widths <- fit$data$age_widths[match(fit$ages, fit$data$ages)]
  quiet_call("fit_again", fit, list(data, longer(fit$wxt, weights)))
}

# What there is to say of the longer fit has been said of the user's own.
quiet_call <- function(...) {
  suppressWarnings(suppressMessages(model_call(...)), "mortrend_warning")
}

# A basis with a path for each replicate that is `kept`: the drawn year's rates,
# and then the central projection of its refit.
updated_basis <- function(update, kept, run) {
  axes <- update$fit[c("ages", "years", "cohorts")]
  refits <- lapply(update$refits[kept], c, axes)
  refits <- new_bootstrap(refits, update$fit, list())
  new_basis(list(
    paths = quiet_call("simulate", update$fit, c(
      list(
        nsim = sum(kept), seed = run$seed, h = run$h - 1, store = FALSE,
        risk = "parameters", parameter_draws = refits
      ), run$trend
    )),
    year = max(update$fit$years), rates = update$rates[, kept, drop = FALSE],
    jump = update$jump[, kept, drop = FALSE]
  ), "updated_basis")
}

#' @export
basis_scope.updated_basis <- function(x) {
  scope <- basis_scope(x$paths)
  scope$last_fitted_year <- x$year - 1
  scope
}

#' @export
basis_rates.updated_basis <- function(x, years, paths) {
  rates <- basis_rates(x$paths, years, paths)
  for (j in which(years > x$year & !is.null(x$jump))) {
    rates[, j, ] <- rates[, j, ] * x$jump[, paths]
  }
  if (x$year %in% years) rates[, match(x$year, years), ] <- x$rates[, paths]
  rates
}
