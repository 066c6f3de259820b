# Finding columns in a table of records, and naming its cells in messages.

origin <- function(table) attr(table, "origin")

# Each column's number in the file; NA for one that the reader made.
column_positions <- function(table) {
  origin(table)$positions %||% seq_along(table)
}

# A matrix with a row for each row of the header.
heading_parts <- function(table) {
  origin(table)$parts %||% rbind(names(table))
}

full_headings <- function(table) join_cells(heading_parts(table), 2L)

table_lines <- function(table) attr(table, "row.names")

take_rows <- function(table, rows) {
  new_records(lapply(table, `[`, rows), table_lines(table)[rows], origin(table))
}

take_columns <- function(table, j) {
  about <- origin(table)
  about$positions <- column_positions(table)[j]
  about$parts <- heading_parts(table)[, j, drop = FALSE]
  about$units <- about$units[j]
  new_records(unclass(table)[j], table_lines(table), about)
}

# With further `columns`, a named list, which have no number in the file.
add_columns <- function(table, columns) {
  about <- origin(table)
  parts <- heading_parts(table)
  about$positions <- c(column_positions(table), rep(NA, length(columns)))
  about$parts <- cbind(parts, matrix("", nrow(parts), length(columns)))
  about$units <- c(about$units, character(length(columns)))
  new_records(c(as.list(table), columns), table_lines(table), about)
}

# Where some records are, such as "line 12 of 'deaths.csv'".
locate_rows <- function(table, rows) {
  lines <- unique(as.integer(table_lines(table)[rows]))
  sprintf(
    "%s%s %s of %s", origin(table)$unit, if (length(lines) > 1L) "s" else "",
    format_runs(lines, most = 4L), origin(table)$name
  )
}

# A name for messages that the arguments take too.
column_label <- function(table, j) {
  names <- names(table)
  unclear <- names == "" | names %in% names[duplicated(names)]
  ifelse(unclear, paste("column", column_positions(table)), names)[j]
}

# Such as: 1 "Age", 2 "Male", 4 "Female".
list_columns <- function(table, j = seq_along(table)) {
  names <- names(table)[j]
  quoted <- ifelse(names == "", "(no heading)", paste0("\"", names, "\""))
  entries <- sub("^NA ", "", paste(column_positions(table)[j], quoted))
  if (length(j) > 14L) entries <- c(entries[1:12], "...", entries[length(j)])
  paste(entries, collapse = ", ")
}

# The argument that gives column j a role.
columns_argument <- function(table, j, role) {
  position <- column_positions(table)[j]
  column <- if (is.na(position)) names(table)[j] else as.numeric(position)
  list(columns = stats::setNames(column, role))
}

# Stops at cells that do not hold `what`, naming the first.
refuse_values <- function(table, j, rows, what, cure = NULL, kind = "value",
                          retry = NULL) {
  value <- shown_cells(table[[j]][rows[1L]])
  refuse(kind, c(
    "{.field {column_label(table, j)}} must hold {what}.",
    x = "It has {.val {value}} on {locate_rows(table, rows[1])}.",
    x = if (length(rows) > 1L) "It has {length(rows) - 1} more such cell{?s}.",
    i = if (!is.null(cure)) "{cure}"
  ), retry)
}

# The one column with one of these names, or NA. Earlier synonyms win.
find_column <- function(table, synonyms, role = synonyms[1L],
                        names = base::names(table)) {
  rank <- match(name_key(names), name_key(synonyms))
  found <- which(rank == min(rank, Inf, na.rm = TRUE))
  if (length(found) > 1L) refuse_columns(table, found, role)
  c(found, NA_integer_)[1L]
}

refuse_columns <- function(table, found, what, role = what) {
  refuse("ambiguous", c(
    "Several columns of {origin(table)$name} could hold the {what}:
     {.val {column_label(table, found)}}.",
    i = "Choose one by name or number with {.arg columns}:
         {list_columns(table, found)}."
  ), columns_argument(table, found[1L], role))
}

# `likely` has the columns that could have the role, if the caller can tell.
refuse_no_column <- function(table, what, role = what, hint = NULL,
                             likely = NULL) {
  refuse("layout", c(
    "No column of {origin(table)$name} holds the {what}.",
    i = "Its columns are {list_columns(table)}.",
    i = if (length(likely) == 0L) {
      "If one does, give its name or number: {.code columns = c({role} = )}."
    },
    i = hint
  ), if (length(likely)) columns_argument(table, likely[1L], role))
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

# The place in the table of each of `columns`, or NA.
match_columns <- function(table, columns) {
  vapply(columns, function(column) {
    found <- columns_called(table, column)
    if (length(unique(unclass(table)[found])) > 1L) {
      abort("ambiguous", c(
        "Several columns of {origin(table)$name} are headed {.val {column}}.",
        i = "Give the number of one: {list_columns(table, found)}."
      ))
    }
    found[1L]
  }, 0L)
}

# Text is a heading before it is a number or a letter; a number is the reverse.
columns_called <- function(table, column) {
  text <- as.character(column)
  folded <- fold_text(text)
  parts <- heading_parts(table)
  at <- function(position) which(column_positions(table) == position)
  among <- function(same) which(colSums(array(same, dim(parts))) > 0L)
  searches <- list(
    function() if (is.numeric(column)) at(column),
    function() which(names(table) == text),
    function() which(fold_text(names(table)) == folded),
    function() at(strtoi(sub("^column ", "", folded), 10L)),
    function() which(fold_text(full_headings(table)) == folded),
    function() among(fold_text(parts) == folded),
    function() which(name_key(names(table)) == folded),
    function() among(name_key(parts) == folded),
    function() at(column_position(text))
  )
  for (search in searches) {
    found <- search()
    if (length(found)) break
  }
  found
}

check_columns_found <- function(tables, columns, arg = "columns") {
  if (length(columns) == 0L) {
    return(invisible())
  }
  found <- lapply(tables, function(table) {
    lengths(lapply(columns, columns_called, table = table)) > 0L
  })
  absent <- unlist(columns[!Reduce(`|`, found)])
  if (length(absent)) {
    abort("argument", c(
      "{.arg {arg}} names a column that is empty, or that the data does not
       have.",
      x = "Not found: {.val {as.character(absent)}}.",
      i = "It has {unique(vapply(tables, list_columns, ''))}."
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
