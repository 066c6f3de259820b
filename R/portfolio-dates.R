# The valuation date, and the ages on it.

# The checked portfolio with an age in every row, and the `date` and `time` of
# the valuation, if the user has settled them.
date_portfolio <- function(portfolio, year, date) {
  if (is.null(date) && is_moment(year)) {
    date <- if (is.numeric(year)) date_of_time(year) else year
    year <- NULL
  }
  if (!is.null(year)) check_number(year, whole = TRUE)
  read_on <- attr(portfolio, "valuation_date")
  date <- settle_date(date, read_on, year)
  if (!is.null(read_on) && !isTRUE(date == read_on)) {
    portfolio <- without_stale_ages(portfolio, read_on)
  }
  portfolio <- check_portfolio(portfolio, date)
  from_births <- !is.null(date) || needs_date(portfolio)
  if (is.null(date) && from_births) {
    if (is.null(year)) {
      abort("argument", c(
        "The portfolio has dates of birth in place of ages.",
        i = "Give the {.arg valuation_date} on which to work them out."
      ))
    }
    portfolio <- check_portfolio(portfolio, check_date(year, "valuation_date"))
  }
  list(
    portfolio = portfolio, date = date, from_births = from_births,
    time = if (is.null(date)) year else decimal_year(date)
  )
}

# Whether `year` gives a date rather than a whole year.
is_moment <- function(year) {
  is.character(year) || is.object(year) ||
    is.numeric(year) && isTRUE(year %% 1 > 0 & year > 1000 & year < 9999)
}

# `read_on` is the date for which read_portfolio() worked out exact ages. It
# stands unless the user names another date or year.
settle_date <- function(date, read_on, year) {
  given <- !is.null(date)
  date <- if (given) check_date(date, "valuation_date") else read_on
  if (is.null(date) || is.null(year) ||
    year %in% c(floor(decimal_year(date)), format(date, "%Y"))) {
    return(date)
  }
  if (given) {
    abort("argument", c(
      "{.arg year} is {year}, but {.arg valuation_date} is {format(date)}.",
      i = "Give one of them."
    ))
  }
  NULL
}

# Ages of another date give way to the dates of birth.
without_stale_ages <- function(portfolio, read_on) {
  if (any(is_blank(portfolio[["birth"]]))) {
    warn("mismatch", c(
      "The portfolio's ages are those of {format(read_on)}.",
      i = "To value it on another date, give every row a date of birth."
    ))
    return(portfolio)
  }
  portfolio$age <- NULL
  if (!is.null(portfolio[["spouse_age"]])) {
    portfolio$spouse_age[!is_blank(portfolio[["spouse_birth"]])] <- NA
  }
  portfolio
}

needs_date <- function(portfolio) {
  is.null(portfolio[["age"]]) || !is.null(portfolio[["spouse_birth"]]) && any(
    has_spouse(portfolio) & is_blank(portfolio[["spouse_age"]]) &
      !is_blank(portfolio$spouse_birth)
  )
}
