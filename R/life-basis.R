# A basis gives death rates by age, year and path. Any class becomes one
# through methods for basis_shape() and basis_rates().

basis_shape <- function(x) UseMethod("basis_shape")

# An age x year x path array on the basis's own scale, not yet closed.
basis_rates <- function(x, years, paths) UseMethod("basis_rates")

# `years` is NULL when the rates hold in every year. `open` marks a last age
# that stands for all older ones; `static` a table that is used as published;
# `complete` one in which nobody outlives the last age; `observed` crude rates.
new_basis_shape <- function(ages, years, scale, label, series = NULL,
                            last_fitted_year = if (length(years)) max(years),
                            paths = 1L, random = FALSE, open = FALSE,
                            static = FALSE, complete = FALSE,
                            observed = FALSE) {
  list(
    ages = ages, years = years, scale = scale, label = label, series = series,
    last_fitted_year = last_fitted_year, paths = paths, random = random,
    open = open, static = static, complete = complete, observed = observed,
    sex = one_sex(series), age_widths = single_widths(ages, open),
    year_widths = if (length(years)) rep(1, length(years)), age_shift = 0
  )
}

# Adds what only some bases describe:
# * `age_widths`, `year_widths`: bands, whose starts are `ages` and `years`.
# * `table_year` or `cohort`: what a static table was made for.
# * `open_rate`: the open group's central rate, where the rates hold q = 1.
# * `open_growth`: the yearly growth of its numbers; `stationary` if its rate is
#   that of a life table. Both are one number, or named by year.
# * `select`: see select_ratios(). `age_shift`: the sum of any age ratings.
# * `published`: its default year may be long past, and so is announced.
# * `closed_by`: the closure of a life table. `seed`: a simulation's.
describe_shape <- function(shape, ...) {
  fields <- list(...)
  shape[names(fields)] <- fields
  shape
}

# The shape of `basis` once it is improved year by year up to `last`. A dated
# basis keeps its own years before `first`.
improved_shape <- function(basis, first, last) {
  shape <- basis_shape(basis)
  own <- calendar_years(shape)
  years <- c(own[own < first], seq(first, last))
  describe_shape(shape,
    years = years, year_widths = rep(1, length(years)), table_year = NULL,
    cohort = NULL
  )
}

# Values named by year, in `years`; the nearest holds outside them.
values_in <- function(values, years) {
  if (length(values) == 1L) {
    return(rep(unname(values), length(years)))
  }
  unname(values)[pmax(findInterval(years, as.numeric(names(values))), 1L)]
}

as_basis <- function(x, arg = deparse(substitute(x))) {
  force(arg)
  x <- current_format(x)
  if (is.data.frame(x) && "age" %in% fold_text(names(x))) {
    x <- frame_as_table(standardise_names(x, c("age", "year", "qx")), arg)
  } else if (inherits(x, c("StMoMoData", "demogdata"))) {
    x <- as_mortality_data(x)
  }
  if (is_by_sex(x)) {
    abort("argument", "{.arg {arg}} is a list of {.field {names(x)}}; choose
      one, as in {.code x$female}.")
  }
  if (inherits(x, "loss_triangle") ||
    inherits(x, "mortality_fit") && inherits(x$data, "loss_triangle")) {
    abort("argument", c(
      "{.arg {arg}} holds claim amounts, not death rates.",
      i = "For a triangle's reserve, use {.fn fill_triangle}."
    ))
  }
  if (is.null(basis_shape(x))) refuse_basis(x, arg)
  projected_basis(x)
}

# Something that settles its own future, as an ensemble does, gives it.
projected_basis <- function(x) UseMethod("projected_basis")

#' @export
projected_basis.default <- function(x) x

refuse_basis <- function(x, arg) {
  abort("argument", c(
    "{.arg {arg}} must be a mortality basis.",
    x = "It is {describe_value(x)}.",
    i = "Give a {.fn static_table}, mortality data, a fit, a forecast, a
         simulation, or a result of {.fn adjust_basis} or
         {.fn reduction_factors}.",
    i = if (is.numeric(x) || inherits(x, "simulated_array")) {
      "Say what bare numbers hold: {.code rate_table(x, \"m\")} for central
       rates, {.code rate_table(x, \"q\")} for probabilities."
    },
    i = if (inherits(x, "improvement_scale")) {
      "Put a scale on a table with {.code adjust_basis(table, scale)}."
    }
  ))
}

is_by_sex <- function(basis) {
  is_plain_list(basis) && any(!is.na(one_sex(names(basis))))
}

#' @export
basis_shape.default <- function(x) {
  kinds <- c("fit", "forecast", "simulation", "ensemble", "bootstrap")
  if (!inherits(x, paste0("mortality_", kinds))) {
    return(NULL)
  }
  given <- projection_shape(x)
  shape <- new_basis_shape(given$ages, given$years, given$scale, given$label,
    series = given$series, last_fitted_year = given$last_fitted_year,
    paths = given$paths, random = given$random
  )
  shape <- with_data_bands(shape, underlying_fit(x)$data)
  describe_shape(shape, seed = given[["seed"]])
}

# The bands and the open age of the data behind a basis. Years beyond the data
# are as wide as its last.
with_data_bands <- function(shape, data) {
  widths <- function(wanted, held, widths, beyond) {
    found <- as.numeric(widths)[match(wanted, held)]
    replace(found, is.na(found), beyond)
  }
  shape$open <- isTRUE(data$open_age) && max(shape$ages) == max(data$ages)
  ages <- widths(shape$ages, data$ages, data$age_widths, 1)
  ages[is.infinite(ages)] <- 1
  years <- data$year_widths %||% 1
  describe_shape(shape,
    age_widths = replace(ages, if (shape$open) length(ages), Inf),
    year_widths = widths(shape$years, data$years, years, years[length(years)]),
    open_growth = if (shape$open) open_group_growth(data)
  )
}

#' @export
basis_rates.default <- function(x, years, paths) {
  projection_rates(x, years, paths)
}

#' @export
basis_shape.mortality_data <- function(x) {
  with_data_bands(new_basis_shape(x$ages, x$years,
    scale = if (x$type == "central") "m" else "q", label = x$label,
    series = x$series, observed = TRUE
  ), x)
}

#' @export
basis_rates.mortality_data <- function(x, years, paths) {
  columns <- match(years, x$years)
  rates <- x$Dxt[, columns] / x$Ext[, columns]
  rates[!is.finite(rates)] <- NA
  if (x$type == "initial") rates <- pmin(rates, 1)
  array(rates, c(length(x$ages), length(years), 1L))
}

# The mean over paths, age within year.
mean_rates <- function(x, years) {
  shape <- basis_shape(x)
  total <- 0
  for (paths in path_blocks(shape$paths, length(shape$ages) * length(years))) {
    total <- total + rowSums(basis_rates(x, years, paths), dims = 2L)
  }
  c(total) / shape$paths
}

# A size x path matrix. One seed gives independent numbers to each use.
basis_normals <- function(size, paths, seed, use) {
  stream_normals(list(seed = seed), use, size, paths - 1L)
}

# The first projected year, or else the last year that the basis has.
default_year <- function(shape) {
  if (is.null(shape$years)) {
    return(NA_real_)
  }
  projected <- shape$years[shape$years > shape$last_fitted_year]
  if (length(projected)) min(projected) else max(shape$years)
}

basis_title <- function(shape) {
  parts <- c(shape$label, shape$series)
  parts <- parts[!is.na(parts) & nzchar(parts)]
  words <- sprintf(" %s ", gsub("[[:punct:]]", " ", fold_text(parts)))
  if (length(parts) == 2L && grepl(words[2L], words[1L], fixed = TRUE)) {
    parts <- parts[1L]
  }
  if (length(parts)) paste(parts, collapse = ", ") else "Unnamed basis"
}

# The ages, years and paths of a basis, as a line of a printout.
basis_extent <- function(shape) {
  paste0(
    "Ages ", describe_axis(shape$ages, shape$age_widths),
    if (length(shape$years)) {
      paste0("; years ", describe_axis(shape$years, period_widths(shape)))
    },
    if (shape$random) sprintf("; %d paths", shape$paths)
  )
}

# A basis's rates before closure, averaged over any paths.
basis_frame <- function(x, ...) {
  x <- read_result(x, ...)
  shape <- basis_shape(x)
  years <- shape$years %||% NA_real_
  rates <- mean_rates(x, years)
  data.frame(
    age = shape$ages, year = rep(years, each = length(shape$ages)),
    mx = rescale_rates(rates, shape$scale, "m"),
    qx = rescale_rates(rates, shape$scale, "q")
  )
}
