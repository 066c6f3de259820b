# Finding columns in a table of records, and naming its cells in messages.

origin <- function(table) attr(table, "origin")

# Where some records are, such as "line 12 of 'deaths.csv'".
locate_rows <- function(table, rows) {
  lines <- unique(as.integer(row.names(table)[rows]))
  sprintf(
    "%s%s %s of %s", origin(table)$unit, if (length(lines) > 1L) "s" else "",
    format_runs(lines, most = 4L), origin(table)$name
  )
}

column_label <- function(table, j) {
  ifelse(names(table)[j] == "", paste("column", j), names(table)[j])
}

# Stops at cells that do not hold `what`, naming the first.
refuse_values <- function(table, j, rows, what, cure = NULL, kind = "value") {
  abort(kind, c(
    "{.field {column_label(table, j)}} must hold {what}.",
    x = "It has {.val {table[[j]][rows[1]]}} on {locate_rows(table, rows[1])}.",
    x = if (length(rows) > 1L) "It has {length(rows) - 1} more such cell{?s}.",
    i = if (!is.null(cure)) "{cure}"
  ))
}

# The one column with one of these names, or NA. Earlier synonyms win.
find_column <- function(table, synonyms) {
  rank <- match(name_key(names(table)), name_key(synonyms))
  found <- which(rank == min(rank, Inf, na.rm = TRUE))
  if (length(found) > 1L) refuse_columns(table, found, synonyms[1L])
  c(found, NA_integer_)[1L]
}

refuse_columns <- function(table, found, what) {
  abort("ambiguous", c(
    "Several columns of {origin(table)$name} could hold the {what}:
     {.val {column_label(table, found)}}.",
    i = "Choose one by name or number with {.arg columns}."
  ))
}

refuse_no_column <- function(table, what, role = what, hint = NULL) {
  abort("layout", c(
    "No column of {origin(table)$name} holds the {what}.",
    i = "Its columns are {.val {column_label(table, seq_along(table))}}.",
    i = "Name it with {.code columns = c({role} = \"...\")}.",
    i = hint
  ))
}

# `columns` as users give it: names or positions, named by role.
check_columns <- function(columns, roles) {
  columns <- as.list(columns)
  given <- names(columns) %||% character(length(columns))
  given <- roles[match(sub("s$", "", given), sub("s$", "", roles))]
  if (anyNA(given) || any(lengths(columns) != 1L)) {
    abort("argument", c(
      "{.arg columns} must give one name or number for each of some of
       {.val {roles}}.",
      i = "For example, {.code columns = c(age = \"Alter\")}."
    ))
  }
  stats::setNames(columns, given)
}

# The position of each of `columns` in the table, or NA.
match_columns <- function(table, columns) {
  vapply(columns, function(column) {
    exact <- match(as.character(column), names(table))
    loose <- match(fold_text(as.character(column)), fold_text(names(table)))
    found <- c(exact, loose, match(column, seq_along(table)))
    found[!is.na(found)][1L]
  }, 0L)
}

check_columns_found <- function(tables, columns, arg = "columns") {
  found <- lapply(tables, function(t) !is.na(match_columns(t, columns)))
  absent <- unlist(columns[!Reduce(`|`, found)])
  if (length(absent)) {
    abort("argument", c(
      "{.arg {arg}} names a column that the data does not have.",
      x = "Not found: {.val {as.character(absent)}}.",
      i = "It has {.val {unique(unlist(lapply(tables, names)))}}."
    ))
  }
}

# Gives a data frame's columns the `wanted` names, whatever their letter case.
standardise_names <- function(frame, wanted) {
  keys <- fold_text(names(frame))
  for (name in setdiff(wanted, names(frame))) {
    found <- which(keys == name)
    if (length(found) > 1L) {
      abort("ambiguous", c(
        "Several columns could be {.field {name}}:
         {.val {names(frame)[found]}}.",
        i = "Name one of them {.val {name}}."
      ))
    }
    if (length(found)) names(frame)[found] <- name
  }
  frame
}
