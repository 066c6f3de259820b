# When payments fall, and what each is worth today.

within_year_rules <- c(
  woolhouse = "Woolhouse's formula", udd = "uniform deaths",
  constant_force = "constant force"
)

payment_terms <- function(interest, frequency, timing, escalation,
                          approximation, deferred_escalation = NULL) {
  list(
    curve = as_yield_curve(interest),
    frequency = check_number(frequency, min = 1, max = 366, whole = TRUE),
    timing = check_choice(timing, c("advance", "arrears")),
    escalation = as_curve(escalation, "escalation"),
    deferred_escalation = if (!is.null(deferred_escalation)) {
      as_curve(deferred_escalation, "deferred_escalation")
    },
    approximation = check_choice(approximation, names(within_year_rules))
  )
}

# The part of the year that has passed at each instalment.
instalment_times <- function(terms) {
  (seq_len(terms$frequency) - (terms$timing == "advance")) / terms$frequency
}

steps_a_year <- function(terms) {
  if (terms$approximation == "woolhouse") 1L else terms$frequency
}

# The Calendar of src/core/lives/contract.h. Its curves of rises are the
# escalation, the escalation before the start, and then any named ones.
payment_calendar <- function(terms, all_follow_pension = FALSE) {
  steps <- steps_a_year(terms)
  times <- seq(0, longest_life * steps) / steps
  curves <- c(
    list(terms$escalation, terms$deferred_escalation %||% terms$escalation),
    terms$named_rises
  )
  list(
    rule = match(terms$approximation, names(within_year_rules)) - 1L,
    frequency = terms$frequency, advance = terms$timing == "advance",
    all_follow_pension = all_follow_pension, times = times,
    discount = discount_factors(terms$curve, times),
    claim_discount = claim_discounts(terms, times),
    rises = lapply(curves, yearly_rises)
  )
}

# Deaths are spread evenly over a step. Each is paid for at once, or at the end
# of its instalment's period.
claim_discounts <- function(terms, times) {
  if (isTRUE(terms$at_death)) {
    discount <- discount_factors(terms$curve, times)
    force <- -diff(log(discount))
    return(discount[-1L] * ifelse(force == 0, 1, expm1(force) / force))
  }
  ends <- seq_len(longest_life * terms$frequency) / terms$frequency
  colMeans(matrix(
    discount_factors(terms$curve, ends), terms$frequency / steps_a_year(terms)
  ))
}

describe_payments <- function(terms) {
  several <- terms$frequency > 1
  paste0(
    "Paid ", if (several) paste(terms$frequency, "times") else "once",
    " a year in ", terms$timing,
    if (several) sprintf(" (%s)", within_year_rules[[terms$approximation]]),
    describe_growth(terms)
  )
}

describe_growth <- function(terms) {
  before <- terms$deferred_escalation
  rising <- any(terms$escalation$rate != 0)
  paste0(
    if (rising) paste(", rising by", describe_rise(terms$escalation)),
    if (!is.null(before)) {
      paste(", revalued by", describe_rise(before), "until the start")
    },
    "; discounted at ", describe_interest(terms$curve)
  )
}

describe_exact_ages <- function(terms) {
  c(
    woolhouse = "Exact ages: survival is interpolated between whole ages",
    udd = "Exact ages: deaths are uniform within each year of age",
    constant_force = "Exact ages: the force is constant within each year of age"
  )[[terms$approximation]]
}
