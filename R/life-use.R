# A basis knows what it describes. These checks say when it is used for
# something else.

# An exact age, or a date within the year, also reads the neighbouring cohorts.
check_basis_cohort <- function(scope, age, year) {
  if (is.null(scope$cohort)) {
    return(invisible())
  }
  born <- setdiff(year - age, NA)
  if (scope$cohort %in% born) born <- born[abs(born - scope$cohort) > 1]
  if (length(born)) {
    warn("cohort", c(
      "The table is of those born in {scope$cohort}, but is used for lives born
       in {format_runs(born)}.",
      i = "Give the forecast itself, or the {.fn life_table} of their own
           {.arg cohort}."
    ))
  }
}

# Valuing later lives on a period table is common practice, and gets a note.
# Asking it for the period rates of another year is a mistake.
check_table_year <- function(scope, year, type) {
  own <- scope$table_year
  other <- setdiff(year, c(own, NA))
  if (is.null(own) || length(other) == 0L) {
    return(invisible())
  }
  signal <- if (type == "period" || min(other) < own - 1) warn else inform
  signal("year", c(
    "The table describes {own}, and is used unchanged for
     {format_runs(other)}.",
    i = "To allow for improvement, give a forecast, or put a scale on the table
         with {.fn adjust_basis}."
  ))
}

# `rules$expectancy` marks a life table or a life expectancy, for which bands
# and an open last age are natural.
note_grouped_use <- function(rules, age, year, type) {
  scope <- rules$scope
  if (!is.null(scope$bands) &&
    (!isTRUE(rules$expectancy) || !all(age %in% abridged_ages(rules)))) {
    inform("bands", "The basis is by bands of ages, which were split into single
      ages.")
  }
  within <- setdiff(year, scope$years)
  if (type == "period" && length(scope$years) && length(within)) {
    inform("bands", "The basis is by periods of years, so
      {format_runs(within)} {cli::qty(length(within))}take{?s/} the rates of the
      whole period.")
  }
}

# Below this open age, a projection of the group's rate can be a year or more
# out in life expectancy, as for French women from 1970-2006.
safe_open_age <- 90

# `last` is the highest age and `years` are those that the lives reach.
check_open_group <- function(rules, last, years) {
  scope <- rules$scope
  top <- max(scope$ages)
  if (!scope$open || top > min(last, closure_age(scope))) {
    return(invisible())
  }
  projected <- !is.null(scope$open_growth) &&
    isTRUE(max(years) > scope$last_fitted_year)
  if (rules$closure$method == "none") {
    if (!isTRUE(rules$expectancy) || !rules$open) {
      warn("open_age", c(
        "Everyone in the open group {top}+ is taken to die at age {top}.",
        i = "Leave {.arg closure} and {.arg last_age} out to spread the group
             over its ages."
      ))
    }
  } else if (!honours_open_group(rules)) {
    warn("open_age", c(
      "This closure makes no use of the rate of the open group {top}+.",
      i = "Kannisto's curve from age {top}, the default, does."
    ))
  } else if (top < safe_open_age && projected) {
    warn("open_age", c(
      "Ages {top} and over are projected as one open group, whose trend also
       reflects its changing mix of ages.",
      x = "Life expectancy at old ages may be out by a year or more.",
      i = "Use data with single ages up to {safe_open_age} or beyond."
    ))
  }
}
