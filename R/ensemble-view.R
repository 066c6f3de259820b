# A member's view: where it puts log rates today, and how it sees them improving
# in the near future. Whatever its model, the ensemble needs no more of it.

# A fit with the sizes of the shocks that move its indices, from which
# src/core/paths/views.h filters them and carries them forward. The cohort
# effects are smoothed as by the `trends` of the member's last fit.
moving_fit <- function(fit, wander, trends) {
  list(
    fit = fit, wander = if (length(fit$kt)) wander_by_series(fit, wander),
    cohort_variance = trends$gc$model$models[[1L]]$sigma2
  )
}

# The view of a fit, whose ages have the given age_profile().
#
#   history    log rates in the fitted years
#   start      those of the last, without its passing noise
#   by_age     the recent yearly improvement
#   by_cohort  what cohorts add to it in each later year, until they die out
#   error      the standard error of `by_age`
#   variances  of the index's shocks and of its state, in log rates
#   link       the scale on which its paths are normal
#   deaths     their `family` and `dispersion`, and the last `exposure`
member_view <- function(fit, wander, trends, profile) {
  view <- cpp_member_view(
    moving_fit(fit, wander, trends), with_exposure(fit$data, "central")$Ext,
    profile, ensemble_constants
  )
  dimnames(view$history) <- dimnames(fit$Dxt)
  c(view, list(
    variances = index_variances(fit, trends$kt$model$models),
    link = fit$model$link, deaths = view_of_deaths(fit)
  ))
}

view_of_deaths <- function(fit) {
  list(
    family = fit$family, dispersion = fit$dispersion,
    exposure = unname(fit$Ext[, length(fit$years)])
  )
}

# `walks` are the models of the period series, if there are any.
index_variances <- function(fit, walks) {
  total <- c(level_variance = 0, drift_variance = 0, lasting = 0, passing = 0)
  for (i in seq_along(walks)) {
    own <- c(walks[[i]]$state[names(total)[1:2]], walks[[i]]$variances[1:2])
    total <- total + own * mean_by_deaths(fit, fit$bx[, i])^2
  }
  total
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
