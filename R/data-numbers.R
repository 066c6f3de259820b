# Numbers as people write them.

# The numbers in some rows of column j, with NA for a missing value. Anything
# else that is not a number is an error.
column_numbers <- function(table, j, rows = seq_len(nrow(table))) {
  cells <- table[[j]]
  if (is.numeric(cells)) {
    return(as.double(cells[rows]))
  }
  text <- bare_numbers(cells[rows])
  percent <- endsWith(text, "%") %in% TRUE
  text[percent] <- sub(" ?%$", "", text[percent])
  marks <- decimal_evidence(text)
  bad <- which(!is.na(text) & !marks$point & !marks$comma)
  if (length(bad)) {
    refuse_values(table, j, rows[bad], "numbers",
      cure = "Correct it, or leave the cell empty if the value is not known."
    )
  }
  comma <- decimal_mark(table, j, rows, marks) == ","
  wrong <- which(!is.na(text) & !(if (comma) marks$comma else marks$point))
  if (length(wrong)) {
    refuse_values(table, j, rows[wrong],
      paste("numbers with a decimal", if (comma) "comma" else "point"),
      cure = "Write every number with the same decimal mark."
    )
  }
  plain <- gsub(if (comma) "[. ']" else "[, ']", "", text, perl = TRUE)
  plain[marks$exact] <- text[marks$exact]
  if (comma) plain <- sub(",", ".", plain, fixed = TRUE)
  as.numeric(plain) / ifelse(percent, 100, 1)
}

# Without the unit that a column's numbers share, and NA where missing.
bare_numbers <- function(text) {
  odd <- which(!grepl("^[0-9][0-9.,]*$", text, perl = TRUE))
  folded <- gsub("\u2019", "'", for_distinct(text[odd], fold_text),
    fixed = TRUE
  )
  unit <- "\\$|\u20ac|\u00a3|eur|euros?|usd|gbp|chf|cad|aud|sek|years?|yrs?"
  around <- sprintf("^(%s) ?| ?(%s)$", unit, unit)
  units <- regmatches(folded, regexpr(around, folded, perl = TRUE))
  if (length(unique(sub("s$", "", trimws(units)))) == 1L) {
    folded <- sub(around, "", folded, perl = TRUE)
  }
  text[odd] <- replace(folded, is_missing_mark(folded), NA)
  text
}

is_missing_mark <- function(folded) {
  folded %in% c(
    "", ".", "..", "...", "\u2026", "-", "--", ":", "na", "n/a", "n.a.", "nan",
    "null", "#n/a"
  )
}

# Whether each text is a number with a decimal point, and with a decimal comma.
# An exponent after a point is `exact`: it reads the same under either.
decimal_evidence <- function(text) {
  valid <- function(decimal, thousands) {
    grepl(sprintf(paste0(
      "^[-+]?(?=%s?\\d)(\\d*|[1-9]\\d{0,2}([%s '])\\d{3}(\\2\\d{3})*)",
      "(%s\\d*)?(e[-+]?\\d+)?$"
    ), decimal, thousands, decimal), text, perl = TRUE)
  }
  exact <- grepl("^[-+]?\\d\\.\\d+e[-+]?\\d+$", text, perl = TRUE)
  list(
    point = valid("\\.", ","), comma = valid(",", ".") | exact, exact = exact,
    marked = !exact & grepl("[.,]", text, perl = TRUE)
  )
}

# How many numbers can only be read with a point, and only with a comma.
decimal_votes <- function(marks) {
  c(
    "." = sum(marks$point & !marks$comma), "," = sum(marks$comma & !marks$point)
  )
}

# The mark that the user gave, or that the column shows, or the whole table.
decimal_mark <- function(table, j, rows, marks) {
  votes <- decimal_votes(marks)
  given <- origin(table)$decimal
  if (!is.null(given) || any(votes > 0L) || !any(marks$marked)) {
    return(given %||% names(which.max(votes)))
  }
  cells <- unique(unlist(Filter(is.character, table), use.names = FALSE))
  votes <- decimal_votes(decimal_evidence(bare_numbers(cells)))
  if (sum(votes > 0L) == 1L) {
    return(names(which.max(votes)))
  }
  mark_of_grouped(table[[j]]) %||%
    assume_decimal_point(table, j, rows[marks$marked][1L])
}

# Beside a bare 987, 2.170 is in thousands: a format that padded its decimals
# with zeros would have written 987.000.
mark_of_grouped <- function(cells) {
  padded <- grep("^\\d{1,3}[.,]\\d\\d0$", cells, value = TRUE)
  mark <- unique(gsub("[0-9]", "", padded))
  if (length(mark) == 1L && any(grepl("^[1-9]\\d{0,2}$", cells))) {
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

# What a heading such as "qx per 1000" or "Population (thousands)" multiplies
# its numbers by.
heading_scale <- function(heading) {
  scales <- c(
    "per 100[, .]?000" = 1e-5, "per 10[, .]?000" = 1e-4,
    "per (1[, .]?000|thousand|mille)|^1000 ?\\*? ?[qm]" = 1e-3,
    "thousands|\\('?1?,?000s?\\)" = 1e3, "millions" = 1e6
  )
  heading <- gsub("\u2030", "per mille", fold_text(heading), fixed = TRUE)
  found <- vapply(names(scales), grepl, NA, x = heading, perl = TRUE)
  unname(c(scales[found], 1)[1L])
}
