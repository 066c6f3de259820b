# A generational table is a data frame of qx by age and calendar year: a
# published projection, or stacked results of life_table(). Like a static table
# it is used as it stands.

is_generational <- function(frame) {
  all(c("year", "qx") %in% names(frame)) && anyDuplicated(frame$age) > 0L &&
    length(unique(frame$year)) > 1L
}

generational_table <- function(frame) {
  age <- check_years_of_life(frame$age, arg = "age")
  year <- check_whole_numbers(frame$year, "year")
  qx <- check_table_column(frame$qx, age, 1, "qx")
  ages <- check_table_ages(sort(unique(age)))
  years <- sort(unique(year))
  cell <- match(age, ages) + length(ages) * (match(year, years) - 1)
  if (anyDuplicated(cell)) {
    abort("table", c(
      "A generational table needs each age once in each year.",
      x = "Repeated: ages {format_runs(age[duplicated(cell)])} in
           {format_runs(year[duplicated(cell)])}.",
      i = "Give one sex at a time."
    ))
  }
  about <- attr(frame, "about")
  new_result(list(
    ages = ages, years = years,
    qx = replace(matrix(NA_real_, length(ages), length(years)), cell, qx),
    label = about$basis %||% "Generational table", series = about$sex,
    closure = about$closure, open_ex = open_expectancies(frame)
  ), "generational_table")
}

# By year, where the last age is open in all of them.
open_expectancies <- function(frame) {
  last <- frame[frame$age == max(frame$age), ]
  last <- last[order(last$year), ]
  if (is.numeric(last[["ex"]]) && isTRUE(all(last$qx == 1 & last$ex > 0.5))) {
    stats::setNames(last$ex, last$year)
  }
}

# nolint start: object_name_linter.
#' @export
basis_shape.generational_table <- function(x) {
  shape <- new_basis_shape(x$ages, x$years, "q", x$label,
    series = x$series, last_fitted_year = min(x$years) - 1, static = TRUE,
    complete = all(x$qx[length(x$ages), ] == 1, na.rm = TRUE),
    open = !is.null(x$open_ex)
  )
  describe_shape(shape,
    closed_by = x$closure, open_rate = if (shape$open) 1 / x$open_ex,
    stationary = TRUE
  )
}

#' @export
basis_rates.generational_table <- function(x, years, paths) {
  array(x$qx[, match(years, x$years)], c(length(x$ages), length(years), 1L))
}
# nolint end
