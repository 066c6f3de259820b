# Expectations on numbers. Each fails on nothing, on a missing value, and unless
# `expected` is one number or one for each of `actual`.

expect_gaps <- function(actual, expected, gaps, limit, label) {
  sizes <- c(length(actual), length(expected))
  if (sizes[1L] == 0L || !sizes[2L] %in% c(1L, sizes[1L])) {
    return(testthat::fail(
      sprintf("%s has %d values, for %d expected.", label, sizes[1L], sizes[2L])
    ))
  }
  testthat::expect(
    isTRUE(max(gaps) <= limit),
    sprintf("%s is off by %g, which is over %g.", label, max(gaps), limit)
  )
  invisible(actual)
}

# No absolute difference is over `margin`.
expect_near <- function(actual, expected, margin) {
  expect_gaps(actual, expected, abs(actual - expected), margin,
    label = deparse1(substitute(actual))
  )
}

# No relative difference is over `limit`. Use this for rates: the tolerance of
# expect_equal() turns absolute where the values are smaller than it.
expect_within <- function(actual, expected, limit) {
  expect_gaps(actual, expected, abs(c(actual) / c(expected) - 1), limit,
    label = deparse1(substitute(actual))
  )
}

# There are conditions, and all of them hold.
expect_all <- function(conditions) {
  testthat::expect(
    is.logical(conditions) && length(conditions) && isTRUE(all(conditions)),
    sprintf(
      "%s holds for %d of %d values.", deparse1(substitute(conditions)),
      sum(conditions, na.rm = TRUE), length(conditions)
    )
  )
}

# A test that starts another R needs the package in a library, which
# pkgload::load_all() does not give it.
skip_unless_installed_copy <- function() {
  from_source <- exists(".__DEVTOOLS__", asNamespace("mortrend"))
  testthat::skip_if(from_source, "the package is loaded from its source")
}
