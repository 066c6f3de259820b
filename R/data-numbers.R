# Numbers as people write them.

# The numbers in some rows of column j, with NA for a missing value. Anything
# else that is not a number is an error, or NA if `lenient`.
column_numbers <- function(table, j, rows = NULL, lenient = FALSE) {
  cells <- if (is.null(rows)) table[[j]] else table[[j]][rows]
  rows <- rows %||% seq_along(cells)
  if (!lenient) warn_of_error_cells(table, j, rows)
  marked <- marked_cells(cells, origin(table)$options)
  values <- if (is.numeric(cells)) {
    as.double(cells)
  } else {
    if (length(marked$at)) cells[marked$at] <- ""
    read <- read_numerals(cells, isTRUE(origin(table)$flagged))
    if (length(read$bad) && !lenient) refuse_text(table, j, rows[read$bad])
    choose_reading(table, j, rows, read)
  }
  if (length(marked$at)) values[marked$at] <- marked$values
  values
}

# The cells that have one of the user's marks, and their values.
marked_cells <- function(cells, options) {
  marks <- list(use_option(options, "na"), use_option(options, "zero"))
  if (all(lengths(marks) == 0L)) {
    return(NULL)
  }
  found <- for_distinct(cells, function(x) {
    if (is.numeric(x)) {
      return(match(x, cpp_read_numbers(unlist(marks), "."), incomparables = NA))
    }
    match(fold_text(shown_cells(x)), unlist(marks))
  })
  at <- which(!is.na(found))
  list(at = at, values = rep(c(NA, 0), lengths(marks))[found[at]])
}

# Each text's value with a decimal `point` and with a decimal `comma`, or NA,
# and which are `bad`: neither a number nor a usual mark of a missing value.
read_numerals <- function(text, flagged = FALSE) {
  point <- cpp_read_numbers(text, ".")
  comma <- cpp_read_numbers(text, ",")
  odd <- if (anyNA(point)) which(is.na(point) & is.na(comma))
  if (length(odd)) {
    bare <- for_distinct(text[odd], function(x) bare_numbers(x, flagged))
    per <- ifelse(endsWith(bare, "%"), 100, 1)
    per[endsWith(bare, "per mille") %in% TRUE] <- 1000
    bare[which(per > 1)] <- sub(" ?(%|per mille)$", "", bare[which(per > 1)])
    point[odd] <- cpp_read_numbers(bare, ".") / per
    comma[odd] <- cpp_read_numbers(bare, ",") / per
    odd <- odd[!is.na(bare) & is.na(point[odd]) & is.na(comma[odd])]
  }
  list(point = point, comma = comma, bad = odd)
}

# Without the unit that a column's numbers share, and NA where missing. Accounts
# put a negative number in brackets.
bare_numbers <- function(text, flagged) {
  folded <- fold_text(short_text(text))
  if (flagged) folded <- without_flags(folded)
  missing <- is_missing_mark(folded) | is.na(text)
  negative <- grepl("^[^0-9(]*\\([^()]+\\)\\D*$", folded, perl = TRUE)
  folded[negative] <- gsub("\\( ?| ?\\)", "", folded[negative])
  unit <- "\\$|\u20ac|\u00a3|eur|euros?|usd|gbp|chf|cad|aud|sek|years?|yrs?"
  around <- sprintf("^(%s) ?| ?(%s)$", unit, unit)
  units <- regmatches(folded, regexpr(around, folded, perl = TRUE))
  if (length(unique(sub("s$", "", trimws(unique(units))))) == 1L) {
    folded <- sub(around, "", folded, perl = TRUE)
  }
  replace(paste0(ifelse(negative, "-", ""), folded), missing, NA)
}

refuse_text <- function(table, j, rows) {
  marks <- unique(short_text(table[[j]][rows]))
  few <- length(marks) <= 5L && !any(grepl("[0-9]{2}|.{80}", marks))
  # A heading among the numbers starts another table.
  another <- nchar(marks[1L]) > 1L && !is.null(origin(table)$file) &&
    known_names(names(table))(marks[1L])
  before <- table_lines(table)[rows[1L]] - 1
  refuse_values(table, j, rows, "numbers",
    cure = paste(
      "Correct it, give it as `na` if it marks a missing value, or give the",
      "`range` of the table if it lies outside."
    ),
    retry = if (another) {
      list(range = paste0("1:", plain_numbers(before)))
    } else if (few) {
      list(na = marks)
    }
  )
}

# The values under the decimal mark that the user gave, or that the column
# shows, or the whole table.
choose_reading <- function(table, j, rows, read) {
  votes <- decimal_votes(read)
  mark <- origin(table)$decimal
  if (is.null(mark) && all(votes == 0L)) {
    unclear <- which(read$point != read$comma)
    if (length(unclear)) mark <- table_decimal(table, j, rows[unclear[1L]])
  }
  comma <- (mark %||% names(which.max(votes))) == ","
  values <- if (comma) read$comma else read$point
  if (votes[[if (comma) "." else ","]] > 0L) {
    wrong <- is.na(values) & !is.na(if (comma) read$point else read$comma)
    refuse_values(table, j, rows[wrong],
      paste("numbers with a decimal", if (comma) "comma" else "point"),
      cure = "Write every number with the same decimal mark."
    )
  }
  values
}

# How many numbers can only be read with a point, and only with a comma.
decimal_votes <- function(read) {
  no_point <- is.na(read$point)
  no_comma <- is.na(read$comma)
  c("." = sum(no_comma), "," = sum(no_point)) - sum(no_point & no_comma)
}

table_decimal <- function(table, j, row) {
  cells <- unique(unlist(Filter(is.character, table), use.names = FALSE))
  votes <- decimal_votes(read_numerals(cells))
  if (sum(votes > 0L) == 1L) {
    return(names(which.max(votes)))
  }
  mark_of_grouped(table[[j]]) %||% assume_decimal_point(table, j, row)
}

# Beside a bare 987, 2.170 is in thousands: a format that padded its decimals
# with zeros would have written 987.000.
mark_of_grouped <- function(cells) {
  padded <- grep("^\\d{1,3}[.,]\\d\\d0$", cells, value = TRUE, perl = TRUE)
  mark <- unique(gsub("[0-9]", "", padded))
  if (length(mark) == 1L && any(grepl("^[1-9]\\d{0,2}$", cells, perl = TRUE))) {
    setdiff(c(".", ","), mark)
  }
}

# Commas or spaces between fields go with decimal points. Elsewhere 1.234 and
# 1,234 could be either.
assume_decimal_point <- function(table, j, row) {
  value <- table[[j]][row]
  if (!origin(table)$sep %in% c(",", "")) {
    abort("ambiguous", c(
      "Is the mark in {.val {value}} a decimal mark or a thousands separator?",
      x = "It is on {locate_rows(table, row)}, and no other number tells.",
      i = "Give {.code decimal = \".\"} or {.code decimal = \",\"}."
    ))
  }
  if (grepl(",", value, fixed = TRUE)) {
    inform("assumed", c(
      "The comma in {.val {value}} ({locate_rows(table, row)}) was taken to
       separate thousands.",
      i = "If it is a decimal comma, give {.code decimal = \",\"}."
    ))
  }
  "."
}
