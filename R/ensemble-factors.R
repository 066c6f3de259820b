# The random factors of an ensemble. Each is a `pattern`, by age or by age and
# projected year, times an index with normal `shocks` over the projected years.

trend_factors <- function(ensemble, h, bands) {
  assumptions <- ensemble$assumptions
  ages <- typical_ages(ensemble$data)
  ahead <- years_ahead(ensemble, h)
  view <- mean_view(ensemble$members, ensemble$weights)
  variances <- assumptions$joint$variances %||% view$variances
  laws <- list(
    innovations = lasting_root(variances, assumptions, ahead),
    drift = drift_errors(variances, assumptions, ahead)
  )
  own <- own_roots(laws$innovations, assumptions$joint)
  common <- ensemble_constants$all_ages_share
  patterns <- variation_by_age(ages) *
    cbind(sqrt(common), sqrt(1 - common) * bands)
  numbers <- c(0, as.numeric(colnames(patterns)[-1L]))
  factors <- lapply(seq_along(numbers), function(i) {
    list(pattern = unname(patterns[, i]), shocks = c(
      split_shocks(laws$innovations, own, numbers[i], assumptions$joint),
      list(shared_shocks(laws$drift, "drift", numbers[i]))
    ))
  })
  passing <- diag(sqrt(view$variances[["passing"]]), h)
  c(factors, list(
    list(
      pattern = rep(1, length(ages)),
      shocks = split_shocks(passing, passing, 20, assumptions$joint)
    ),
    carry_factor(view, assumptions, ahead)
  ))
}

# The projected years, counted from the last ordinary one.
years_ahead <- function(ensemble, h) {
  max(ensemble$data$years) - ensemble$assumptions$last_year + seq_len(h)
}

# Overlapping bands about every twentieth age, whose squares add up to one. The
# columns are named by number, which keeps a band on its own random stream.
age_bands <- function(ages) {
  distance <- outer(pmin(ages, 110), seq(0, 100, by = 20), `-`)
  bands <- exp(-distance^2 / (2 * 14^2))
  colnames(bands) <- seq_len(ncol(bands))
  bands <- bands[, apply(bands, 2L, max) > 0.3, drop = FALSE]
  bands / sqrt(rowSums(bands^2))
}

# The years of improvement that a departure from the long-term rate, once it has
# begun to fade, brings within `ahead` years.
carried_years <- function(assumptions, ahead) {
  cumsum(2^(-seq_len(max(ahead)) / assumptions$convergence))[ahead]
}

# Lasting shocks to the level, and shocks to the drift that fade. The root is
# triangular, so a path's early years do not depend on the horizon.
lasting_root <- function(variances, assumptions, ahead) {
  since <- outer(ahead, seq_len(max(ahead)), `-`)
  effect <- 1 + c(0, carried_years(assumptions, seq_len(max(ahead))))
  drift <- (since >= 0) * effect[pmax(since, 0) + 1]
  covariance <- variances[["lasting"]] * outer(ahead, ahead, pmin) +
    assumptions$wander^2 * tcrossprod(drift)
  time_ordered_root(covariance, seq_along(ahead), max(covariance[1L], 1e-12))
}

# The errors in today's level, today's drift, the coming era and the long-term
# rate. Countries' improvement has differed more over thirty years than over
# seventy, which one lasting error in the rate could not show.
drift_errors <- function(variances, assumptions, ahead) {
  carried <- carried_years(assumptions, ahead)
  era <- is.finite(assumptions$convergence) *
    ensemble_constants$era_sd[[1L + !is.null(assumptions$reference)]]
  cbind(
    sqrt(variances[["level_variance"]]),
    sqrt(variances[["drift_variance"]]) * carried,
    era * -expm1(-(ahead / ensemble_constants$era_years)^3),
    ensemble_constants$long_run_sd * (ahead - carried)
  )
}

# Doubt about how far the recent improvement carries on beyond the long-term
# rate. It is widest where the two differ most.
carry_factor <- function(view, assumptions, ahead) {
  extra <- converging_improvement(view, assumptions, seq_len(max(ahead))) -
    assumptions$long_term
  size <- ensemble_constants$carry_sd * is.finite(assumptions$convergence)
  list(
    pattern = size * cumulate_rows(extra)[, ahead, drop = FALSE],
    shocks = list(shared_shocks(cbind(rep(1, length(ahead))), "drift", 21))
  )
}

shared_shocks <- function(loadings, risk, number) {
  normal_shocks(loadings, stream_id(paste("joint", risk), number), risk)
}

# In a joint ensemble, a share of each innovation is the population's own.
split_shocks <- function(root, own, number, joint) {
  if (is.null(joint)) {
    return(list(shared_shocks(root, "innovations", number)))
  }
  share <- ensemble_constants$joint_share
  list(
    shared_shocks(sqrt(share) * root, "innovations", number),
    normal_shocks(
      sqrt(1 - share) * own, stream_id(
        "own innovations", own_part(joint, number)
      )
    )
  )
}

own_part <- function(joint, number) 32 * (joint$part %||% 0) + number

# What is a population's own dies away, so that populations do not drift apart.
own_roots <- function(root, joint) {
  if (is.null(joint)) {
    return(NULL)
  }
  own <- root
  for (i in seq_len(nrow(root))[-1L]) {
    own[i, ] <- ensemble_constants$difference_memory * own[i - 1L, ] +
      root[i, ] - root[i - 1L, ]
  }
  own
}

# The sampling error in a member's improvement by age. A line through a window
# of years errs at its end by about 0.58 of its length times its error of slope.
error_factors <- function(ensemble, view, h, bands, draws) {
  assumptions <- ensemble$assumptions
  effect <- 0.58 * ncol(view$history) +
    carried_years(assumptions, years_ahead(ensemble, h))
  lapply(colnames(bands), function(number) {
    band <- bands[, number]
    part <- own_part(assumptions$joint, as.numeric(number))
    mean <- sum(band * view$by_age) / sum(band * view$error)
    list(
      pattern = -band * view$error,
      shocks = list(
        normal_shocks(cbind(effect), stream_id("own drift", part), "parameters")
      ),
      mean = if (draws == "gamma" && mean > 0) mean
    )
  })
}
