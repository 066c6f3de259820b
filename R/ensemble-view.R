# A member's view: where it puts log rates today, and how it sees them improving
# in the near future. Whatever its model, the ensemble needs no more of it.

# Log central rates from the member's last fitted year on, with each index
# carried forward from its filtered level by its drift.
member_log_rates <- function(member, years) {
  fit <- member$fit
  par <- fit[c("ax", "bx", "b0x")]
  if (length(fit$kt)) {
    state <- member$period
    par$kt <- state["level", ] + outer(state["drift", ], years - max(fit$years))
  }
  if (length(fit$gc)) par$gc <- cohort_path(member, max(years))
  as_log_rates(model_link(fit$model, par, fit$ages, years), fit$model)
}

# The smoothed effect of every cohort that is at the fitted ages up to `year`.
cohort_path <- function(member, year) {
  effects <- member$cohort
  known <- as.numeric(names(effects))
  drift <- (effects[[length(effects)]] - effects[[1L]]) / (length(effects) - 1)
  cohorts <- known[1L]:(year - min(member$fit$ages))
  held <- pmin(cohorts, max(known))
  stats::setNames(
    effects[match(held, known)] + drift * (cohorts - held), cohorts
  )
}

as_log_rates <- function(link, model) {
  if (model$link == "logit") log(log1p(exp(link))) else link
}

#   history    log rates in the fitted years
#   start      those of the last, without its passing noise
#   by_age     the recent yearly improvement
#   by_cohort  what cohorts add to it in each later year, until they die out
#   error      the standard error of `by_age`
#   variances  of the index's shocks and of its state, in log rates
#   link       the scale on which its paths are normal
#   deaths     their `family` and `dispersion`, and the last `exposure`
member_view <- function(member) {
  fit <- member$fit
  ages <- typical_ages(fit$data)
  history <- as_log_rates(
    model_link(fit$model, fit, fit$ages, fit$years), fit$model
  )
  span <- max(1, max(fit$ages) - ensemble_constants$cohort_ages[1L])
  ahead <- member_log_rates(member, max(fit$years) + 0:span)
  improvement <- -t(diff(t(ahead)))
  centred <- fit$years - mean(fit$years)
  information <- c(fit$Dxt %*% centred^2)
  cohorts <- length(fit$gc) > 0L
  # A cohort model shares one trend among all ages, so its slopes tell more.
  recent <- if (cohorts) -history %*% centred / sum(centred^2) else improvement
  by_age <- shrink_improvement(unname(recent[, 1L]), information, ages)
  by_cohort <- cohorts * (improvement - by_age) * cohort_credibility(ages, span)
  open <- is_wide_open(fit$data)
  by_age[open] <- by_age[open] * ensemble_constants$open_share
  by_cohort[open, ] <- 0
  start <- jump_off_rates(member, history, ahead[, 1L])
  fade_in <- ensemble_constants$residual_memory^(max(fit$years) - fit$years)
  list(
    history = history + start$smoothing + outer(start$residual, fade_in),
    start = unname(ahead[, 1L]) + start$smoothing + start$residual,
    by_age = by_age, by_cohort = unname(by_cohort),
    error = improvement_error(information, ages),
    variances = index_variances(member), link = fit$model$link,
    deaths = view_of_deaths(fit)
  )
}

view_of_deaths <- function(fit) {
  list(
    family = fit$family, dispersion = fit$dispersion,
    exposure = unname(fit$Ext[, length(fit$years)])
  )
}

# Age by year ahead. An effect seen only at young ages says little about old
# age, and any effect wanes at the oldest ages.
cohort_credibility <- function(ages, span) {
  ends <- ensemble_constants$cohort_ages
  last_seen <- outer(ages, seq_len(span), `-`)
  pmin(pmax((last_seen - ends[1L]) / diff(ends), 0), 1) *
    pmin(pmax((110 - ages) / 20, 0), 1)
}

# Two changes to the fitted log rates: the smooth part of the last `residual`s,
# and the `smoothing` of ages with few deaths, which leaves cohort effects be.
jump_off_rates <- function(member, history, start) {
  fit <- member$fit
  data <- with_exposure(fit$data, "central")
  memory <- ensemble_constants$residual_memory^(max(fit$years) - fit$years)
  expected <- data$Ext * exp(history)
  residual <- shrink_by_age(
    c(log_ratio(data$Dxt %*% memory, expected %*% memory)),
    c(expected %*% memory^2 / (expected %*% memory)^2) + 0.01^2,
    typical_ages(data), 0, 0.04,
    range = 5
  )
  level <- unname(start) + residual
  if (length(fit$gc)) {
    effects <- cohort_path(member, max(fit$years))
    level <- level - fit$b0x * effects[as.character(max(fit$years) - fit$ages)]
  }
  deaths <- rowSums(data$Dxt[, max(fit$years) - fit$years < 8, drop = FALSE])
  list(
    residual = residual,
    smoothing = unname(smooth_levels(level, deaths, data) - level)
  )
}

# Ages within ten years or so lend each other information.
improvement_error <- function(information, ages) {
  near <- exp(-outer(ages, ages, `-`)^2 / (2 * 7^2))
  1 / sqrt(c(near %*% information) + (0.008 * variation_by_age(ages))^-2)
}

index_variances <- function(member) {
  kinds <- c("level_variance", "drift_variance", "lasting", "passing")
  if (length(member$fit$kt) == 0L) {
    return(stats::setNames(numeric(4L), kinds))
  }
  effect <- mean_by_deaths(member$fit, member$fit$bx)
  stats::setNames(c(member$period[kinds, , drop = FALSE] %*% effect^2), kinds)
}

# Age by year, for the given years after the last fitted one.
recent_improvement <- function(view, ahead) {
  columns <- pmin(ahead, ncol(view$by_cohort) + 1L)
  view$by_age + cbind(view$by_cohort, 0)[, columns, drop = FALSE]
}

# The weighted mean of what the members' views have in common.
mean_view <- function(members, weights) {
  fields <- c("start", "by_age", "by_cohort", "variances")
  lapply(stats::setNames(nm = fields), function(field) {
    Reduce(`+`, Map(function(member, weight) {
      weight * member$view[[field]]
    }, members, weights))
  })
}
