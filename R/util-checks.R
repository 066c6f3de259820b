# Argument checks shared by every stage. Each returns the checked value.

check_flag <- function(x, arg = deparse(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort("argument", "{.arg {arg}} must be `TRUE` or `FALSE`.")
  }
  x
}

check_number <- function(x, min = -Inf, max = Inf, whole = FALSE,
                         arg = deparse(substitute(x))) {
  single <- is.numeric(x) && length(x) == 1L && is.finite(x)
  if (!single || !all(x >= min, x <= max, !whole | x == round(x))) {
    abort("argument", c(
      "{.arg {arg}} must be {describe_number(min, max, whole)}.",
      x = "It is {describe_value(x)}."
    ))
  }
  x
}

describe_number <- function(min, max, whole) {
  limits <- c(
    if (is.finite(min)) paste("at least", format(min, scientific = FALSE)),
    if (is.finite(max)) paste("at most", format(max, scientific = FALSE))
  )
  paste0(
    if (whole) "one whole number" else "one finite number",
    if (length(limits)) ", ", paste(limits, collapse = " and ")
  )
}

describe_value <- function(x) {
  if (is.null(x) || (is.atomic(x) && length(x) == 1L && !is.object(x))) {
    return(deparse(unname(x), control = NULL)[1L])
  }
  sprintf("of class <%s> and length %d", class(x)[1L], length(x))
}

# As match.arg(), in any case and with spaces or hyphens for underscores. The
# whole vector of choices stands for the first.
check_choice <- function(x, choices, arg = deparse(substitute(x))) {
  if (identical(x, choices)) {
    return(choices[1L])
  }
  given <- if (is.atomic(x) && length(x) == 1L) as.character(x) else ""
  found <- pmatch(given, choices)
  if (is.na(found) && validEnc(given)) {
    fold <- function(text) chartr("- ", "__", tolower(trimws(text)))
    found <- pmatch(fold(given), fold(choices))
  }
  if (is.na(found) || is.na(given)) {
    abort("argument", c(
      "{.arg {arg}} must be one of {.val {choices}}.",
      x = "It is {describe_value(x)}."
    ))
  }
  choices[found]
}

# One or more of the choices, in the order given.
check_choices <- function(x, choices, arg = deparse(substitute(x))) {
  each <- if (length(x)) x else list(x)
  unique(vapply(each, check_choice, "", choices, arg, USE.NAMES = FALSE))
}

# `source` says where such an object comes from, such as "a result of fit()".
check_class <- function(x, class, source, arg = deparse(substitute(x))) {
  if (!inherits(x, class)) {
    abort("argument", c(
      "{.arg {arg}} must be {source}.",
      x = "It is {describe_value(x)}."
    ))
  }
  current_format(x)
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("dependency", c(
      "The {.pkg {package}} package is needed {purpose}.",
      i = "Run {.code install.packages(\"{package}\")}."
    ))
  }
}

check_horizon <- function(h, arg = "h") {
  check_number(h, min = 1, max = 1000, whole = TRUE, arg = arg)
}

# Levels of intervals, as percentages in increasing order. Values below one are
# fractions.
check_level <- function(level, arg = "level") {
  valid <- is.numeric(level) && length(level) > 0L && !anyNA(level)
  if (!valid || any(level <= 0 | level >= 100)) {
    abort("argument", c(
      "{.arg {arg}} must be percentages above 0 and below 100, such as 95, or
       fractions, such as 0.95.",
      x = "It is {describe_value(level)}."
    ))
  }
  level <- as.numeric(ifelse(level < 1, 100 * level, level))
  if (length(level) > 1L) level <- sort(unique(level))
  if (max(level) <= 10) {
    warn("units", c(
      "{.arg {arg}} asks for a {max(level)}% interval, which is very narrow.",
      i = "It is the chance of lying inside: for {100 - max(level)}%, give
           {100 - max(level)}."
    ))
  }
  level
}

# One level, given as a fraction or a percentage, as a fraction.
confidence_level <- function(level, arg = deparse(substitute(level))) {
  percent <- check_level(check_number(level, arg = arg), arg)
  if (level < 1) level else percent / 100
}

check_fit <- function(x, arg = deparse(substitute(x))) {
  check_class(x, "mortality_fit", "a result of fit()", arg)
}

`%||%` <- function(x, y) if (is.null(x)) y else x

# Ages and durations. `infinite` admits Inf.
check_years_of_life <- function(x, infinite = FALSE,
                                arg = deparse(substitute(x))) {
  force(arg)
  finite <- if (infinite && is.numeric(x)) replace(x, x == Inf, 0) else x
  if (any(check_whole_numbers(finite, arg) < 0)) {
    abort("argument", "{.arg {arg}} must not be negative.")
  }
  as.numeric(x)
}

check_whole_numbers <- function(x, arg = deparse(substitute(x))) {
  if (!is.numeric(x) || !length(x) || !all(is.finite(x) & x == round(x))) {
    abort("argument", c(
      "{.arg {arg}} must be whole numbers.",
      x = "It is {describe_value(x)}."
    ))
  }
  x
}
