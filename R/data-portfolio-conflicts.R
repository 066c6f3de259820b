# Terms of one member that contradict each other, as faults for
# abort_on_rows(). A comparison with an absent column is empty, and one with a
# blank cell is missing, so neither names a row.

# Two ways of giving one time may differ by this many years, for rounding.
time_tolerance <- 0.1

# The age at which each pension starts or started. Its term and its guarantee
# count from then.
starting_ages <- function(portfolio) {
  age <- portfolio[["age"]] %||% NA_real_
  deferral <- portfolio[["deferral"]]
  if (!is.null(deferral)) age <- age + fill_missing(deferral, 0)
  fill_missing(portfolio[["start_age"]], age)
}

is_blank <- function(column) is.na(column %||% NA)

timing_conflicts <- function(portfolio) {
  age <- portfolio[["age"]]
  start_age <- portfolio[["start_age"]]
  deferral <- portfolio[["deferral"]]
  end_age <- portfolio[["end_age"]]
  term <- portfolio[["term"]]
  guarantee <- portfolio[["guarantee"]]
  start <- starting_ages(portfolio)
  untimed <- is_blank(start_age) & is_blank(deferral)
  list(
    "A deferred member without a `start_age` or a `deferral`" =
      if (any(untimed)) untimed & portfolio$type == "deferred",
    "`start_age` and `deferral` disagree" =
      abs(pmax(start_age - age, 0) - deferral) > time_tolerance,
    "`end_age` and `term` disagree" =
      abs(end_age - start - term) > time_tolerance,
    "The pension ends before it starts" =
      if (length(end_age)) end_age <= start & start > fill_missing(age, -1),
    "The pension has already ended" = end_age < age,
    "The `term` has already run out" = start_age + term < age,
    "The `guarantee` outlasts the pension" = if (length(guarantee)) {
      end <- fill_missing(end_age, start + fill_missing(term, Inf))
      guarantee > 0 & start + guarantee > end + time_tolerance
    },
    "The `guarantee` runs past age 130" = guarantee > 0 &
      start + guarantee > 130
  )
}

spouse_conflicts <- function(portfolio) {
  fraction <- portfolio[["spouse_fraction"]]
  married <- portfolio[["proportion_married"]]
  gap <- portfolio[["age_gap"]]
  age <- portfolio[["spouse_age"]]
  known <- !is_blank(age) | !is_blank(portfolio[["spouse_birth"]])
  list(
    "A `spouse_fraction` without a `spouse_age`, `spouse_birth` or `age_gap`" =
      fraction * fill_missing(married, 1) > 0 & !known & is_blank(gap),
    "A spouse without a `spouse_fraction` (write 0 for no pension)" =
      known & is.na(fraction),
    "A spouse, but a `proportion_married` of 0" = known & married == 0,
    "`spouse_age` and `age_gap` disagree (leave the gap blank)" =
      abs(portfolio[["age"]] - gap - age) >= 1
  )
}
