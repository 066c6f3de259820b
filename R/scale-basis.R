# A table with an improvement scale on it.

# A scale's last year holds for ever. This many years are enough for any life
# born within decades of it.
improved_years <- 200

# How far a scale by age alone takes a static table back.
years_taken_back <- 50

# nolint start: object_name_linter.
#' @export
adjust_by.improvement_scale <- function(adjustment, basis, outside, year = NULL,
                                        ...) {
  check_dots_empty(...)
  shape <- single_age_shape(basis_shape(basis))
  check_same_sex(shape, adjustment$series, "scale")
  if (inherits(basis, c("improved_basis", "reduced_basis")) && is.null(year)) {
    abort("argument", "The basis is already improved. Give the {.arg year} after
      which this scale takes over.")
  }
  year <- scale_start(shape, adjustment, year)
  if (!any(shape$ages %in% adjustment$ages)) {
    abort("argument", c(
      "{.arg basis} and the scale have no age in common.",
      x = "They cover {format_runs(shape$ages)} and
           {format_runs(adjustment$ages)}."
    ))
  }
  check_plausible(new_result(list(
    basis = basis, adjustment = adjustment, year = year,
    outside = check_choice(
      outside %||% "nearest", c("nearest", "none"), "outside"
    )
  ), c("improved_basis", "adjusted_basis")))
}

#' @export
basis_shape.improved_basis <- function(x) {
  scale <- x$adjustment
  own <- basis_shape(x$basis)
  first <- if (length(own$years)) {
    x$year
  } else if (length(scale$years)) {
    scale$years[1L] - 1
  } else {
    x$year - years_taken_back
  }
  describe_shape(
    improved_shape(x$basis, first, max(x$year, scale$years) + improved_years),
    last_fitted_year = x$year, published = TRUE,
    label = paste(basis_title(own), "with", scale$label)
  )
}

#' @export
basis_rates.improved_basis <- function(x, years, paths) {
  rules <- unclosed_rules(basis_shape(x$basis))
  improve_rates(x, rules, years, function(own) basis_rates(x$basis, own, paths))
}

#' @export
closed_rates.improved_basis <- function(x, rules, years, paths) {
  improve_rates(x, rules, years, function(own) {
    closed_rates(x$basis, rules, own, paths)
  })
}
# nolint end

scale_start <- function(shape, scale, year) {
  observed <- shape$years[shape$years <= shape$last_fitted_year]
  usual <- utils::tail(setdiff(observed, scale$shock_years), 1L)
  start <- improvement_start(shape, year, if (length(usual)) usual)
  if (is.null(start)) {
    abort("argument", c(
      "A scale needs the {.arg year} that the table describes.",
      i = "For example, {.code adjust_basis(table, scale, year = 2012)}."
    ))
  }
  if (is.null(year) && length(shape$years)) {
    inform("year", "The scale improves the rates of {start}.")
  }
  check_basis_year(shape, start, "basis")
  check_scale_start(scale, start)
  if (start %in% scale$shock_years) {
    warn("shocks", c(
      "The table is of {start}, a year of passing excess mortality, which the
       scale would keep for ever.",
      i = "Use a table of a year outside {format_runs(scale$shock_years)}."
    ))
  }
  start
}

# `read(years)` gives the table's own rates at the ages of `rules`.
improve_rates <- function(x, rules, years, read) {
  shape <- basis_shape(x$basis)
  own <- period_of(pmin(years, x$year), shape)
  rates <- read(unique(own))[, match(own, unique(own)), , drop = FALSE]
  size <- dim(rates)
  ages <- rules$ages[seq_len(size[1L])]
  if (length(shape$years)) years <- pmax(years, x$year)
  factors <- scale_factors(x$adjustment, ages, years, x$year)
  if (x$outside == "none") factors[!ages %in% x$adjustment$ages, ] <- 1
  dim(rates) <- c(size[1L], size[2L] * size[3L])
  array(scale_probabilities(rates, c(factors), ages, rules), size)
}

#' @export
print.improved_basis <- function(x, ...) {
  NextMethod()
  lacking <- setdiff(basis_shape(x)$ages, x$adjustment$ages)
  rule <- c(nearest = "take the nearest age's rates", none = "do not change")
  writeLines(c(
    paste("Improved from the rates of", x$year),
    if (length(lacking)) paste("Ages", format_runs(lacking), rule[[x$outside]])
  ))
  invisible(x)
}
