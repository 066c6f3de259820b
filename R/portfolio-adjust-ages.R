# The adjustments of adjust_basis() that depend on age alone: multiples and age
# ratings.

# Multiples are held for these ages, which include those of any closed table.
multiple_ages <- 0:150

apply_multiples <- function(basis, adjustment, outside) {
  outside <- check_choice(outside %||% "nearest", c("nearest", "none"),
    arg = "outside"
  )
  shape <- basis_shape(basis)
  given <- values_by_age(
    adjustment, "adjustment", shape$ages, shape$age_widths, max(multiple_ages)
  )
  check_multiples(given$value)
  if (!any(shape$ages >= min(given$age))) {
    warn("age", "The multiples start at age {min(given$age)}, beyond the last
      age of the basis.")
  }
  multiples <- at_ages(given, multiple_ages)
  beyond <- multiple_ages < min(given$age) | multiple_ages > max(given$age)
  if (outside == "none") multiples[beyond] <- 1
  new_result(list(
    basis = basis, adjustment = stats::setNames(given, c("age", "multiple")),
    outside = outside, draws = NULL, multiples = multiples
  ), "adjusted_basis")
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
