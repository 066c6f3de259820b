# From the layouts in which triangles come to one origin x lag matrix.

triangle_synonyms <- list(
  origin = c(
    "origin", "origin year", "origin period", "accident year", "ay",
    "accident period", "accident", "underwriting year", "uy", "policy year",
    "loss year", "cohort", "year"
  ),
  development = c(
    "lag", "development lag", "dev lag", "development", "dev", "dev year",
    "development year", "development period", "dev period", "dy", "delay",
    "age", "calendar", "calendar year", "payment year", "valuation"
  ),
  value = c(
    "value", "values", "paid", "incurred", "amount", "loss", "losses", "claims",
    "payments", "count", "paid loss", "incurred loss", "cum paid loss",
    "incremental", "cumulative", "freq"
  )
)

# A data frame of origin, development and value, with a row for each cell.
triangle_records <- function(x, columns, options) {
  if (is.character(x) && is.null(dim(x))) {
    expected <- name_key(unlist(c(triangle_synonyms, columns)))
    x <- read_records(x, function(cells) name_key(cells) %in% expected, options)
  }
  if (is.matrix(x) && is.numeric(x)) {
    return(wide_records(unclass(x), rownames(x), colnames(x)))
  }
  check_class(x, "data.frame", "a matrix of numbers, a data frame or a file")
  table <- if (is.null(origin(x))) read_records(x, options = options) else x
  found <- Map(triangle_column, columns, names(columns), list(x))
  named <- length(unlist(columns)) > 0L
  if (!named && length(found$development) == 0L) {
    return(wide_frame_records(x, table))
  }
  long_records(x, table, found, guessed = is.null(columns$value))
}

# `table` is `x` as the reader of numbers needs it.
long_records <- function(x, table, found, guessed) {
  if (length(found$value) == 0L && ncol(x) == 3L) {
    found$value <- setdiff(1:3, unlist(found))
  }
  unclear <- names(found)[lengths(found) != 1L]
  if (length(unclear)) {
    abort("argument", c(
      "It is not clear which column{?s} hold{?s/} the {unclear}.",
      i = "The columns are {.val {names(x)}}. Name yours with
           {.arg {unclear}}."
    ))
  }
  if (guessed && ncol(x) > 3L) {
    warn_unused(names(x)[-unlist(found)], "The amounts are taken from
      {.field {names(x)[found$value]}}. Name their column in {.arg value}.")
  }
  data.frame(
    origin = x[[found$origin]], development = x[[found$development]],
    value = column_numbers(table, found$value)
  )
}

# Several columns of values are several triangles, so none is picked.
triangle_column <- function(name, role, x) {
  if (!is.null(name)) {
    return(match(check_choice(name, names(x), role), names(x)))
  }
  rank <- match(name_key(names(x)), triangle_synonyms[[role]])
  if (role == "value") which(!is.na(rank)) else which.min(rank)
}

wide_frame_records <- function(x, table) {
  labelled <- ncol(x) > 0L && holds_origins(x[1L])
  origins <- if (labelled) as.character(x[[1L]]) else rownames(x)
  if (anyDuplicated(origins)) {
    abort("argument", c(
      "{.arg x} repeats its origins, but has no column for the development.",
      i = "For a long table, name the columns with {.arg origin},
           {.arg development} and {.arg value}."
    ))
  }
  lags <- which(seq_along(x) > labelled)
  values <- vapply(lags, column_numbers, numeric(nrow(x)), table = table)
  wide_records(matrix(values, nrow(x)), origins, names(x)[lags])
}

holds_origins <- function(first) {
  numbers <- suppressWarnings(as.numeric(gsub(
    "[, ]", "", as.character(first[[1L]])
  )))
  length(triangle_column(NULL, "origin", first)) > 0L || all(is.na(numbers)) ||
    (all(diff(numbers) %in% 0:1) && !grepl("[0-9]", names(first)))
}

wide_records <- function(values, origins, lags) {
  origins <- origins %||% seq_len(nrow(values))
  lags <- lags %||% (seq_len(ncol(values)) - 1L)
  total <- grep("^(grand )?totals?$", fold_text(c(origins, lags, "")))
  if (length(total)) {
    abort("triangle", "Remove the row or column of totals from {.arg x}.")
  }
  data.frame(
    origin = factor(origins, unique(origins))[row(values)],
    development = factor(lags, unique(lags))[col(values)], value = c(values)
  )
}

triangle_grid <- function(records) {
  check_triangle_records(records)
  origin <- number_origins(records)
  known <- !is.na(records$value)
  lag <- number_lags(records$development, origin$position, known)
  at <- cbind(origin$position, lag$position)[known, , drop = FALSE]
  values <- matrix(NA_real_, length(origin$labels), length(lag$labels),
    dimnames = list(origin = origin$labels, lag = lag$labels)
  )
  values[at] <- records$value[known]
  rows <- seq(min(at[, 1L]), max(at[, 1L]))
  if (length(rows) < nrow(values) || max(at[, 2L]) < ncol(values)) {
    inform("triangle", "Origins and lags that lie beyond the known values are
      left out.")
  }
  values <- values[rows, seq_len(max(at[, 2L])), drop = FALSE]
  if (min(dim(values)) < 2L) {
    abort("triangle", "A triangle needs at least two origins and two lags.")
  }
  list(values = values, origins = origin$numbers[rows])
}

check_triangle_records <- function(records) {
  if (all(is.na(records$value))) abort("triangle", "{.arg x} holds no values.")
  problems <- list(
    "has no origin or no development" = records$origin %in% c(NA, "") |
      records$development %in% c(NA, ""),
    "is infinite" = is.infinite(records$value),
    "is given twice" = duplicated(records[c("origin", "development")])
  )
  for (problem in names(problems)) {
    if (any(problems[[problem]])) {
      cell <- records[which(problems[[problem]])[1L], ]
      abort("triangle", c(
        "A value {problem}.",
        x = "The first is at origin {.val {as.character(cell$origin)}} and
             development {.val {as.character(cell$development)}}.",
        i = "Give one finite total for each origin and lag."
      ), cell = cell)
    }
  }
}

# Years keep their numbers, gaps and all. Other labels are counted from 1, in
# their own order if they have one, and else from the most developed.
number_origins <- function(records) {
  text <- as.character(records$origin)
  labels <- unique(text)
  numbers <- numbers_or_missing(labels)
  whole <- !anyNA(numbers) && all(numbers == round(numbers) & numbers < 1e4)
  if (whole && diff(range(numbers)) < 2L * length(numbers)) {
    span <- seq(min(numbers), max(numbers))
    return(list(
      position = match(as.numeric(text), span), numbers = span,
      labels = as.character(span)
    ))
  }
  labels <- labels[if (anyNA(numbers)) {
    developed <- tapply(!is.na(records$value), text, sum)[labels]
    own <- xtfrm(records$origin)[match(labels, text)]
    ordered <- is.factor(records$origin) || all(grepl("^[0-9]{4}", labels))
    if (ordered) order(own) else order(-developed)
  } else {
    order(numbers)
  }]
  list(
    position = match(text, labels), numbers = seq_along(labels), labels = labels
  )
}

# Development is a calendar period if it starts one step later for each origin.
number_lags <- function(development, origin, known) {
  step <- number_development(development)
  start <- tapply(step[known], origin[known], min)
  shift <- start - as.numeric(names(start))
  if (mean(shift == min(shift)) > 0.5 && length(unique(start)) > 1L) {
    position <- step - origin - min(shift) + 1
    labels <- seq_len(max(position[known])) - 1
    return(list(position = position, labels = labels))
  }
  labels <- as.character(development)[match(seq_len(max(step)), step)]
  list(position = step, labels = replace(labels, is.na(labels), "?"))
}

# Steps from 1: by the labels' numbers if they are evenly spaced, gaps apart,
# and else by their order.
number_development <- function(development) {
  text <- as.character(development)
  numbers <- suppressWarnings(as.numeric(gsub("^[^0-9]+|[^0-9]+$", "", text)))
  if (anyNA(numbers)) {
    return(as.integer(droplevels(as.factor(development))))
  }
  distinct <- sort(unique(numbers))
  steps <- (numbers - distinct[1L]) / min(diff(distinct), Inf) + 1
  even <- all(abs(steps - round(steps)) < 1e-6) && max(distinct) < 1e4 &&
    max(steps) < 2L * length(distinct)
  if (even) round(steps) else match(numbers, distinct)
}
