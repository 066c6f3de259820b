# The rates of a basis in given cells, for comparing it with experience.

# One rate on `scale` for each cell, averaged over any paths, and NA where the
# basis has none. A cell may be a band of `width` ages (Inf for an open one),
# which gets its life-table rate. Unless `closed`, a cell that the basis itself
# has takes the basis's own rate even at the oldest ages.
basis_cell_rates <- function(basis, age, year, scale = "m", width = 1,
                             closed = TRUE) {
  scope <- basis_scope(basis)
  cells <- data.frame(age = age, year = year %||% NA_real_, width = width)
  single <- cells$width == 1
  check_basis_cohort(scope, cells$age[single], cells$year[single])
  cells$year <- period_of(cells$year, scope)
  row <- match(cells$age, scope$ages)
  known <- !is.na(cells$year)
  own <- known & !closed & (scope$age_widths[row] == cells$width) %in% TRUE
  rates <- rep(NA_real_, nrow(cells))
  if (any(own)) {
    years <- unique(cells$year[own])
    held <- matrix(mean_rates(basis, years), length(scope$ages))
    rates[own] <- held[cbind(row[own], match(cells$year[own], years))]
  }
  rest <- known & !own & cells$age >= scope$ages[1L]
  if (any(rest)) rates[rest] <- closed_cell_rates(basis, cells[rest, ])
  rescale_rates(rates, scope$scale, scale)
}

closed_cell_rates <- function(basis, cells) {
  rules <- table_rules(basis, NULL, NULL, "hmd")
  top <- pmin(cells$age + cells$width - 1, rules$last_age)
  rules <- rules_up_to(rules, max(top))
  years <- unique(cells$year)
  size <- length(rules$ages) * length(years)
  table <- mean_over_paths(rules$scope, size, function(paths) {
    closed_rates(basis, rules, years, paths)
  })
  first <- match(cells$age, rules$ages[seq_len(nrow(table))])
  column <- match(cells$year, years)
  rates <- table[cbind(first, column)]
  scale <- rules$scope$scale
  for (i in which(top > cells$age & !is.na(first))) {
    band <- table[first[i] + 0:(top[i] - cells$age[i]), column[i]]
    m <- pmin(rescale_rates(band, scale, "m"), 2)
    rates[i] <- rescale_rates(life_table_rate(cbind(m)), "m", scale)
  }
  rates
}
