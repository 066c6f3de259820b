# A line is the run of cells that one life passes through: down a year for a
# period table, along a diagonal for a cohort. Lines are laid end to end as the
# rows of a matrix whose columns are paths.

trace_lines <- function(basis, rules, age, year, type, span = Inf) {
  check_start_ages(age, rules)
  check_start_years(year, rules$shape, type)
  span <- pmax(pmin(span, rules$last_age - age + 1), 1)
  elapsed <- sequence(span) - 1
  ages <- rep(age, span) + elapsed
  years <- rep(year, span) + if (type == "cohort") elapsed else 0
  years <- if (is.null(rules$shape$years)) {
    rep(0, length(ages))
  } else {
    hold_last_year(years, rules$shape)
  }
  if (rules$closure$method == "none" || max(ages) < rules$closure$from) {
    rules$closure <- old_age_closure("none")
  } else {
    check_closure(rules$closure, rules$shape)
  }
  list(
    basis = basis, rules = rules, ages = ages, years = years, span = span,
    offset = cumsum(span) - span
  )
}

check_start_ages <- function(age, rules) {
  first <- rules$ages[1L]
  if (any(age < first)) {
    abort("age", c(
      "The basis starts at age {first}.",
      x = "Too young for it: {format_runs(age[age < first])}.",
      i = "Use a basis that starts by age {min(age)} (for a model, widen
           {.arg ages.fit}), or ask for ages from {first} on."
    ))
  }
  if (any(age > rules$last_age)) {
    abort("age", c(
      "The table ends at age {rules$last_age}.",
      x = "Too old for it: {format_runs(age[age > rules$last_age])}.",
      i = "Raise {.arg last_age}, with a {.arg closure} if the basis has none."
    ))
  }
}

# A cohort may set out just as the basis ends.
check_start_years <- function(year, shape, type) {
  if (is.null(shape$years)) {
    return(invisible())
  }
  absent <- setdiff(year, c(
    shape$years, if (type == "cohort") max(shape$years) + 1
  ))
  if (length(absent)) {
    abort("year", c(
      "The basis has no rates for {format_runs(absent)}.",
      i = "It covers {format_runs(shape$years)}.",
      i = if (max(absent) > max(shape$years) && !shape$static) {
        "Forecast or simulate with
         {.code h = {max(absent) - shape$last_fitted_year}} or more."
      }
    ))
  }
}

hold_last_year <- function(years, shape) {
  horizon <- max(shape$years)
  gaps <- setdiff(years[years <= horizon], shape$years)
  if (length(gaps)) {
    abort("year", c(
      "The cohort lives through {format_runs(gaps)}, which the basis lacks.",
      i = "Start after {max(gaps)}, or use {.code type = \"period\"}."
    ))
  }
  if (max(years) > horizon) {
    warn("horizon", c(
      "The cohort outlives the basis, so the rates of {horizon} are held until
       {max(years)}.",
      i = if (shape$static) {
        "To go on improving them, give a table with later years."
      } else {
        "To go on improving them, forecast or simulate with
         {.code h = {max(years) - shape$last_fitted_year}} or more."
      },
      i = if (horizon == shape$last_fitted_year) {
        "To use one year's rates throughout, set {.code type = \"period\"}."
      }
    ))
  }
  pmin(years, horizon)
}

# Calls visit(rates, paths) on each block of paths. A few copies of a block are
# alive at once.
walk_paths <- function(lines, visit) {
  rules <- lines$rules
  years <- sort(unique(lines$years))
  total <- rules$shape$paths
  cells <- max(length(rules$ages) * length(years), length(lines$ages))
  progress <- progress_callback("Valuing paths")
  for (paths in path_blocks(total, 4 * cells)) {
    rates <- closed_rates(lines$basis, rules, years, paths)
    if (paths[1L] == 1L) {
      rows <- as.integer(lines$ages - rules$ages[1L] + 1 +
        nrow(rates) * (match(lines$years, years) - 1))
    }
    dim(rates) <- c(length(rates) / length(paths), length(paths))
    rates <- check_line_rates(rates[rows, , drop = FALSE], lines)
    if (paths[1L] == 1L) check_oldest_rates(rates, lines)
    visit(rates, paths)
    progress(max(paths), total)
  }
}

check_line_rates <- function(rates, lines) {
  if (anyNA(rates) || min(rates) < 0) {
    bad <- rowSums(is.na(rates) | rates < 0) > 0
    lines$ages <- lines$ages[bad]
    lines$years <- lines$years[bad]
    abort("rates", c(
      "The basis has no usable rate at ages {format_runs(lines$ages)} in
       {format_runs(lines$years)}.",
      i = "Such cells have no exposure, or no weight in the fit. Choose other
           ages or years, fit a model that covers them, or close the table
           below them with {.fn old_age_closure}."
    ))
  }
  rates
}

# A projection that has run away leaves most lives alive at the table's end.
# Observed rates at 105 are about 0.6. The first paths stand for all.
check_oldest_rates <- function(rates, lines) {
  oldest <- which(lines$ages == 105)
  low <- oldest[rowMeans(rates[oldest, , drop = FALSE] < 0.05) > 0.5]
  shape <- lines$rules$shape
  if (length(low) && !shape$observed && !shape$static) {
    warn("rates", c(
      "The basis has a death rate under 5% at age 105 in
       {format_runs(lines$years[low])}, so lives are implausibly long.",
      i = "Plot its rates. Try another model or trend, or {.fn ensemble}."
    ))
  }
}

# A path x value matrix from compute(rates), which gives value x path.
collect_paths <- function(lines, count, compute) {
  values <- matrix(0, lines$rules$shape$paths, count)
  walk_paths(lines, function(rates, paths) {
    values[paths, ] <<- t(compute(rates))
  })
  values
}

# Every age with every year, or with every year of birth.
start_cells <- function(shape, age, year, cohort = NULL) {
  if (!is.null(year) && !is.null(cohort)) {
    abort("argument", "Give {.arg year} or {.arg cohort}, not both.")
  }
  age <- check_years_of_life(age)
  if (!is.null(cohort)) {
    born <- rep(check_whole_numbers(cohort), each = length(age))
    return(data.frame(age = age, year = born + age, cohort = born))
  }
  year <- if (is.null(year)) default_year(shape) else check_whole_numbers(year)
  data.frame(age = age, year = rep(as.numeric(year), each = length(age)))
}
