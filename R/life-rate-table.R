#' A basis from a matrix of rates
#'
#' A bare matrix does not say whether it holds central rates or probabilities.
#' `rate_table()` says so, and makes it a basis for [life_table()],
#' [life_expectancy()], [life_annuity()] and [reserve()]. Its oldest ages are
#' closed as a forecast's are; see [old_age_closure()].
#'
#' @param x Rates with ages in rows and calendar years in columns: a matrix, or
#'   an array with a third dimension for simulated paths. A vector by age holds
#'   in every year.
#' @param rate `"m"` for central death rates, as from a model with a log link,
#'   or `"q"` for probabilities of dying within a year, as from a logit link.
#' @param ages,years Numbers, or labels such as `"85+"`, `"1-4"` and
#'   `"1990-1994"`. By default, the names that `x` has.
#' @inheritParams static_table
#' @return A basis of class `rate_table`. Its first year is the default year of
#'   a valuation. `as.data.frame()` gives `age`, `year`, `mx` and `qx`, averaged
#'   over any paths.
#' @family life tables
#' @examples
#' rates <- forecast(fit(lc(), data = ew_male, ages.fit = 55:89), h = 10)$rates
#' life_expectancy(rate_table(rates, "m"), age = 65, year = 2020)
#' @export
rate_table <- function(x, rate, ages = NULL, years = NULL,
                       label = "Table of rates", series = NULL) {
  if (missing(rate)) {
    abort("argument", "Say what {.arg x} holds: {.code rate = \"m\"} for central
      rates, or {.code rate = \"q\"} for probabilities.")
  }
  aliases <- c(m = "m", mx = "m", mu = "m", q = "q", qx = "q")
  scale <- aliases[[check_choice(rate, names(aliases))]]
  rates <- as_rate_array(x)
  age <- infer_bands(rate_axis(ages %||% rownames(rates), nrow(rates), "ages"))
  years <- years %||% colnames(rates)
  year <- if (!is.null(years) || ncol(rates) > 1L) {
    rate_axis(years, ncol(rates), "years")
  }
  check_rate_range(rates, age$start, scale)
  new_result(list(
    rates = unname(rates), scale = scale, ages = age$start, years = year$start,
    age_widths = age$width, year_widths = year$width, label = check_text(label),
    series = if (!is.null(series)) check_text(series)
  ), "rate_table")
}

as_rate_array <- function(x) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (inherits(x, "simulated_array")) x <- as.array(x)
  if (!is.numeric(x) || length(x) == 0L || length(dim(x)) > 3L) {
    refuse_value(x, "x", "be a vector, matrix or array of rates")
  }
  x <- as.array(x)
  labels <- c(unname(dimnames(x)), list(NULL, NULL))
  array(as.double(x), c(dim(x), 1L, 1L)[1:3], c(labels[1:2], list(NULL)))
}

rate_axis <- function(labels, size, arg) {
  parse <- if (arg == "ages") parse_ages else parse_years
  if (length(labels) != size) {
    abort("argument", c(
      "{.arg {arg}} must have {size} value{?s}, not {length(labels)}.",
      i = "Ages go in rows and years in columns. Name them, or give
           {.arg {arg}}."
    ))
  }
  axis <- check_axis(parse(labels), labels, arg)
  if (is.unsorted(axis$start)) {
    abort("argument", "{.arg {arg}} must be in rising order.")
  }
  check_no_overlap(axis, arg)
  axis
}

# Crude central rates pass 1 only at the oldest ages.
check_rate_range <- function(rates, ages, scale) {
  most <- ifelse(scale == "q" | ages < 90, 1, Inf)
  bad <- rowSums(rates < 0 | rates > most | is.infinite(rates), na.rm = TRUE)
  if (any(bad > 0)) {
    abort("table", c(
      "The rates are out of range at ages {format_runs(ages[bad > 0])}.",
      i = "Give the rates themselves: not their logarithms, and not per cent or
           per mille."
    ))
  }
}

# A result of life_table() by bands of ages.
abridged_as_table <- function(x) {
  about <- attr(x, "about")
  times <- unique(x[["cohort"]] %||% x$year)
  first <- !duplicated(x$age)
  if (nrow(x) != sum(first) * length(times) || anyDuplicated(x$age) > 0L &&
    !is.null(x[["cohort"]])) {
    abort("table", "Abridged tables are a basis for one cohort, or for years
      that all have the same ages.")
  }
  dated <- length(times) > 1L
  table <- rate_table(matrix(x$mx[order(x$year, x$age)], sum(first)), "m",
    ages = band_labels(x$age[first], x$width[first]),
    years = if (dated) {
      band_labels(sort(times), rep_len(about$year_width %||% 1, length(times)))
    },
    label = about$basis %||% "Abridged table", series = about$sex
  )
  table$stationary <- TRUE
  if (!dated) table[c("year", "cohort")] <- table_dates(x)
  table
}

# nolint start: object_name_linter.
#' @export
basis_shape.rate_table <- function(x) {
  paths <- dim(x$rates)[3L]
  shape <- new_basis_shape(x$ages, x$years, x$scale, x$label,
    series = x$series, last_fitted_year = if (length(x$years)) x$years[1L] - 1,
    paths = paths, random = paths > 1L, open = any(is.infinite(x$age_widths))
  )
  describe_shape(shape,
    age_widths = x$age_widths, year_widths = x[["year_widths"]],
    table_year = x[["year"]], cohort = x[["cohort"]],
    stationary = isTRUE(x$stationary)
  )
}

#' @export
basis_rates.rate_table <- function(x, years, paths) {
  columns <- match(years, x[["years"]], nomatch = 1L)
  x$rates[, if (length(columns)) columns else 1L, paths, drop = FALSE]
}
# nolint end

#' @export
print.rate_table <- function(x, ...) {
  warn_dots_unused(...)
  writeLines(c(
    paste0(
      if (x$scale == "m") "Central death rates" else "Probabilities of death",
      ": ", basis_title(basis_shape(current_format(x)))
    ),
    basis_extent(basis_shape(x))
  ))
  invisible(x)
}

#' @export
as.data.frame.rate_table <- function(x, ...) basis_frame(x, ...)
