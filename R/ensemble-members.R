# The members of an ensemble: each model fitted to each window, and judged.

ensemble_models <- function(models, data) {
  single <- all(data$age_widths %in% c(1, Inf), diff(data$ages) == 1)
  cohorts <- single && length(data$ages) > 2L
  models <- check_candidates(
    models %||% c(list(lc()), if (cohorts) list(apc()))
  )
  for (model in models) {
    if (is.function(model) || !is_additive(model)) {
      abort("argument", c(
        "{.arg models} must be models whose predictor is a sum of terms.",
        i = "{.fn weighted_scenarios} mixes forecasts of any model."
      ))
    }
  }
  models
}

ensemble_windows <- function(windows, years) {
  shortest <- ensemble_constants$shortest_window
  if (length(years) < shortest) {
    abort("short", "An ensemble needs at least {shortest} years, but has
      {format_runs(years)}.")
  }
  if (length(windows) == 0L) check_number(windows)
  windows <- vapply(windows, function(window) {
    if (identical(window, Inf)) window <- length(years)
    check_number(window, min = shortest, whole = TRUE, arg = "windows")
  }, 0)
  sort(unique(pmin(windows, length(years))))
}

# The data that the members see: ordinary years, less any excess that lingers in
# them. If those are too few, the shock years stay, moved onto the trend.
ordinary_data <- function(data, found) {
  years <- data$years[colSums(usable_counts(data)$deaths) > 0]
  kept <- setdiff(years, found$gaps)
  if (length(kept) < ensemble_constants$shortest_window) kept <- years
  if (length(kept) == 0L) {
    abort("data", "{.val {data_title(data)}} has no deaths with exposure.")
  }
  subset(without_shocks(data, found), years = kept)
}

# A model has no finite fit to ages with hardly any deaths. So each thin cell
# gets the deaths and exposure of a gamma prior on its rate, centred on a smooth
# trend. `thin` marks the ages where that is so in most years.
steady_thin_cells <- function(data) {
  counts <- usable_counts(data)
  rates <- pmin(exp(trend_surface(data, data$years)(data$years)), 1)
  if (anyNA(rates)) {
    abort("missing_rates", "Ages {format_runs(data$ages[is.na(rowSums(rates))])}
      have no exposure: leave them out of {.arg ages.fit}.")
  }
  expected <- counts$exposure * rates
  # Chance alone can leave a somewhat fuller cell empty, and with it a cohort.
  empty <- counts$deaths == 0 & expected < 5 * ensemble_constants$thin_deaths
  added <- pmax(ensemble_constants$thin_deaths - expected, empty)
  data$Dxt <- counts$deaths + added
  data$Ext <- counts$exposure + added / rates
  list(data = data, thin = rowMeans(added > 0) > 0.5)
}

# The members with their `errors`, the `problems` met, and the `thin` ages.
fit_members <- function(ordinary, design, label = "Fitting the ensemble") {
  windows <- ensemble_windows(design$windows, ordinary$years)
  models <- ensemble_models(design$models, ordinary)
  used <- max(windows) + max(ensemble_constants$judged_after)
  real <- subset(ordinary, years = utils::tail(ordinary$years, used))
  steadied <- steady_thin_cells(real)
  grid <- expand.grid(window = windows, model = names(models))
  labels <- paste0(grid$model, ", ", grid$window, " years")
  progress <- progress_callback(label)
  attempts <- lapply(stats::setNames(seq_along(labels), labels), function(i) {
    progress(i - 1L, length(labels))
    attempt(judged_member(
      models[[grid$model[i]]], grid$window[i], steadied$data, design
    ))
  })
  problems <- problem_table(attempts, data.frame(member = labels))
  report_problems(problems, length(labels), "members")
  members <- Filter(length, lapply(attempts, `[[`, "value"))
  list(
    members = lapply(members, function(member) {
      c(member[c("fit", "trends", "risk")], list(view = member_view(member)))
    }),
    errors = vapply(members, `[[`, 0, "error"), problems = problems,
    thin = ordinary$ages[steadied$thin]
  )
}

# A member, with the `error` of its forecasts from earlier origins.
judged_member <- function(model, window, data, design) {
  fit <- fit_member(model, utils::tail(data$years, window), data, design)
  trends <- member_trends(fit, design$wander)
  member <- c(member_state(fit, trends$kt$model$models, trends), list(
    trends = trends, risk = c("innovations", "drift", "parameters")
  ))
  origins <- length(data$years) - ensemble_constants$judged_after
  origins <- origins[origins >= ensemble_constants$shortest_window]
  errors <- lapply(origins, function(origin) {
    seen <- data$years[max(1L, origin - window + 1L):origin]
    fit <- attempt(fit_member(model, seen, data, design))$value
    if (!is.null(fit)) {
      years <- data$years[-seq_len(origin)]
      earlier <- member_state(fit, period_walks(fit, design$wander), trends)
      member_log_rates(earlier, years) -
        log(observed_rates(data, data$ages, years))
    }
  })
  errors <- abs(as.numeric(unlist(errors)))
  c(member, list(error = mean(errors[is.finite(errors)])))
}

fit_member <- function(model, years, data, design) {
  fit <- fit_candidate(model, subset(data, years = years), design$options)
  if (!fit$conv) abort("convergence", "The fit did not converge.")
  lacking <- !is.finite(rowSums(cbind(fit$ax, fit$bx, fit$b0x))) |
    rowSums(fit$wxt > 0 & fit$Dxt > 0) == 0
  if (any(lacking)) {
    abort("missing_rates", "Ages {format_runs(fit$ages[lacking])} have no deaths
      in {format_runs(years)}: leave them out of {.arg ages.fit}.")
  }
  fit
}

member_trends <- function(fit, wander) {
  trends <- list(jumpchoice = "fit")
  if (length(fit$kt)) {
    trends$kt$model <- wandering_trend(
      fitted_index(fit, "kt"), wander_by_series(fit, wander)
    )
  }
  if (length(fit$gc)) {
    trends$gc$model <- state_space(
      trim_index(fitted_index(fit, "gc")), 1 / cohort_information(fit),
      order = c(0, 1, 0)
    )
  }
  trends
}

# The series share the wander, and each moves log rates by its loadings.
wander_by_series <- function(fit, wander) {
  wander / sqrt(mean_by_deaths(fit, fit$bx^2) * ncol(fit$bx))
}

cohort_information <- function(fit) {
  index_totals(fit, "gc", "Dxt") * mean(fit$b0x^2)
}

# The models of wandering_trend(), without the rest of a trend.
period_walks <- function(fit, wander) {
  if (length(fit$kt)) {
    columns <- match(min(fit$years):max(fit$years), fit$years)
    Map(
      function(i, wander) estimate_wandering(fit$kt[i, columns], wander),
      seq_len(nrow(fit$kt)), wander_by_series(fit, wander)
    )
  }
}

# What it takes to carry a fit forward: a column of `period` for each series,
# and the `cohort` effects, smoothed as by the trend of the member's last fit.
member_state <- function(fit, walks, trends) {
  period <- vapply(walks, function(walk) {
    c(walk$state, lasting = walk$variances[1L], passing = walk$variances[2L])
  }, numeric(6L))
  cohort <- if (length(fit$gc)) {
    walk_smoother(
      fit$gc, cohort_information(fit), trends$gc$model$models[[1L]]$sigma2
    )
  }
  list(fit = fit, period = period, cohort = cohort)
}

# The posterior mean of a random walk with drift whose steps have `variance`,
# seen as `values` with the given `information`. Both are named by time.
walk_smoother <- function(values, information, variance) {
  times <- as.numeric(names(values))
  times <- level_names(min(times):max(times))
  weights <- ifelse(is.finite(values[times]), information[times], 0)
  count <- length(times)
  # The sum of squared steps, less the part of it that the drift explains.
  ends <- c(-1, numeric(count - 2L), 1)
  steps <- diag(2 - abs(ends)) - outer(ends, ends) / (count - 1)
  steps <- steps - (abs(row(steps) - col(steps)) == 1L)
  root <- chol(diag(weights) + steps / variance)
  seen <- ifelse(weights > 0, weights * values[times], 0)
  stats::setNames(
    backsolve(root, backsolve(root, seen, transpose = TRUE)), times
  )
}

# The mean over ages of each column, weighted by the deaths.
mean_by_deaths <- function(fit, x) {
  deaths <- rowSums(fit$Dxt)
  colSums(deaths * x) / sum(deaths)
}

# A member that could not be judged counts as the worst of those that were.
error_weights <- function(errors) {
  errors[is.na(errors)] <- max(errors, 1e-12, na.rm = TRUE)
  weights <- ((min(errors) + 1e-12) / (errors + 1e-12))^
    ensemble_constants$weight_power
  weights / sum(weights)
}
