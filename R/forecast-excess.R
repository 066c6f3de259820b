# The excess of shock years by age, its fading, and its place in a projection.

# The half-lives that an excess may have, with their prior chances. An excess
# that halves each year predicted 2023-24 from 2021 best, but some countries
# kept theirs and others none.
excess_half_lives <- list(
  years = c(0.1, 0.5, 1, 2, 4), chances = c(0.15, 0.25, 0.3, 0.2, 0.1)
)

# What settle_shocks() gives:
#
#   years, weights  the shock years, and how far each counts towards the trend
#   gaps            those that do not count at all
#   past            the excess that the trend does not see, age by year of data
#   from, last      the last shock year, and its column of `past`
#   chances, end    of each half-life, given the years up to the data's last
#   model           the user's shock_model()
#   peak            the highest excess at all ages together
measure_shocks <- function(data, years, model) {
  level <- overall_level(data)
  ordinary <- setdiff(level$years, years)
  if (length(ordinary) < shock_limits$fewest_years) {
    warn("shocks", c(
      "{format_runs(years)} cannot be told apart from the trend, and count in
       full.",
      i = "Use at least {shock_limits$fewest_years} other years."
    ))
    return(NULL)
  }
  weights <- model$weight
  if (!is.null(names(weights))) weights <- weights[as.character(years)]
  weights <- rep_len(ifelse(is.na(weights), 0, unname(weights)), length(years))
  found <- list(
    years = years, weights = weights, gaps = years[weights == 0], peak = -Inf,
    model = model, end = max(level$years),
    past = array(0, dim(data$Dxt), dimnames(data$Dxt))
  )
  for (run in year_runs(years)) found <- add_shock_run(found, run, data, level)
  found
}

add_shock_run <- function(found, run, data, level) {
  ordinary <- setdiff(level$years, found$years)
  base <- yardstick_years(ordinary, run[1L])
  trend <- trend_surface(data, base, base[seq_len(shock_limits$fewest_years)])
  counts <- usable_counts(data, run)
  expected <- counts$exposure * exp(trend(run))
  for (i in seq_along(run)) {
    unseen <- 1 - found$weights[found$years == run[i]]
    excess <- excess_by_age(counts$deaths[, i], expected[, i], data)
    found$past[, data$years == run[i]] <- found$last <- unseen * excess
  }
  overall <- log(colSums(counts$deaths) / colSums(expected))
  found$peak <- max(found$peak, overall, 0, na.rm = TRUE)
  found$from <- max(run)
  found$chances <- half_life_chances(level, ordinary, run)
  later <- data$years > found$from
  found$past[, later] <- outer(
    found$last, fading(found, data$years[later])$mean
  )
  found
}

excess_by_age <- function(deaths, expected, data) {
  overall <- log_ratio(sum(deaths), sum(expected))
  if (!is.finite(overall)) {
    return(numeric(length(deaths)))
  }
  expected <- expected * exp(overall)
  shrink_by_age(
    overall + log_ratio(deaths, expected), 1.25 / expected + 0.015^2,
    typical_ages(data), overall / 2, max(0.08, 2 * abs(overall))
  )
}

# The share of the excess that is left `k` years on, for each half-life.
shares_left <- function(k) 2^-outer(k, excess_half_lives$years, `/`)

# The posterior chances of the half-lives, given up to four years after the run.
# The trend itself strays from the earlier one by lasting and passing changes,
# which share the usual yearly change, and by an error of 0.5% in its slope.
half_life_chances <- function(level, ordinary, run) {
  after <- intersect(max(run) + 1:4, ordinary)
  excess <- level_excess(level, ordinary, c(run, after))
  last <- excess[length(run)]
  if (length(after) == 0L || is.na(last)) {
    return(excess_half_lives$chances)
  }
  usual <- max(usual_change(level, ordinary, run[1L]), 0.005)^2
  ahead <- after - run[1L] + 2
  covariance <- usual * outer(ahead, ahead, pmin) / 4 +
    0.005^2 * outer(ahead, ahead) + diag(usual * 3 / 8, length(after))
  errors <- excess[-seq_along(run)] - last * shares_left(after - max(run))
  loglik <- -colSums(errors * solve(covariance, errors)) / 2
  chances <- excess_half_lives$chances * exp(loglik - max(loglik))
  chances / sum(chances)
}

# The mean and standard deviation of the share that is left in later `years`.
# Up to the end of the data the deaths decide. The user's half-life and lasting
# share act on what is left then: imposed on years that show no such excess,
# they would lower the trend, and so lengthen life.
fading <- function(found, years) {
  end <- max(found$end, found$from)
  shares <- shares_left(pmin(years, end) - found$from)
  ahead <- years > end
  lasting <- pmin(shares[ahead, , drop = FALSE], found$model$lasting)
  half_life <- found$model$half_life
  since <- years[ahead] - end
  left <- if (is.null(half_life)) shares_left(since) else 2^(-since / half_life)
  shares[ahead, ] <- lasting + (shares[ahead, ] - lasting) * left
  mean <- c(shares %*% found$chances)
  list(mean = mean, sd = sqrt(c((shares - mean)^2 %*% found$chances)))
}

# Age by year, on the log scale, in past and future years.
expected_excess <- function(found, years) {
  excess <- found$past[, match(years, colnames(found$past)), drop = FALSE]
  excess[is.na(excess)] <- 0
  later <- years > found$from
  excess[, later] <- outer(found$last, fading(found, years[later])$mean)
  colnames(excess) <- years
  excess
}

without_shocks <- function(data, found) {
  if (!is.null(found)) {
    data$Dxt <- data$Dxt * exp(-unname(expected_excess(found, data$years)))
  }
  data
}
