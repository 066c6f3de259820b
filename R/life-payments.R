# When a pension is paid, and what each year of it is worth today.

payment_terms <- function(interest, frequency, timing, escalation,
                          approximation) {
  list(
    curve = as_yield_curve(interest),
    frequency = check_number(frequency, min = 1, max = 366, whole = TRUE),
    timing = check_option(timing, c("advance", "arrears")),
    escalation = check_number(escalation, min = -0.99, max = 1),
    approximation = check_option(
      approximation, c("woolhouse", "udd", "constant_force")
    )
  )
}

# Spot rates by term. One rate is a flat curve.
as_yield_curve <- function(interest) {
  if (missing(interest)) {
    abort("argument", "{.arg interest} is needed, such as 0.03 for 3% a year.")
  }
  term <- seq_along(interest)
  rate <- interest
  if (is.function(interest)) {
    term <- seq_len(131L)
    rate <- unlist(lapply(term, interest))
  } else if (is.list(interest)) {
    term <- interest[["term"]]
    rate <- interest[["rate"]]
  } else if (is.numeric(interest) && length(interest) > 1L) {
    named <- numbers_or_missing(names(interest))
    if (length(named) && !anyNA(named)) term <- named
  }
  check_yield_curve(term, rate)
  data.frame(term = sort(term), rate = as.vector(rate)[order(term)])
}

check_yield_curve <- function(term, rate) {
  sound <- is.numeric(term) && is.numeric(rate) && length(rate) > 0L &&
    length(term) == length(rate)
  if (!sound || !all(is.finite(c(term, rate)), term > 0, !duplicated(term))) {
    abort("argument", c(
      "{.arg interest} must be a yearly rate or a yield curve, with nothing
       missing.",
      i = "A curve is a vector of spot rates for 1, 2, ... years, a data frame
           of distinct positive {.field term}s and their {.field rate}s, or a
           function of the term."
    ))
  }
  if (any(rate <= -1 | rate > 1)) {
    abort("argument", c(
      "{.arg interest} must be above -1 and at most 1.",
      i = "Write 4.5% as 0.045."
    ))
  }
}

# Forward rates are constant between terms; the last spot rate holds beyond.
discount_factors <- function(curve, time) {
  end <- max(curve$term, time) + 1
  term <- c(0, curve$term, end)
  force <- log1p(c(0, curve$rate, curve$rate[nrow(curve)]))
  exp(-stats::approx(term, term * force, time)$y)
}

# The part of the year that has passed at each instalment.
instalment_times <- function(terms) {
  (seq_len(terms$frequency) - (terms$timing == "advance")) / terms$frequency
}

# The Schedule of src/core/lives/annuity.h, for a pension of 1 a year.
payment_schedule <- function(terms, years) {
  within <- instalment_times(terms)
  start <- seq_len(years) - 1
  growth <- (1 + terms$escalation)^start
  instalments <- matrix(
    discount_factors(terms$curve, outer(within, start, "+")), length(within)
  ) * rep(growth, each = length(within)) / terms$frequency
  survive <- colSums(instalments)
  die <- colSums(instalments * (1 - within))
  if (terms$approximation == "woolhouse") {
    # The formula moves each instalment to the two ends of its year.
    die <- growth * mean(1 - within) * discount_factors(terms$curve, start)
    survive <- die +
      growth * mean(within) * discount_factors(terms$curve, start + 1)
  }
  listed <- terms$approximation == "constant_force"
  list(
    survive = survive, die = die, advance = terms$timing == "advance",
    instalments = if (listed) c(instalments) else numeric()
  )
}

describe_interest <- function(curve) {
  if (nrow(curve) > 1L) "a yield curve" else percent(curve$rate)
}

percent <- function(x) paste0(signif(100 * x, 6L), "%")

describe_payments <- function(terms) {
  methods <- c(
    woolhouse = "Woolhouse's formula", udd = "uniform deaths",
    constant_force = "constant force"
  )
  paste0(
    "Paid ", if (terms$frequency == 1) "once" else terms$frequency,
    if (terms$frequency > 1) " times", " a year in ", terms$timing,
    if (terms$frequency > 1) paste0(" (", methods[[terms$approximation]], ")"),
    if (terms$escalation != 0) {
      paste(", rising by", percent(terms$escalation), "a year")
    },
    "; discounted at ", describe_interest(terms$curve)
  )
}

# Lines for contracts, given as a frame of age, year, first and end (the years
# paid), step_at and step. Contracts on the same life share a line.
trace_contracts <- function(basis, rules, contracts, type) {
  lives <- distinct_rows(contracts[c("age", "year")])
  span <- vapply(split(contracts$end, lives$index), max, 0, USE.NAMES = FALSE)
  lines <- trace_lines(basis, rules, lives$rows$age, lives$rows$year, type,
    span = span
  )
  span <- pmin(contracts$end, lines$span[lives$index])
  lines$contracts <- list(
    offset = lines$offset[lives$index], length = span,
    first = pmin(contracts$first, span),
    step_at = pmin(contracts$step_at, span), step = contracts$step
  )
  lines
}
