#' Mortality bases, and how to write your own
#'
#' A basis gives death rates by age, calendar year and path. Everything that
#' values lives takes any basis: see the section on bases in [life_table()] for
#' the kinds that the package has. All have the class `mortality_basis`, and
#' share its [methods][basis_methods].
#'
#' A class of your own becomes a basis by inheriting from `mortality_basis` and
#' having methods for two generics. Life tables, annuities, reserves,
#' [adjust_basis()] and the shared methods then work on it.
#'
#' * `basis_scope(x)` says what `x` covers, with `new_basis_scope()`.
#' * `basis_rates(x, years, paths)` gives its rates at all of its ages, before
#'   the oldest are closed. It must give the same rates for a path whenever it
#'   is asked for it, since paths are read a block at a time.
#'
#' @param x A basis of one population.
#' @param ages Consecutive whole ages.
#' @param years For `new_basis_scope()`, the calendar years that the basis has,
#'   or `NULL` if its rates hold in every year. For `basis_rates()`, some of
#'   those years; a basis without years is asked for one, whose value means
#'   nothing.
#' @param paths For `new_basis_scope()`, the number of paths. For
#'   `basis_rates()`, the numbers of some of them.
#' @param scale `"m"` for central death rates or `"q"` for probabilities.
#' @param label A name for printed results.
#' @param series The sex, such as `"female"`, if the basis has one.
#' @param last_fitted_year The last year that rests on data. A valuation starts
#'   in the next by default.
#' @param open Does the last age stand for all older ages?
#' @return `basis_scope()` and `new_basis_scope()`: a list with the arguments of
#'   the latter. `basis_rates()`: an array of age by year by path.
#' @family life tables
#' @examples
#' law <- structure(list(level = 3e-5, improvement = 0.015),
#'   class = c("gompertz_law", "mortality_basis")
#' )
#' .S3method("basis_scope", "gompertz_law", function(x) {
#'   new_basis_scope(50:110, 2020:2100, "m", "Law", last_fitted_year = 2025)
#' })
#' .S3method("basis_rates", "gompertz_law", function(x, years, paths) {
#'   outer(x$level * exp(0.095 * 50:110), (1 - x$improvement)^(years - 2025))
#' })
#' law
#' life_annuity(law, age = 65, interest = 0.03)
#' @name mortality_basis
#' @export
basis_scope <- function(x) UseMethod("basis_scope")

#' @export
basis_scope.default <- function(x) {
  refuse_value(x, "x", "be a mortality basis of one population")
}

#' @rdname mortality_basis
#' @export
basis_rates <- function(x, years, paths) UseMethod("basis_rates")

#' @rdname mortality_basis
#' @export
new_basis_scope <- function(ages, years, scale, label, series = NULL,
                            last_fitted_year = if (length(years)) max(years),
                            paths = 1L, open = FALSE) {
  if (!identical(scale, "m")) scale <- check_choice(scale, c("q", "m"))
  list(
    ages = ages, years = years, scale = scale, label = label, series = series,
    last_fitted_year = last_fitted_year, paths = paths, random = paths > 1L,
    open = open, static = FALSE, complete = FALSE, observed = FALSE,
    improved = FALSE, deaths = TRUE, sex = one_sex(series), age_shift = 0,
    age_widths = single_widths(ages, open), horizon_from = last_fitted_year,
    year_widths = if (length(years)) rep(1, length(years))
  )
}

# Changes a scope. The package's own bases also use these fields:
# * `random`: it has paths, even if only one. `seed`: theirs.
# * `static`: a table that is used as published. `complete`: nobody outlives its
#   last age. `observed`: crude rates. `deaths`: FALSE for amounts of claims.
# * `age_widths`, `year_widths`: bands, whose starts are `ages` and `years`.
#   With `band_survival`, a band's rate gives the chance of surviving the band.
# * `table_year` or `cohort`: what a table without years was made for.
#   `generations`: the years of birth, if it is published by generation.
# * `open_rate`: the open group's central rate, where the rates hold q = 1.
# * `open_growth`: the yearly growth of its numbers; `stationary` if its rate is
#   that of a life table. Both are one number, or named by year.
# * `select`: see select_ratios(). `age_shift`: the sum of any age ratings.
# * `improved`: improvements have been put on it.
# * `published`: its default year may be long past, and so is announced.
# * `horizon_from`: the year from which the `h` of its projection counts, or
#   NULL if no `h` would give it more years.
# * `closed_by`: the closure of the life table that it came from.
# * `facts`: the record of what was read or assumed; see R/util-facts.R.
# * `kind`, `notes`: the heading and further lines of its printout.
update_scope <- function(scope, ...) {
  fields <- list(...)
  scope[names(fields)] <- fields
  scope
}

# What a user gave for a basis of one population, as a mortality_basis.
as_basis <- function(x, arg = deparse(substitute(x))) {
  force(arg)
  x <- current_format(x)
  if (is.data.frame(x) && "age" %in% fold_text(names(x))) {
    x <- frame_as_table(standardise_names(x, c("age", "year", "qx")), arg)
  } else if (inherits(x, c("StMoMoData", "demogdata"))) {
    x <- as_mortality_data(x)
  }
  if (is_several(x)) {
    abort("argument", c(
      "{.arg {arg}} must be of one population, but is a list of
       {.field {names(population_parts(x))}}.",
      i = "Choose one with {.fn select_population}, or as in {.code x$female}."
    ))
  }
  if (!inherits(x, "mortality_basis")) refuse_basis(x, arg)
  if (!basis_scope(x)$deaths) {
    abort("argument", c(
      "{.arg {arg}} holds claim amounts, not death rates.",
      i = "For a triangle's reserve, use {.fn fill_triangle}."
    ))
  }
  projected_basis(x)
}

refuse_basis <- function(x, arg) {
  bare <- is.numeric(x) || length(dim(x)) == 3L
  refuse_value(x, arg, "be a mortality basis", if (bare) {
    "Say what bare numbers hold: {.code rate_table(x, \"m\")} for central
     rates, {.code rate_table(x, \"q\")} for probabilities."
  } else {
    "Give a table, mortality data, a fit or a projection. Put a scale on a table
     with {.code adjust_basis(table, scale)}."
  })
}

# basis_rates() of any class, a user's own too, as an array of the right size.
checked_rates <- function(x, years, paths, scope = basis_scope(x)) {
  rates <- basis_rates(x, years, paths)
  size <- c(length(scope$bands$start %||% scope$ages), length(years))
  size <- c(size, length(paths))
  if (!is.numeric(rates) || length(rates) != prod(size)) {
    refuse_value(rates, "basis_rates()", "give rates for {size[1]} age{?s} by
      {size[2]} year{?s} by {size[3]} path{?s}")
  }
  if (!identical(dim(rates), size)) dim(rates) <- size
  rates
}

# Something that settles its own future, as an ensemble does, gives it.
projected_basis <- function(x) UseMethod("projected_basis")

#' @export
projected_basis.default <- function(x) x

# The mean over a basis's paths of `get(paths)`, an array of age by year by path
# with so many `cells` for each path.
mean_over_paths <- function(scope, cells, get) {
  total <- 0
  for (paths in path_blocks(scope$paths, cells)) {
    total <- total + rowSums(get(paths), dims = 2L)
  }
  total / scope$paths
}

# The mean of a basis's own rates, age within year.
mean_rates <- function(x, years) {
  scope <- basis_scope(x)
  c(mean_over_paths(scope, length(scope$ages) * length(years), function(paths) {
    checked_rates(x, years, paths, scope)
  }))
}

basis_title <- function(scope) {
  parts <- c(scope$label, scope$series)
  parts <- parts[!is.na(parts) & nzchar(parts)]
  words <- sprintf(" %s ", gsub("[[:punct:]]", " ", fold_text(parts)))
  if (length(parts) == 2L && grepl(words[2L], words[1L], fixed = TRUE)) {
    parts <- parts[1L]
  }
  if (length(parts)) paste(parts, collapse = ", ") else "Unnamed basis"
}

# The ages, years and paths of a basis, as a line of a printout.
basis_extent <- function(scope) {
  paste0(
    "Ages ", describe_axis(scope$ages, scope$age_widths),
    if (length(scope$years)) {
      paste0("; years ", describe_axis(scope$years, period_widths(scope)))
    },
    if (scope$random) sprintf("; %d paths", scope$paths)
  )
}

# Splits paths into blocks whose working memory stays at a few megabytes.
path_blocks <- function(count, cells) {
  in_blocks(seq_len(count), max(1, min(2000, 4e6 %/% max(cells, 1))))
}

# Whether any of some bases is `random`, and the number of their `paths`.
common_paths <- function(scopes) {
  paths <- unique(unlist(lapply(scopes, function(s) if (s$random) s$paths)))
  if (length(paths) > 1L) {
    abort("argument", c(
      "Simulations that are used together must have as many paths as each
       other.",
      x = "They have {paths} paths.",
      i = "Simulate each with {.code nsim = {paths[1]}}."
    ))
  }
  list(random = length(paths) == 1L, paths = paths %||% 1L)
}

single_widths <- function(ages, open) {
  replace(rep(1, length(ages)), if (open) length(ages), Inf)
}

# Values named by year, in `years`; the nearest holds outside them.
values_in <- function(values, years) {
  unname(values)[nearest_rows(years, as.numeric(names(values) %||% 0))]
}

# The age that stands for each band.
band_ages <- function(scope) {
  widths <- replace(scope$age_widths, is.infinite(scope$age_widths), 1)
  scope$ages + (widths - 1) %/% 2
}

# Quantiles over paths, as a matrix of cell by probability. The years are taken
# a few at a time, so that memory does not grow with the horizon.
quantiles_by_year <- function(rates_in, years, cells, probabilities) {
  groups <- in_blocks(years, max(1, 6e6 %/% cells))
  progress <- progress_callback("Summarising paths")
  do.call(rbind, lapply(seq_along(groups), function(i) {
    progress(i - 1L, length(groups))
    path_quantiles(rates_in(groups[[i]]), probabilities)
  }))
}
