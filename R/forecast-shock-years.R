# Finding years of passing excess, in the level of mortality at all ages.

pandemic_years <- 2020:2022

# `least` and `changes` put the limit above hard winters such as 2015 in the
# countries on which the ensemble was set. `widening` allows for the error in a
# trend that is carried forward, and `longest` admits both world wars. The mean
# of `two_years`, and the `later_years` of a run, need only a share of the
# limit.
shock_limits <- list(
  least = 0.08, changes = 3, widening = 0.018, longest = 6L, two_years = 0.9,
  later_years = 0.6, trend_years = 12L, anchor_years = 3L, fewest_years = 4L,
  deficit = 0.1, harmless = c(early = 0.15, late = 0.025)
)

# The log level of mortality in each year with deaths. Neighbouring years are
# compared age by age (Mantel and Haenszel), so ageing does not move it.
overall_level <- function(data) {
  counts <- usable_counts(data)
  seen <- which(colSums(counts$deaths) > 0 & (data$year_widths %||% 1) == 1)
  if (length(seen) < 2L) {
    return(list(years = data$years[seen], values = numeric(length(seen))))
  }
  part <- function(x, drop) x[, seen[-drop], drop = FALSE]
  before <- part(counts$exposure, length(seen))
  share <- before / pmax(before + part(counts$exposure, 1L), 1e-300)
  steps <- log(colSums(part(counts$deaths, 1L) * share) /
    colSums(part(counts$deaths, length(seen)) * (1 - share)))
  steps[!is.finite(steps)] <- 0
  list(years = data$years[seen], values = cumsum(c(0, unname(steps))))
}

year_runs <- function(years) {
  unname(split(years, cumsum(c(TRUE, diff(years) != 1))[seq_along(years)]))
}

# The ordinary years that a shock in `year` is measured against, nearest first:
# those before it, unless they are too few.
yardstick_years <- function(ordinary, year) {
  before <- ordinary[ordinary < year]
  if (length(before) < shock_limits$fewest_years) before <- ordinary
  utils::head(before[order(abs(before - year))], shock_limits$trend_years)
}

# How far the level lies above the trend of the `ordinary` years in `years`, or
# NULL if there is no such trend.
level_excess <- function(level, ordinary, years) {
  base <- yardstick_years(ordinary, years[1L])
  if (length(base) < shock_limits$fewest_years) {
    return(NULL)
  }
  at <- function(years) level$values[match(years, level$years)]
  centred <- base - mean(base)
  slope <- sum(centred * at(base)) / sum(centred^2)
  anchors <- base[seq_len(shock_limits$anchor_years)]
  at(years) - mean(at(anchors)) - slope * (years - mean(anchors))
}

# The usual yearly change of the level in the 30 ordinary years nearest `year`.
usual_change <- function(level, ordinary, year) {
  near <- sort(utils::head(ordinary[order(abs(ordinary - year))], 30L))
  stats::mad(diff(level$values[match(near, level$years)]) / sqrt(diff(near)))
}

find_shock_years <- function(level) {
  years <- level$years
  found <- intersect(years, pandemic_years)
  # Only a rise, or a high year after the pandemic, can start a run.
  possible <- c(FALSE, diff(level$values) > 0.025) | (years - 1) %in% found
  lasting <- numeric()
  for (year in years[possible[seq_along(years)]]) {
    if (!year %in% c(found, lasting)) {
      run <- high_run(level, setdiff(years, found), year)
      if (isTRUE(attr(run, "lasting"))) {
        lasting <- c(lasting, run)
      } else {
        found <- c(found, run)
      }
    }
  }
  sort(unique(found))
}

# The run of high years that starts in `year`, if one does. It is `lasting` if
# it is too long, or if the data ends with it still rising after three years.
high_run <- function(level, ordinary, year) {
  years <- utils::head(
    level$years[level$years >= year], shock_limits$longest + 1L
  )
  excess <- level_excess(level, ordinary[ordinary < year], years)
  if (is.null(excess) || excess[1L] < shock_limits$least / 2) {
    return(NULL)
  }
  usual <- usual_change(level, setdiff(ordinary, years[1:2]), year)
  ahead <- years - max(ordinary[ordinary < year])
  raw <- excess
  excess <- excess / sqrt((shock_limits$widening * ahead)^2 +
    max(shock_limits$least, shock_limits$changes * usual)^2)
  starts <- excess[1L] > 1 || isTRUE(mean(excess[1:2]) > shock_limits$two_years)
  length <- sum(cumprod(excess > shock_limits$later_years))
  rising <- length > 3L && length == length(years) && which.max(raw) == length
  if (starts) {
    structure(years[seq_len(length)],
      lasting = length > shock_limits$longest || rising
    )
  }
}
