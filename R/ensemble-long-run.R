# How a member's recent improvement gives way to the long-term rate.

# The `assumptions` that the members of an ensemble share.
long_run_assumptions <- function(ordinary, design, reference = NULL) {
  ages <- typical_ages(ordinary)
  given <- long_term_by_age(design$long_term_rate, ages)
  rate <- given %||% blended_rate(ordinary, ensemble_constants$own_share)
  if (is.null(given) && !is.null(reference)) {
    rate <- rate + reference$share * (reference$long_term - rate)
  }
  list(
    last_year = max(ordinary$years), long_term = rate, given = !is.null(given),
    convergence = design$convergence, wander = design$wander,
    reference = reference
  )
}

# The standard rate, moved by a `share` towards the population's own over its
# history. A short history counts for less.
blended_rate <- function(data, share) {
  years <- utils::tail(data$years, ensemble_constants$history)
  standard <- standard_improvement(typical_ages(data))
  share <- share * length(years) / ensemble_constants$history
  share <- share * !is_wide_open(data)
  standard + share * (improvement_by_age(data, years, range = 15) - standard)
}

# A rate is a share of the death rate; the result is a fall in its log. One
# number holds to age 85 and falls to nothing at 110.
long_term_by_age <- function(rate, ages) {
  if (is.null(rate)) {
    return(NULL)
  }
  at <- suppressWarnings(as.numeric(names(rate)))
  valid <- is.numeric(rate) && all(is.finite(rate), is.finite(at)) &&
    length(rate) == max(length(at), 1L) && !anyDuplicated(at)
  if (!valid || any(abs(rate) > 0.1)) {
    abort("argument", c(
      "{.arg long_term_rate} must be one yearly rate, or rates named by age,
       from -0.1 to 0.1.",
      x = "It is {describe_value(rate)}.", i = "Write 1.5% as 0.015."
    ))
  }
  if (length(at) == 0L) {
    at <- c(85, 110)
    rate <- c(rate, 0)
  }
  rate <- -log1p(-unname(rate))
  if (length(at) == 1L) {
    return(rep(rate, length(ages)))
  }
  stats::approx(at, rate, ages, rule = 2L)$y
}

# The yearly falls in log rates, age by year, `ahead` years after the last
# ordinary one.
converging_improvement <- function(view, assumptions, ahead) {
  by_year <- function(x) rep(x, each = length(view$by_age))
  left <- function(half_life) by_year(2^(-ahead / half_life))
  long_term <- assumptions$long_term
  recent <- recent_improvement(view, ahead)
  alone <- long_term + (recent - long_term) * left(assumptions$convergence)
  reference <- assumptions$reference
  if (is.null(reference)) {
    return(alone)
  }
  # A rate that the user gives is reached as soon with references as without.
  slow <- max(assumptions$convergence,
    if (!assumptions$given) ensemble_constants$reference_half_life
  )
  theirs <- recent_improvement(reference, ahead + reference$lag)
  closing <- ensemble_constants$closing
  closing <- by_year(closing * (1 - closing)^(ahead - 1)) *
    if (assumptions$given) left(slow) else 1
  pooled <- long_term + (theirs - long_term) * left(slow) +
    ensemble_constants$departure_share * (recent - theirs) *
      left(assumptions$convergence) + reference$gap * closing
  alone + reference$share * (pooled - alone)
}

# Log rates without any excess in each of the `count` years after the last
# ordinary one.
converging_log_rates <- function(view, assumptions, count) {
  ahead <- seq_len(count)
  rates <- view$start -
    cumulate_rows(converging_improvement(view, assumptions, ahead))
  apart <- assumptions$sex_gap
  if (is.null(apart)) rates else rates + apart[, pmin(ahead, ncol(apart))]
}

cumulate_rows <- function(x) {
  for (j in seq_len(ncol(x))[-1L]) x[, j] <- x[, j] + x[, j - 1L]
  x
}
