# Values the contracts of a portfolio on every path.

# Up to this many contracts, tabulating each one's outcomes for every draw of
# lifetimes costs less than it saves.
most_tabulated_contracts <- 2000L

# Values the rows that are `held`. The `totals` have one value for each path or
# draw; every other figure is a mean over the paths.
value_part <- function(portfolio, held, terms, task) {
  book <- portfolio_contracts(portfolio, held, terms, task)
  holders <- if (task$lifetimes) contract_holders(portfolio, book, task)
  sums <- list(units = 0, flows = 0, shocked = 0)
  totals <- numeric()
  count <- 0
  factor <- 1 - task$shock * open_cells(book$traced)
  walk_lives(book$traced, function(q, paths) {
    lighter <- if (task$shock > 0) q * factor else q[, 0L, drop = FALSE]
    valued <- cpp_value_table(
      q, lighter, book$contracts, task$threads,
      progress_callback("Valuing members", show = !task$random)
    )
    if (task$shock == 0) valued$shocked <- sum(valued$totals)
    sums <<- Map(`+`, sums, valued[names(sums)])
    count <<- count + length(paths)
    if (!is.null(holders)) {
      if (!task$random) paths <- seq_len(task$draws)
      valued$totals <- cpp_lifetimes(
        q, book$contracts, holders, paths, task$threads,
        progress_callback("Drawing lifetimes", show = !task$random)
      )
    }
    totals[paths] <<- valued$totals
  })
  sets <- book$traced$sets
  means <- lapply(sums, `/`, count)
  list(
    rows = book$rows, index = book$index,
    units = unit_values(means$units, book$contracts, terms),
    flows = yearly_flows(means$flows, book$contracts$calendar, terms),
    shocked = means$shocked, totals = totals, sets = sets,
    about = lapply(sets, function(set) describe_rules(set$lines$rules))
  )
}

# Each member whom a `count` adds is drawn singly, and this many draws take some
# minutes. Memory limits the rows themselves.
most_counted_draws <- 1e10

# The Holders of src/core/lives/lifetimes.h. Each of the members' bases has its
# own random stream.
contract_holders <- function(portfolio, book, task) {
  contracts <- book$contracts
  rows <- book$rows[order(book$index)]
  column <- function(name, blank) fill_missing(portfolio[[name]][rows], blank)
  counted <- sum(column("count", 1) - 1)
  if (counted * max(task$draws, 100) > most_counted_draws) {
    abort("size", c(
      "The column {.field count} adds {thousands(counted)} members, too many to
       draw {task$draws} lifetime{?s} for each.",
      i = "Chance hardly moves the total of so many: give
           {.code lifetimes = FALSE}."
    ))
  }
  pension <- as.numeric(portfolio$amount[rows])
  fraction <- column("spouse_fraction", 0)
  spouses <- any(contracts$spouse$lower > 0)
  list(
    pension = pension, spouse_pension = if (spouses) pension * fraction else 0,
    married = if (spouses) column("proportion_married", 1) else 0,
    lump_sum = column("lump_sum", 0), count = column("count", 1),
    first = c(0, cumsum(tabulate(book$index))), seed = task$seed,
    purposes = stream_id("lifetimes") + book$sources,
    plain = contracts$size <= most_tabulated_contracts && !spouses &&
      all(contracts$member$fraction == 0, contracts$lump_sum == 0) &&
      all(column("count", 1) == 1)
  )
}

# What 1 of each benefit is worth: in all, within a year, and a year on.
unit_values <- function(units, contracts, terms) {
  held <- c(pension = TRUE, vapply(
    contracts[c("second", "lump_sum")], function(x) !identical(x, 0), NA
  ))
  a_year_on <- discount_factors(terms$curve, 1)
  values <- lapply(which(held), function(benefit) {
    first <- units[, 2L * benefit - 1L]
    later <- units[, 2L * benefit]
    list(
      reserve = first + later, next_payments = first,
      next_reserve = later / a_year_on
    )
  })
  dying <- units[, ncol(units)]
  whole_year <- which(contracts$start == 0 & contracts$end >= 1 &
    contracts$guarantee_end == 0 &
    (contracts$step == 1 | contracts$step_at >= 1))
  # Nkwenti's rule: those who die are paid for half of the year.
  times <- instalment_times(terms)
  instalments <- discount_factors(terms$curve, times) / terms$frequency
  late <- if (terms$timing == "advance") times >= 0.5 else times > 0.5
  values$pension$next_payments[whole_year] <-
    sum(instalments) - dying[whole_year] * sum(instalments[late])
  list(benefits = values, death_probability = dying)
}

# A matrix by year: the payments of each benefit, their present value, and that
# value weighted for the two kinds of duration.
yearly_flows <- function(flows, calendar, terms) {
  points <- length(calendar$times)
  early <- calendar$times[-points]
  late <- calendar$times[-1L]
  present <- cbind(
    (flows[, 1L] + flows[, 3L]) * calendar$discount[-points],
    (flows[, 2L] + flows[, 4L]) * calendar$discount[-1L],
    flows[, 5L] * calendar$claim_discount
  )
  times <- cbind(early, late, (early + late + 1 / terms$frequency) / 2)
  one_year <- discount_factors(terms$curve, times)^(1 / pmax(c(times), 1e-9))
  by_step <- cbind(
    pension = flows[, 1L] + flows[, 2L], second = flows[, 3L] + flows[, 4L],
    lump_sum = flows[, 5L], present = rowSums(present),
    macaulay = rowSums(present * times),
    modified = rowSums(present * times * one_year)
  )
  rowsum(by_step, rep(seq_len(longest_life), each = steps_a_year(terms)))
}
