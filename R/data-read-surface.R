# Life tables that are published by year, by generation or by bands of ages.

# The layout with the fact `period`, and `by_birth` if its years are years of
# birth. Only a table that has years, or is given one, needs an assumption.
settle_generations <- function(layout, generations, year) {
  name <- origin(layout$table)$name
  born <- layout$roles[["cohort"]]
  # Beside a column of years of birth, other years are calendar years.
  said <- if (is.null(born)) stated_facts(layout, "table")
  if (!is.null(born) && all(is.na(layout_years(layout)))) {
    layout$roles$year <- born
    said <- new_facts("table", "period", "generation", "file", "a heading")
  }
  given <- if (!is.null(generations)) {
    if (check_flag(generations)) "generation" else "period"
  }
  # The heading or argument "year" leaves no doubt, unless other words do.
  years <- stats::na.omit(c(year, layout_years(layout)))
  unsure <- length(unique(layout$values$year)) > 1L |
    length(years) > 0L & "unread" %in% layout$facts$fact
  layout$period <- settle_fact("table", "period", said, given, "generations",
    if (has_late_starts(layout)) "generation" else if (unsure) "period",
    name, warn
  )
  layout$by_birth <- identical(layout$period$value, "generation")
  if (layout$by_birth && layout$period$source == "assumed") {
    inform("assumed", c(
      "The columns of {name} were taken for years of birth, since some start
       with ages that have no survivors.",
      i = "If they are calendar years, give {.code generations = FALSE}."
    ))
  }
  layout
}

# Whether a column for some year starts at zero and then holds survivors.
has_late_starts <- function(layout) {
  columns <- layout$values$j[!is.na(layout$values$year)]
  any(vapply(columns, function(j) {
    values <- numbers_or_missing(sub(",", ".", layout$table[[j]], fixed = TRUE))
    values[1L] %in% 0 && any(values > 1, na.rm = TRUE)
  }, NA))
}

# A basis from a `surface` of qx, lx or central rates with several years, or
# with bands of ages.
surface_to_table <- function(surface, quantity, about, layout) {
  age <- surface$age
  values <- surface$values
  year <- if (ncol(values) > 1L) surface$year
  banded <- any(age$width %in% 2:oldest_age)
  check_axis_covered(age, origin(layout$table)$name)
  described <- list(
    label = about$label, series = about$series, published = !is.null(year),
    table_year = if (is.null(year)) about$year,
    cohort = if (is.null(year)) about$cohort
  )
  if (all(banded, quantity == "rates", !layout$by_birth)) {
    check_rate_range(values, age$start, "m")
    return(do.call(new_rate_table, c(
      list(values, "m", age, year, stationary = TRUE), described
    )))
  }
  qx <- surface_probabilities(values, quantity, age)
  if (layout$by_birth && !is.null(year)) {
    return(table_by_generation(qx, age, year, described))
  }
  if (banded) {
    return(abridged_table(qx, age, year, quantity, about$open_ex, described))
  }
  do.call(published_table, c(
    list(qx, age, year, open_ex = about$open_ex), described
  ))
}

abridged_table <- function(qx, age, year, quantity, open_ex, described) {
  if (quantity == "qx") {
    inform("bands", "The probabilities were read as those of dying within each
      whole band of ages.")
  }
  last <- nrow(age)
  # A wide open group without a rate says nothing of when its members die.
  if (is.null(open_ex) && age$start[last] %in% 75:99 &&
    all(qx[last, ] %in% c(1, NA))) {
    qx <- qx[-last, , drop = FALSE]
    age <- age[-last, ]
  }
  do.call(published_table, c(list(qx, age, year, open_ex = open_ex), described))
}

# The columns of `qx` are the years of birth `born`.
table_by_generation <- function(qx, age, born, described) {
  if (any(age$width %in% 2:oldest_age, born$width > 1)) {
    abort("bands", c(
      "A table by generation needs single ages and years of birth.",
      i = "Take one generation with {.arg year}."
    ))
  }
  described$generations <- born$start
  qx <- generations_by_year(qx, age$start, born$start)
  year <- list(start = as.numeric(colnames(qx)), width = 1)
  do.call(published_table, c(list(qx, age, year), described))
}

check_axis_covered <- function(age, name) {
  ends <- age$start + age$width
  gaps <- ends[-nrow(age)][ends[-nrow(age)] != age$start[-1L]]
  if (length(gaps)) {
    abort("table", c(
      "A life table needs every age, alone or in a band.",
      x = "{name} lacks ages from {format_runs(gaps)}."
    ))
  }
}

# The chance of dying within each band of ages. It is 1 in an open band, and
# from the last age at which there are survivors.
surface_probabilities <- function(values, quantity, age) {
  qx <- switch(quantity,
    qx = values,
    rates = -expm1(-values * age$width),
    lx = 1 - rbind(values[-1L, , drop = FALSE], 0) / values
  )
  if (quantity == "lx") qx[which(values == 0)] <- 1
  qx[is.infinite(age$width), ] <- 1
  known <- !is.na(qx)
  if (quantity == "lx" && any(qx[known] < 0)) {
    abort("table", "Survivors must never rise, but do after ages
      {format_runs(age$start[rowSums(qx < 0, na.rm = TRUE) > 0])}.")
  }
  check_table_column(qx[known], age$start[row(qx)[known]], 1, "qx")
  qx
}

# A matrix by age and year of birth as one by age and calendar year. The cells
# of generations that it lacks are missing.
generations_by_year <- function(qx, ages, born) {
  year <- outer(ages, born, `+`)
  # A generation that ends early has no survivors at later ages.
  qx[is.na(qx) & apply(qx == 1 & !is.na(qx), 2L, cumsum) > 0] <- 1
  known <- !is.na(qx)
  years <- seq(min(year[known]), max(year[known]))
  by_year <- matrix(NA_real_, length(ages), length(years))
  colnames(by_year) <- years
  by_year[cbind(row(qx)[known], match(year[known], years))] <- qx[known]
  by_year
}
