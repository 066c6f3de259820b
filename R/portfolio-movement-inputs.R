# What a reserve keeps so that it can be valued again with one thing changed.

# A simulation is kept as the mean rates of this many of its paths. Each row's
# value on that mean is scaled to its reserve on all paths, so only the small
# change in the scale between two valuations depends on the number.
kept_paths <- 50L

# The `task` and `terms` of reserve(), and the `bases` of its traced `sets`, as
# its arguments would give them. Members can be followed only by `id`, so
# without it no basis is kept. From the year `horizon` on, the kept rates do not
# change.
new_reserve_inputs <- function(portfolio, sets, task, terms) {
  task[c("amounts", "types", "early", "threads")] <- NULL
  if (is.null(portfolio[["id"]])) sets <- list()
  tables <- lapply(sets, function(set) keep_basis(set$lines, task$type))
  ends <- vapply(tables, function(table) max(table$years), 0)
  args <- sub("(all|female|male)$", "basis", names(sets))
  names(tables) <- sub(".*_", "", names(sets))
  list(
    task = task, terms = terms, horizon = min(ends[ends > 0], Inf),
    bases = lapply(split(tables, args), function(x) x[["all"]] %||% x)
  )
}

# The closed rates of the basis of some `lines`, from the valuation on. They
# take about 100 kB, where a projection with its model takes megabytes. A basis
# without years has the one year 0.
keep_basis <- function(lines, type) {
  scope <- basis_scope(lines$basis)
  years <- min(lines$years)
  if (type == "cohort") years <- c(years, scope$years[scope$years > years])
  paths <- spread_out(seq_len(scope$paths), kept_paths)
  rates <- without_remarks(closed_rates(lines$basis, lines$rules, years, paths))
  new_basis(list(
    scope = update_scope(scope, paths = 1L, random = FALSE, seed = NULL),
    years = years, rates = unname(rowMeans(rates, dims = 2L))
  ), "kept_basis")
}

#' @export
basis_scope.kept_basis <- function(x) x$scope

#' @rawNamespace S3method(print, kept_basis, print_result)
#' @export
show_result.kept_basis <- function(x) {
  writeLines(paste("Rates kept by a reserve:", basis_title(x$scope)))
}

# Where only temporary pensions were valued, the table may not have been closed.
#' @export
closed_rates.kept_basis <- function(x, rules, years, paths) {
  rows <- pmin(seq_along(rules$ages), nrow(x$rates))
  x$rates[rows, nearest_rows(years, x$years), drop = FALSE]
}

# The contracts of the rows that are running, with each row's amounts, for
# HeldBook in src/bind_contracts.cpp. Under the death probabilities `q`, each
# line has its mean survival over the paths, so a single life has its mean
# value. `stressed` is the same after a fall of `shock` on every path.
reopen_contracts <- function(portfolio, inputs, shock = 0) {
  task <- c(inputs$task, list(amounts = row_amounts(portfolio)))
  held <- portfolio_sources(portfolio, task$running, inputs$bases, task$options)
  book <- portfolio_contracts(portfolio, held, inputs$terms, task)
  factor <- 1 - shock * open_cells(book$traced)
  sums <- 0
  walk_lives(book$traced, function(q, paths) {
    sums <<- sums + cbind(
      cpp_line_deaths(q, book$contracts),
      cpp_line_deaths(q * factor, book$contracts)
    )
  })
  c(book["contracts"], task$amounts, list(
    q = matrix(ratio_or(sums[, 2L], sums[, 1L], 1)),
    stressed = ratio_or(sums[, 4L], sums[, 3L], 1),
    size = nrow(portfolio), rows = book$rows[order(book$index)] - 1,
    first = c(0, cumsum(tabulate(book$index)))
  ))
}

ratio_or <- function(x, y, otherwise) replace(x / y, y == 0, otherwise)

# What is expected of each row so many `years` after the valuation. Outlook in
# src/core/lives/prospects.h explains the fields.
row_outlooks <- function(portfolio, inputs, years = 0) {
  book <- without_remarks(reopen_contracts(portfolio, inputs))
  cpp_outlooks(book, years, thread_count(NULL), progress_callback("Revaluing"))
}

# Each row's reserve on other `inputs`. It is missing if the row was redeemed,
# or if the bases lack its age or sex.
revalue_rows <- function(portfolio, inputs) {
  tryCatch(
    # ifelse() values nothing once no row is left.
    ifelse(inputs$task$running, row_outlooks(portfolio, inputs)$value, NA),
    mortrend_error_portfolio = function(e) {
      inputs$task$running[e$rows %||% TRUE] <- FALSE
      revalue_rows(portfolio, inputs)
    }
  )
}

# The curve that today's implies for a time `years` later.
forward_curve <- function(curve, years) {
  if (NROW(curve) <= 1L) {
    return(curve)
  }
  term <- sort(union(curve$term[curve$term > years] - years, longest_life))
  discount <- discount_factors(curve, years + c(0, term))
  data.frame(term = term, rate = (discount[1L] / discount[-1L])^(1 / term) - 1)
}
