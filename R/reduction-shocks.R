# Reduction factors with years of passing excess. They are estimated without the
# excess, which is then put back into the base and the factors.

without_excess <- function(cells, found) {
  deaths <- without_shocks(cells, found)$Dxt
  cells$Dxt[cells$wxt > 0] <- deaths[cells$wxt > 0]
  cells
}

# The base takes the origin's own excess, so that the factors are still 1 there.
with_excess <- function(x, found, observed) {
  x$passing_excess <- found
  x$Dxt <- observed$Dxt[rownames(x$Dxt), , drop = FALSE]
  if (!is.na(x$origin)) {
    x$base <- x$base * exp(c(excess_at(x, x$ages, x$origin)))
  }
  x
}

# On the log scale, age by year. Ages beyond the factors' take the nearest.
excess_at <- function(x, ages, years) {
  excess <- expected_excess(x$passing_excess, years)
  rows <- match(x$ages[nearest_rows(ages, x$ages)], x$data$ages)
  excess[rows, , drop = FALSE]
}

# What multiplies the factors in the cells of an array named by age and year.
excess_factors <- function(x, cells) {
  if (is.null(x[["passing_excess"]])) {
    return(1)
  }
  ages <- as.numeric(rownames(cells))
  at_origin <- if (is.na(x$origin)) 0 else c(excess_at(x, ages, x$origin))
  exp(c(excess_at(x, ages, as.numeric(colnames(cells)))) - at_origin)
}

# Years without weight were put on the earlier trend, and would make it look
# steadier than it is. The last year stays, as the start of the projection.
index_for_trend <- function(x) {
  gaps <- setdiff(x$passing_excess$gaps, x$last_year)
  replace(x$kappa, x$years %in% gaps, NA)
}

# The last year before any known shock that lies within the usual four base
# years. Years that were weighed may be in the base, cleared of their excess.
last_ordinary_year <- function(seen, found) {
  ordinary <- seen[!seen %in% found$known]
  clear <- vapply(ordinary, function(y) !any((y - 0:3) %in% found$known), NA)
  clear <- ordinary[clear & ordinary > max(seen) - longest_base_delay]
  if (length(clear)) max(clear) else max(seen)
}

# A base further back than this is worse than one cleared of its excess.
longest_base_delay <- 10
