beneficiary_types <- c("victim", "orphan", "spouse", "parent")

# Returns the portfolio with its columns in their proper types. One error
# names every kind of bad row; no row is ever left out.
check_portfolio <- function(portfolio) {
  check_class(portfolio, "data.frame", "a data frame of beneficiaries")
  readers <- portfolio_readers()
  portfolio <- standardise_names(as.data.frame(portfolio), names(readers))
  absent <- setdiff(c("age", "type", "amount"), names(portfolio))
  if (length(absent) || nrow(portfolio) == 0L) {
    abort("portfolio", c(
      "A portfolio needs a row for each beneficiary, with {.field age},
       {.field type} and {.field amount}.",
      x = if (length(absent)) "It has no column{?s} {.field {absent}}.",
      x = if (nrow(portfolio) == 0L) "It has no rows."
    ))
  }
  faults <- list()
  for (name in intersect(names(readers), names(portfolio))) {
    column <- readers[[name]](portfolio[[name]])
    faults <- c(faults, column$faults)
    portfolio[[name]] <- column$value
  }
  abort_on_rows(portfolio, faults, "The portfolio has bad rows.",
    cure = "Correct or remove them; no row is skipped."
  )
  portfolio
}

# Each reader gives a column's values and, by name, the rows at fault. It looks
# for rows only if a quick test of the whole column fails.
portfolio_readers <- function() {
  list(
    id = read_ids, age = read_ages, type = read_types, amount = read_amounts,
    sex = read_sexes, disabled = read_disabled, disability = read_disability
  )
}

read_ids <- function(x) {
  twice <- if (anyDuplicated(x)) x %in% x[duplicated(x)] & !is.na(x)
  list(value = x, faults = list(
    "Missing id" = if (anyNA(x)) is.na(x), "Duplicate id" = twice
  ))
}

read_ages <- function(x) {
  age <- numbers_or_missing(x)
  sound <- isTRUE(min(age) >= 0 && max(age) <= 130) &&
    (is.integer(age) || all(age == floor(age)))
  list(value = age, faults = if (!sound) {
    list(
      "Missing or unreadable age" = is.na(age),
      "An age outside 0-130" = age < 0 | age > 130,
      "An age that is not whole (round it)" = age != floor(age)
    )
  })
}

read_amounts <- function(x) {
  amount <- numbers_or_missing(x)
  sound <- isTRUE(min(amount) >= 0 && max(amount) < Inf)
  list(value = amount, faults = if (!sound) {
    list(
      "Missing or unreadable amount" = !is.finite(amount),
      "Negative amount" = amount < 0
    )
  })
}

read_types <- function(x) {
  type <- decode_column(x, stats::setNames(nm = beneficiary_types))
  list(value = type, faults = if (anyNA(type)) {
    stats::setNames(list(is.na(type)), paste0(
      "Unknown type", first_unknown(x, is.na(type)),
      " (not victim, orphan, spouse or parent)"
    ))
  })
}

read_sexes <- function(x) {
  # read.csv() turns a column of "F" into FALSE.
  sex <- decode_column(x, c(
    female = "female", f = "female", false = "female", male = "male", m = "male"
  ))
  list(value = sex, faults = list(
    "Unknown sex (not female, male, F or M)" = unreadable(x, sex)
  ))
}

read_disabled <- function(x) {
  if (is.logical(x) && !anyNA(x)) {
    return(list(value = x))
  }
  disabled <- decode_column(x, c(
    true = TRUE, t = TRUE, yes = TRUE, y = TRUE, "1" = TRUE,
    false = FALSE, f = FALSE, no = FALSE, n = FALSE, "0" = FALSE
  ))
  list(value = !is.na(disabled) & disabled, faults = list(
    "`disabled` is not TRUE or FALSE" = unreadable(x, disabled)
  ))
}

read_disability <- function(x) {
  share <- numbers_or_missing(x)
  list(value = share, faults = list(
    "`disability` is not between 0 and 1 (write 30% as 0.3)" =
      unreadable(x, share) | share < 0 | share > 1
  ))
}

numbers_or_missing <- function(x) {
  if (is.numeric(x)) x else suppressWarnings(as.numeric(as.character(x)))
}

# Looks up each value whatever its case; the usual spellings directly.
decode_column <- function(x, codes) {
  found <- if (is.character(x)) {
    match(x, c(names(codes), toupper(names(codes))))
  }
  if (length(found) && !anyNA(found)) {
    return(unname(c(codes, codes))[found])
  }
  distinct <- unique(x)
  text <- iconv(as.character(distinct), to = "ASCII", sub = "?")
  unname(codes[tolower(trimws(text))])[match(x, distinct)]
}

# A blank cell is missing; anything else that gave no value is a mistake.
unreadable <- function(raw, value) {
  if (!anyNA(value)) {
    return(FALSE)
  }
  bad <- is.na(value) & !is.na(raw)
  bad[bad] <- grepl("[^[:space:]]", raw[bad], useBytes = TRUE)
  bad
}

first_unknown <- function(x, bad) {
  shown <- utils::head(unique(as.character(x[bad])), 3L)
  paste0(" ", encodeString(shown, quote = "\""), collapse = ",")
}

abort_on_rows <- function(portfolio, faults, problem, cure) {
  rows <- lapply(faults, function(bad) which(as.logical(bad)))
  rows <- rows[lengths(rows) > 0L]
  if (length(rows) == 0L) {
    return(invisible())
  }
  lines <- paste0(
    names(rows), ": ", vapply(rows, name_rows, "", portfolio = portfolio), "."
  )
  bullets <- sprintf("{lines[%d]}", seq_along(lines))
  names(bullets) <- rep("x", length(bullets))
  abort("portfolio", c("{problem}", bullets, i = "{cure}"),
    rows = sort(unique(unlist(rows, use.names = FALSE)))
  )
}

name_rows <- function(rows, portfolio, most = 5L) {
  shown <- utils::head(rows, most)
  id <- portfolio[["id"]][shown]
  if (is.numeric(id)) id <- format(id, scientific = FALSE, trim = TRUE)
  paste0(
    paste0("row ", shown, if (!is.null(id)) paste0(" (id ", id, ")"),
      collapse = ", "
    ),
    if (length(rows) > most) paste(" and", length(rows) - most, "more")
  )
}
