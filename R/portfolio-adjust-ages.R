# The adjustments of adjust_basis() that depend on age alone: multiples and age
# ratings.

# Multiples are held for these ages, which include those of any closed table.
multiple_ages <- 0:150

apply_multiples <- function(basis, adjustment, outside) {
  outside <- check_choice(outside %||% "nearest", c("nearest", "none"),
    arg = "outside"
  )
  given <- multiples_by_age(adjustment, basis_shape(basis))
  if (!any(basis_shape(basis)$ages >= min(given$age))) {
    warn("age", "The multiples start at age {min(given$age)}, beyond the last
      age of the basis.")
  }
  # approx() needs two points, and a band of one age has one.
  multiples <- stats::approx(c(-1, given$age), given$multiple[c(1L, seq_len(
    nrow(given)
  ))], multiple_ages, rule = 2L)$y
  beyond <- multiple_ages < min(given$age) | multiple_ages > max(given$age)
  if (outside == "none") multiples[beyond] <- 1
  new_result(list(
    basis = basis, adjustment = given, outside = outside, draws = NULL,
    multiples = multiples
  ), "adjusted_basis")
}

# A frame of single ages in order and their multiples.
multiples_by_age <- function(x, shape) {
  if (is.function(x)) {
    ages <- seq(min(shape$ages), max(shape$ages, 130))
    x <- stats::setNames(unlist(lapply(ages, x))[seq_along(ages)], ages)
  } else if (is.data.frame(x) && ncol(x) == 2L) {
    x <- standardise_names(x, "age")
    x <- stats::setNames(x[[which(names(x) != "age")[1L]]], x[["age"]])
  }
  if (!is.numeric(x) || is.matrix(x) || length(x) == 0L) {
    abort("argument", c(
      "{.arg adjustment} must be a number, multiples by age, an improvement
       scale, or a result of {.fn relate} or {.fn reduction_factors}.",
      x = "It is {describe_value(x)}."
    ))
  }
  bands <- multiple_bands(x, shape)
  width <- pmin(bands$width, max(multiple_ages) + 1 - bands$start)
  given <- data.frame(
    age = sequence(width, bands$start),
    multiple = rep(check_multiples(as.vector(x)), width)
  )
  if (anyDuplicated(given$age)) {
    abort("argument", "{.arg adjustment} has several multiples at ages
      {format_runs(given$age[duplicated(given$age)])}.")
  }
  given[order(given$age), ]
}

multiple_bands <- function(x, shape) {
  if (is.null(names(x)) && length(x) == length(shape$ages)) {
    return(list(start = shape$ages, width = shape$age_widths))
  }
  bands <- parse_ages(names(x) %||% "")
  if (anyNA(bands$start)) {
    abort("argument", c(
      "The multiples in {.arg adjustment} must say which ages they are for.",
      i = "Name them by age, as in {.code c(\"60\" = 0.8, \"90\" = 1)}, or give
           one for each of the {length(shape$ages)} ages of the basis."
    ))
  }
  bands
}

check_multiples <- function(x) {
  if (!all(is.finite(x) & x >= 0)) {
    abort("argument", "The multiples in {.arg adjustment} must be finite and not
      negative.")
  }
  typical <- stats::median(x)
  if (typical > 10) {
    warn("assumed", c(
      "Death probabilities are multiplied by {typical}.",
      i = "For {typical}% of the basis, give {typical / 100}."
    ))
  } else if (max(x) > 0 && max(x) <= 0.05) {
    warn("assumed", c(
      "Death probabilities are cut to {percent(max(x))} of the basis or less.",
      i = "For a yearly rate of improvement, give an {.fn improvement_scale}."
    ))
  }
  x
}

rate_ages <- function(basis, age_rating) {
  check_number(age_rating, min = -20, max = 60, whole = TRUE)
  if (max(basis_shape(basis)$ages) < age_rating) {
    abort("age", "The basis has no age as high as the {.arg age_rating}.")
  }
  new_result(
    list(basis = basis, age_rating = age_rating),
    c("rated_basis", "adjusted_basis")
  )
}

# nolint start: object_name_linter.
#' @export
basis_shape.rated_basis <- function(x) {
  shape <- basis_shape(x$basis)
  rating <- x$age_rating
  kept <- shape$ages >= rating
  if (!is.null(shape$select)) shape$select$ages <- shape$select$ages - rating
  describe_shape(shape,
    ages = shape$ages[kept] - rating, age_widths = shape$age_widths[kept],
    age_shift = shape$age_shift + rating,
    cohort = if (!is.null(shape$cohort)) shape$cohort + rating,
    label = sprintf("%s, rated %+.0f years", basis_title(shape), rating)
  )
}

#' @export
basis_rates.rated_basis <- function(x, years, paths) {
  kept <- basis_shape(x$basis)$ages >= x$age_rating
  basis_rates(x$basis, years, paths)[kept, , , drop = FALSE]
}

# The table is closed at its own ages, and then moved.
#' @export
closed_rates.rated_basis <- function(x, rules, years, paths) {
  rating <- x$age_rating
  own <- rules
  own$shape <- single_age_shape(basis_shape(x$basis))
  own$last_age <- rules$last_age + rating
  own$ages <- seq(own$shape$ages[1L], own$last_age)
  own$closure$from <- rules$closure$from + rating
  own$closure$fit_ages <- rules$closure$fit_ages + rating
  rates <- closed_rates(x$basis, own, years, paths)
  rates[own$ages[seq_len(nrow(rates))] >= rules$ages[1L] + rating, , ,
    drop = FALSE
  ]
}
# nolint end
