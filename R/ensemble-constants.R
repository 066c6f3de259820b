# The tuned constants of ensemble(). They were set on the trials of
# validation/lifetime-trials.R, in the nine countries that it names for that,
# and on those of validation/forecast-trial.R. The standard rate of improvement
# stands in R/forecast-age-patterns.R.

ensemble_constants <- list(
  # Members. A cell with fewer expected deaths than `thin_deaths` is made up to
  # that number. Members are judged `judged_after` years back, and weighted by
  # their error to the power `-weight_power`.
  shortest_window = 8L, thin_deaths = 4, judged_after = c(5L, 10L),
  weight_power = 4,
  # The jump-off takes up the last residuals, each year counting this share of
  # the next.
  residual_memory = 0.5,
  # A cohort's effect counts not at all if it was last seen at the first of
  # these ages, and in full from the second.
  cohort_ages = c(40, 55),
  # The share of an open group's recent improvement that its expectation of life
  # goes on to show, set on four national files summed from 85 and from 90.
  open_share = 0.7,
  # The long run: the share of the population's own improvement, over at most
  # `history` years, beside the standard rate; and the half-life of the way
  # there.
  own_share = 0.2, history = 50L, convergence = 10,
  # With references: their share in the long-term rate, the half-life of their
  # recent improvement, how much of the population's departure from it counts,
  # the share of the gap in log rates that closes in a year, the largest gap
  # that does, and the quantile of their sizes at which their weights stop.
  reference_share = 0.5, reference_half_life = 35, departure_share = 0.4,
  closing = 0.015, widest_gap = 0.5, size_quantile = 0.75,
  # The likeness of references. It reaches to the `nearest` third of them, so
  # that the pool does not rest on one country's fortunes, and at `least` to a
  # difference of 0.2 in log rates, which is usual among western countries.
  # Populations follow those `ahead` of them more than those behind, so lower
  # rates are only half as far. In a distance, a group of ages counts half if
  # its sampling error is as large as a usual `gap`.
  likeness = list(nearest = 1 / 3, least = 0.2, ahead = 0.5, gap = 0.1),
  # Doubt, at age 75. `era_sd` is that of the gain from an era of faster or
  # slower progress, without and with references, most of which comes within
  # `era_years`. Then the standard deviation of the long-term rate, and the
  # relative error in how much of the recent trend carries on.
  era_sd = c(alone = 0.19, pooled = 0.08), era_years = 21, long_run_sd = 0.004,
  carry_sd = 0.3,
  # The shares of variance that are common to all ages, and to all populations
  # of a joint ensemble.
  all_ages_share = 0.75, joint_share = 0.85,
  # What populations of a joint ensemble keep each year of a random difference,
  # and the share of the gap between the sexes that the centre always keeps.
  difference_memory = 0.97, kept_sex_gap = 0.4
)
