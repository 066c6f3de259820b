# The adjustments of adjust_basis() that depend on age alone: multiples and age
# ratings.

# Multiples are held for these ages, which include those of any closed table.
multiple_ages <- 0:150

apply_multiples <- function(basis, adjustment, outside) {
  outside <- check_choice(outside %||% "nearest", c("nearest", "none"),
    arg = "outside"
  )
  scope <- basis_scope(basis)
  given <- values_by_age(
    adjustment, "adjustment", scope$ages, scope$age_widths, max(multiple_ages)
  )
  check_multiples(given$value)
  if (!any(scope$ages >= min(given$age))) {
    warn("age", "The multiples start at age {min(given$age)}, beyond the last
      age of the basis.")
  }
  multiples <- at_ages(given, multiple_ages)
  beyond <- multiple_ages < min(given$age) | multiple_ages > max(given$age)
  if (outside == "none") multiples[beyond] <- 1
  new_basis(list(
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
}

rate_ages <- function(basis, age_rating) {
  check_number(age_rating, min = -20, max = 60, whole = TRUE)
  if (max(basis_scope(basis)$ages) < age_rating) {
    abort("age", "The basis has no age as high as the {.arg age_rating}.")
  }
  new_basis(
    list(basis = basis, age_rating = age_rating),
    c("rated_basis", "adjusted_basis")
  )
}

#' @export
basis_scope.rated_basis <- function(x) {
  scope <- basis_scope(x$basis)
  rating <- x$age_rating
  kept <- scope$ages >= rating
  if (!is.null(scope$select)) scope$select$ages <- scope$select$ages - rating
  update_scope(scope,
    ages = scope$ages[kept] - rating, age_widths = scope$age_widths[kept],
    age_shift = scope$age_shift + rating, kind = NULL,
    generations = if (length(scope$generations)) scope$generations + rating,
    cohort = if (!is.null(scope$cohort)) scope$cohort + rating,
    label = sprintf("%s, rated %+.0f years", basis_title(scope), rating)
  )
}

#' @export
basis_rates.rated_basis <- function(x, years, paths) {
  kept <- basis_scope(x$basis)$ages >= x$age_rating
  checked_rates(x$basis, years, paths)[kept, , , drop = FALSE]
}

# The table is closed at its own ages, and then moved.
#' @export
closed_rates.rated_basis <- function(x, rules, years, paths) {
  rating <- x$age_rating
  own <- rules
  own$scope <- single_age_scope(basis_scope(x$basis))
  own$last_age <- rules$last_age + rating
  own$ages <- seq(own$scope$ages[1L], own$last_age)
  own$closure$from <- rules$closure$from + rating
  own$closure$fit_ages <- rules$closure$fit_ages + rating
  rates <- closed_rates(x$basis, own, years, paths)
  rates[own$ages[seq_len(nrow(rates))] >= rules$ages[1L] + rating, , ,
    drop = FALSE
  ]
}
