# The calendar years of a basis, which may hold its rates by periods of years.

# Every calendar year that a basis covers.
calendar_years <- function(scope) {
  widths <- period_widths(scope)
  rep(scope$years, widths) + sequence(widths) - 1
}

period_widths <- function(scope) {
  rep_len(scope$year_widths %||% 1, length(scope$years))
}

# The year under which a basis holds the rates of each calendar year: NA if it
# has none, and 0 if its rates hold in every year.
period_of <- function(years, scope) {
  if (is.null(scope$years)) {
    return(rep(0, length(years)))
  }
  rep(scope$years, period_widths(scope))[match(years, calendar_years(scope))]
}

# The first projected year, or else the last year that the basis has.
default_year <- function(scope) {
  if (is.null(scope$years)) {
    return(NA_real_)
  }
  projected <- scope$years[scope$years > scope$last_fitted_year]
  if (length(projected)) min(projected) else max(scope$years)
}

# Advice on how to give a basis more years, up to a calendar `year`.
horizon_advice <- function(year, scope) {
  if (is.null(scope$horizon_from)) {
    return("give a table with later years")
  }
  widths <- period_widths(scope)
  h <- (year - scope$horizon_from) %/% widths[length(widths)]
  sprintf("forecast or simulate with `h = %d` or more", as.integer(h))
}

check_basis_year <- function(scope, year, arg) {
  if (!is.null(scope$years) && is.na(period_of(year, scope))) {
    abort("argument", c(
      "{.arg {arg}} has no rates for {year}.",
      i = "It covers {format_runs(calendar_years(scope))}. Choose one of those
           as {.arg {if (arg == 'base') 'origin' else 'year'}}."
    ))
  }
}
