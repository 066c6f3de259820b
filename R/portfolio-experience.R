# Lines up a portfolio's experience with reference rates, one row an age.

# Cells of age, year (NA if there is none), rate and exposure, with the scale
# of the rates as an attribute.
observed_cells <- function(x, type, arg) {
  if (inherits(x, c("mortality_data", "StMoMoData", "demogdata"))) {
    x <- as_mortality_data(x)
    check_single_years(x, x$ages, numeric())
    type <- x$type
    x <- data.frame(
      age = x$ages, year = rep(x$years, each = length(x$ages)),
      deaths = c(x$Dxt), exposure = c(x$Ext)
    )
  }
  if (is.data.frame(x)) {
    x <- standardise_names(x, c("age", "year", "deaths", "exposure"))
  }
  check_experience_frame(x, arg)
  structure(data.frame(
    age = x$age, year = x[["year"]] %||% NA, deaths = x$deaths,
    exposure = x$exposure
  ), scale = if (type == "central") "m" else "q")
}

check_experience_frame <- function(x, arg) {
  needed <- c("age", "deaths", "exposure")
  if (!is.data.frame(x) || !all(needed %in% names(x)) ||
    !all(vapply(x[needed], is.numeric, NA))) {
    abort("argument", "{.arg {arg}} must be mortality data, or a data frame
      with the numeric columns {.field {needed}}.")
  }
  check_years_of_life(x$age, arg = paste0(arg, "$age"))
  if (!is.null(x[["year"]])) check_whole_numbers(x$year, paste0(arg, "$year"))
  bad <- which(pmin(x$deaths, x$exposure) < 0 |
    is.infinite(x$deaths + x$exposure))
  if (length(bad)) {
    abort("data", "{.arg {arg}} has negative or infinite deaths or exposures at
      ages {format_runs(x$age[bad])}.")
  }
}

# A basis's rates are cells with an exposure of one.
reference_cells <- function(reference, type, years, experience) {
  counted <- inherits(reference, c("mortality_data", "StMoMoData", "demogdata"))
  if (counted ||
    (is.data.frame(reference) && !any(c("lx", "qx") %in% names(reference)))) {
    return(observed_cells(reference, type, "reference"))
  }
  reference <- as_basis(reference)
  shape <- basis_shape(reference)
  if (shape$random) {
    abort("argument", "{.arg reference} must not be a simulation; give the fit
      or the forecast.")
  }
  if (length(shape$years) > 1L && is.null(years) && anyNA(experience$year)) {
    abort("argument", "Give the {.arg years} in which the experience was
      observed, since the reference changes over {format_runs(shape$years)}.")
  }
  structure(data.frame(
    age = shape$ages,
    year = rep(shape$years %||% NA, each = length(shape$ages)),
    deaths = c(basis_rates(reference, shape$years %||% 0, 1L)), exposure = 1
  ), scale = shape$scale)
}

keep_years <- function(cells, years, arg) {
  if (is.null(years) || anyNA(cells$year)) {
    return(cells)
  }
  absent <- setdiff(check_whole_numbers(years), cells$year)
  if (length(absent)) {
    abort("year", c(
      "{.arg {arg}} has nothing for {format_runs(absent)}.",
      i = "It covers {format_runs(cells$year)}; change {.arg years}."
    ))
  }
  cells[cells$year %in% years, ]
}

# Sums within `key`, and looks the sums up for `wanted`.
pooled_ratio <- function(top, bottom, key, wanted) {
  known <- is.finite(top + bottom)
  sums <- rowsum(cbind(top, bottom)[known, , drop = FALSE], key[known],
    reorder = FALSE
  )
  unname(sums[, 1L] / sums[, 2L])[match(wanted, unique(key[known]))]
}

# Where both sides have years, each year's reference rate is weighted by the
# portfolio's exposure in it, so that a growing portfolio is not flattered.
align_experience <- function(experience, reference, type, years) {
  own <- observed_cells(experience, type, "experience")
  other <- reference_cells(reference, type, years, own)
  scales <- c(attr(own, "scale"), attr(other, "scale"))
  dated <- length(unique(other$year)) > 1L
  own <- keep_years(own, years, "experience")
  if (dated) other <- keep_years(other, years, "reference")
  by_year <- dated && !anyNA(own$year)
  if (dated && !by_year && is.null(years)) {
    inform("assumed", c(
      "The experience has no years, so it is compared with the reference pooled
       over {format_runs(other$year)}.",
      i = "Give the {.arg years} in which it was observed."
    ))
  }
  key <- function(cells) cells$age + if (by_year) 1000 * cells$year else 0
  rate <- pooled_ratio(other$deaths, other$exposure, key(other), key(own))
  if (scales[2L] == "q") rate <- pmin(rate, 1)
  own$rate <- rescale_rates(rate, scales[2L], scales[1L])
  own$usable <- is.finite(own$rate + own$deaths + own$exposure) &
    own$exposure > 0
  list(cells = own, scale = scales[1L])
}

pool_experience <- function(aligned, ages) {
  cells <- aligned$cells
  if (!is.null(ages)) {
    absent <- setdiff(check_years_of_life(ages), cells$age)
    if (length(absent)) {
      abort("age", c(
        "{.arg experience} has nothing at ages {format_runs(absent)}.",
        i = "It covers {format_runs(cells$age)}; change {.arg ages}."
      ))
    }
    cells <- cells[cells$age %in% ages, ]
  }
  used <- cells[cells$usable, ]
  sums <- rowsum(
    cbind(used$deaths, used$exposure, used$exposure * used$rate), used$age
  )
  pooled <- data.frame(
    age = sort(unique(used$age)), deaths = sums[, 1L], exposure = sums[, 2L],
    reference = sums[, 3L] / sums[, 2L], row.names = NULL
  )
  most <- if (aligned$scale == "q") 1 else Inf
  pooled <- pooled[pooled$reference > 0 & pooled$reference < most, ]
  report_unused(cells[!cells$usable | !cells$age %in% pooled$age, ])
  check_initial_exposure(pooled, most)
  on_both_scales(pooled, aligned$scale)
}

report_unused <- function(cells) {
  cells <- cells[!(cells$exposure %in% 0 & cells$deaths %in% 0), ]
  if (nrow(cells)) {
    warn("dropped", c(
      "Experience at ages {format_runs(cells$age)}{if (!anyNA(cells$year))
       paste(' in', format_runs(cells$year)) else ''} is left out, with
       {signif(sum(cells$deaths, na.rm = TRUE), 6)} death{?s}.",
      i = "It has a missing value, no exposure or no usable reference rate.
           Choose {.arg ages} and {.arg years} to avoid this warning."
    ))
  }
}

check_initial_exposure <- function(pooled, most) {
  over <- pooled$deaths / pooled$exposure > most
  if (any(over)) {
    abort("data", c(
      "Deaths exceed the initial exposure at ages
       {format_runs(pooled$age[over])}.",
      i = "Leave them out of {.arg ages}, or check {.arg type}."
    ))
  }
}

# Rates and exposures of both kinds. The exposure that was not given is the one
# that reproduces the crude rate, about half the deaths away from the other.
on_both_scales <- function(pooled, scale) {
  crude <- pooled$deaths / pooled$exposure
  for (to in c("m", "q")) {
    rate <- rescale_rates(crude, scale, to)
    pooled[[to]] <- rate
    pooled[[paste0("reference_", to)]] <-
      rescale_rates(pooled$reference, scale, to)
    pooled[[paste0("exposure_", to)]] <-
      pooled$exposure * ifelse(crude > 0, pmax(crude / rate, 0.5), 1)
  }
  pooled
}
