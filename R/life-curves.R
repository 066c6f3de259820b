# Interest and escalation, each a flat rate or a curve of spot rates by term.

# No payment is more years away than this.
longest_life <- 131L

# A yearly rate beyond this is more often a percentage than a rate.
highest_usual_rate <- 0.25

as_yield_curve <- function(interest) {
  if (missing(interest)) {
    abort("argument", "{.arg interest} is needed, such as 0.03 for 3% a year.")
  }
  as_curve(interest, "interest")
}

# A data frame of term and rate. One row is a flat curve.
as_curve <- function(x, arg) {
  if (!is.list(x) && length(x) > NROW(x)) {
    abort("argument", c(
      "{.arg {arg}} must be one rate or one curve, not a matrix of them.",
      i = "Value each of its columns in turn, as {.code {arg}[, 1]}."
    ))
  }
  term <- seq_along(x)
  rate <- x
  if (is.function(x)) {
    term <- seq_len(longest_life)
    rate <- unlist(lapply(term, x))
  } else if (is.list(x)) {
    term <- x[["term"]]
    rate <- x[["rate"]] %||% x[["forward"]]
  } else if (is.numeric(x) && length(names(drop(x))) > 1L) {
    term <- named_terms(names(drop(x)), arg)
  }
  check_curve(term, rate, arg)
  check_rate_units(rate, arg)
  curve <- data.frame(term = sort(term), rate = as.vector(rate)[order(term)])
  if (!is.list(x)) {
    return(curve)
  }
  used <- if (is.null(x[["rate"]])) "forward" else "rate"
  warn_unused(
    sprintf("%s$%s", arg, setdiff(names(x), c("term", used))),
    "The curve is read from {.field term} and {.field {used}}."
  )
  if (used == "forward") {
    growth <- cumsum(diff(c(0, curve$term)) * log1p(curve$rate))
    beyond <- longest_life + max(curve$term)
    growth <- c(growth, growth[length(growth)] +
      longest_life * log1p(curve$rate[nrow(curve)]))
    term <- c(curve$term, beyond)
    curve <- data.frame(term = term, rate = expm1(growth / term))
  }
  curve
}

# Names such as "10", "10Y" or "6M".
named_terms <- function(names, arg) {
  text <- fold_text(names)
  term <- numbers_or_missing(
    sub("^[xy] ?| ?(y|yrs?|years?|m|months?)$", "", text)
  ) / ifelse(grepl("[0-9] ?m", text), 12, 1)
  if (!anyNA(term)) {
    return(term)
  }
  warn_unused(
    sprintf("names(%s)", arg),
    "They are not terms in years, so the rates are for 1, 2, ... years."
  )
  seq_along(names)
}

check_curve <- function(term, rate, arg) {
  sound <- is.numeric(term) && is.numeric(rate) && length(rate) > 0L &&
    length(term) == length(rate)
  if (!sound || !all(is.finite(c(term, rate)), term > 0, !duplicated(term))) {
    abort("argument", c(
      "{.arg {arg}} must be a yearly rate or a curve, with nothing missing.",
      i = "A curve is a vector of spot rates for 1, 2, ... years, a function of
           the term, or a data frame of distinct positive {.field term}s with
           their spot {.field rate} or their {.field forward} rate."
    ))
  }
  if (length(term) > 1L && min(term) > longest_life) {
    abort("units", c(
      "The terms of {.arg {arg}} must be years from the valuation date.",
      x = "They run from {min(term)} to {max(term)}, like calendar years.",
      i = "For spot rates over 1, 2, ... years, use {.fn unname}. For the rate
           of each year in turn, give
           {.code data.frame(term = 1:{length(term)}, forward = rates)}."
    ))
  }
}

check_rate_units <- function(rate, arg) {
  if (any(rate <= -1 | rate > 1)) {
    abort("argument", c(
      "{.arg {arg}} must be above -1 and at most 1.",
      i = "Write 4.5% as 0.045."
    ))
  }
  most <- rate[which.max(abs(rate))]
  if (isTRUE(abs(most) >= highest_usual_rate)) {
    warn("units", c(
      "{.arg {arg}} {if (length(rate) > 1L) 'reaches' else 'is'}
       {percent(most)} a year.",
      i = "For {signif(most, 6)}%, give {plain_numbers(signif(most / 100, 6))}."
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

# The factor from each anniversary to the next.
yearly_rises <- function(curve) {
  index <- 1 / discount_factors(curve, 0:longest_life)
  index[-1L] / index[-length(index)]
}

is_flat <- function(curve) nrow(curve) == 1L

describe_interest <- function(curve) {
  if (is_flat(curve)) percent(curve$rate) else "a yield curve"
}

describe_rise <- function(curve) {
  if (is_flat(curve)) paste(percent(curve$rate), "a year") else "a curve"
}
