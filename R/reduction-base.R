# The cells that reduction factors are estimated on, and steps 1 and 2.

# Cells without weight hold zeros, so that sums need no care.
reduction_cells <- function(data, ages, years, wxt, rate) {
  source <- subset(data, ages %||% data$ages, years %||% data$years)
  check_single_years(source)
  check_consecutive_ages(
    source$ages, "To leave an age out, give it zero weight in {.arg wxt}."
  )
  cells <- with_exposure(source, if (rate == "q") "initial" else "central")
  cells$wxt <- cell_weights(wxt, cells, data)
  cells$given_weights <- if (!is.null(wxt)) cells$wxt
  cells <- drop_unusable(cells, verbose = TRUE)
  if (rate == "q") cells <- drop_excess_deaths(cells, "ages")
  cells$Dxt[cells$wxt == 0] <- cells$Ext[cells$wxt == 0] <- 0
  cells$source <- source
  cells
}

choose_base_years <- function(base_years, settings, cells, found) {
  origin <- check_origin(settings$origin, settings$method)
  seen <- cells$years[colSums(cells$Dxt) > 0]
  if (length(seen) < 2L) {
    abort("data", c(
      "Reduction factors need deaths in at least two years.",
      x = "Years with deaths: {format_runs(seen)}."
    ))
  }
  span <- seq(min(cells$years), max(cells$years))
  own_base <- is.character(settings$base)
  if (is.null(base_years)) {
    last <- last_ordinary_year(seen, found)
    base_years <- if (is.numeric(origin)) origin + -1:2 else last - 3:0
    if (own_base && !is.numeric(origin)) {
      # Years left out must not pull the origin away from the base's data.
      base_years <- intersect(base_years, seen)
    } else if (own_base && any(base_years %in% span)) {
      base_years <- intersect(base_years, span)
    }
  }
  check_whole_numbers(base_years)
  # A missing year may lie among the base years, but not all may be missing.
  inside <- base_years %in% span & any(base_years %in% cells$years)
  if (own_base && !all(inside)) {
    abort("argument", c(
      "{.arg base_years} asks for years that the data does not have.",
      x = "Missing: {format_runs(base_years[!inside])}.",
      i = "The years in use are {format_runs(cells$years)}."
    ))
  }
  check_origin_in_base(origin, base_years)
  sort(unique(base_years))
}

check_origin <- function(origin, method) {
  named <- identical(origin, "natural") || identical(origin, "none")
  if (is.null(origin) || (named && method == "svd")) {
    return(origin)
  }
  if (is.character(origin)) {
    refuse_value(origin, "origin", "be a year, or {.val natural} or {.val none}
      when {.code method = \"svd\"}")
  }
  check_number(origin, whole = TRUE)
}

check_origin_in_base <- function(origin, years) {
  if (is.numeric(origin) && (origin < min(years) || origin > max(years))) {
    abort("argument", c(
      "{.arg origin} must lie within {.arg base_years}.",
      x = "It is {origin}, and they are {format_runs(years)}.",
      i = "The factors are 1 at the origin, so the base must describe it."
    ))
  }
}

# The name of an estimator, rates named by age, or a basis.
as_reduction_base <- function(base, cells) {
  ages <- cells$ages
  if (is.character(base)) {
    return(check_choice(base, c("pooled", "geometric")))
  }
  if (is.function(base)) base <- unname(base(ages))
  if (!is.numeric(base)) {
    base <- as_basis(base, "base")
    check_same_sex(basis_scope(base), cells$series, "data")
    return(base)
  }
  given <- values_by_age(drop(base), "base", ages)
  base <- stats::setNames(given$value, given$age)
  if (!any(ages %in% given$age) || any(base < 0, na.rm = TRUE)) {
    abort("argument", "{.arg base} must give a rate, not its log, for each of
      the ages {format_runs(ages)}.")
  }
  young <- base[as.character(ages[ages < 90])]
  if (isTRUE(stats::median(young, na.rm = TRUE) > 1)) {
    abort("units", c(
      "{.arg base} is above 1 at most ages.",
      i = "Divide rates per cent by 100, and per mille by 1000."
    ))
  }
  base
}

estimate_base <- function(cells, settings, origin) {
  pool <- function(x) pool_years(x, cells, settings$base_years)
  raw <- if (identical(settings$base, "pooled")) {
    pooled_rates(cells, settings$base_years)
  } else if (identical(settings$base, "geometric")) {
    some <- cells$Dxt > 0
    exp(pool(ifelse(some, log(cells$Dxt / cells$Ext), 0)) / pool(some))
  } else {
    standard_rates(settings$base, cells$ages, origin, settings$rate)
  }
  names(raw) <- cells$ages
  curve <- if (!is.null(settings$smooth_base)) {
    fit_age_curve(
      settings$smooth_base, cells$ages, log(raw), "smooth_base", pool(cells$Ext)
    )
  }
  base <- if (is.null(curve)) raw else exp(curve_values(curve, cells$ages))
  highest <- if (settings$rate == "q") 1 else Inf
  base[!is.finite(base) | base <= 0 | base >= highest] <- NA
  list(base = base, raw_base = raw, base_curve = curve)
}

pool_years <- function(x, cells, years) {
  rowSums((cells$wxt * x)[, cells$years %in% years, drop = FALSE])
}

pooled_rates <- function(cells, years) {
  pool_years(cells$Dxt, cells, years) / pool_years(cells$Ext, cells, years)
}

standard_rates <- function(base, ages, year, rate, arg = "base") {
  if (is.numeric(base)) {
    return(base[as.character(ages)])
  }
  scope <- basis_scope(base)
  if (scope$random) {
    abort("argument", c(
      "{.arg {arg}} must be one table, not a simulation.",
      i = "{.fn adjust_basis} applies reduction factors to a simulation."
    ))
  }
  check_basis_year(scope, year, arg)
  check_basis_cohort(scope, ages, year)
  if (isTRUE(abs(scope$table_year - year) > 1)) {
    warn("year", c(
      "{.arg {arg}} describes {scope$table_year}, but stands for {year}.",
      i = "Give {.code {if (arg == 'base') 'origin' else 'year'} =
           {scope$table_year}}, or a table of {year}."
    ))
  }
  rates <- checked_rates(base, period_of(year, scope), 1L)
  if (any(is.finite(scope$age_widths) & scope$age_widths > 1)) {
    scope <- single_age_scope(scope)
    rates <- split_bands(rates, scope)
  }
  rates <- c(rates)[match(ages, scope$ages)]
  rescale_rates(rates, scope$scale, rate_scale(rate))
}

rate_scale <- function(rate) if (rate == "q") "q" else "m"

# A table with a hole in it is of no use, so the unbroken run of ages with most
# deaths is kept. What lies beyond a hole may go only if it is negligible, as
# the highest ages of a population are.
keep_estimable_ages <- function(cells, estimate, cure) {
  known <- !is.na(estimate)
  if (all(known)) {
    return(cells)
  }
  run <- cumsum(!known)
  deaths <- rowSums(cells$Dxt) * known
  kept <- known & run == run[which.max(stats::ave(deaths, run, FUN = sum))]
  what <- c(smooth_base = "base rate", smooth_beta = "loading")[[cure]]
  problem <- paste(
    "There is no usable", what, "at ages {format_runs(cells$ages[!known])}."
  )
  if (!any(kept) || sum(deaths[!kept]) > 0.01 * sum(deaths)) {
    abort("data", c(problem,
      i = "Fill them in with {.arg {cure}}, or choose {.arg ages} and years
           that have deaths."
    ))
  }
  warn("ages", c(problem,
    x = "Ages {format_runs(cells$ages[!kept])} are left out.",
    i = "Choose {.arg ages} without them, or fill them in with {.arg {cure}}."
  ))
  for (part in c("Dxt", "Ext", "wxt")) {
    cells[[part]] <- cells[[part]][kept, , drop = FALSE]
  }
  cells$ages <- cells$ages[kept]
  cells
}
