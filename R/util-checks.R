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

# As match.arg(): the whole vector of choices stands for the first.
check_choice <- function(x, choices, arg = deparse(substitute(x))) {
  if (identical(x, choices)) {
    return(choices[1L])
  }
  found <- if (is.character(x) && length(x) == 1L) pmatch(x, choices) else NA
  if (is.na(found)) {
    abort("argument", c(
      "{.arg {arg}} must be one of {.val {choices}}.",
      x = "It is {describe_value(x)}."
    ))
  }
  choices[found]
}

# `source` says where such an object comes from, such as "a result of fit()".
check_class <- function(x, class, source, arg = deparse(substitute(x))) {
  if (!inherits(x, class)) {
    abort("argument", c(
      "{.arg {arg}} must be {source}.",
      x = "It is {describe_value(x)}."
    ))
  }
  x
}

# A misspelt argument must not vanish into the dots of a method.
check_dots_empty <- function(...) {
  if (...length() > 0L) {
    given <- names(match.call(expand.dots = FALSE)$...) %||% ""
    given[given == ""] <- "(unnamed)"
    abort("argument", c(
      "Unknown argument{?s}: {.arg {given}}.",
      i = "Check the spelling against the help page."
    ))
  }
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("dependency", c(
      "The {.pkg {package}} package is needed {purpose}.",
      i = "Run {.code install.packages(\"{package}\")}."
    ))
  }
}
