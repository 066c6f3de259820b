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
  given <- names_of(columns)
  given <- roles[match(sub("s$", "", given), sub("s$", "", roles))]
  if (anyNA(given) || any(lengths(columns) != 1L)) {
    refuse_value(columns, "columns", "give one name or number for each of some
      of {.val {roles}}",
      cure = "For example, {.code columns = c(age = \"Alter\")}."
    )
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
# With `words`, their synonyms are renamed too.
standardise_names <- function(frame, wanted, words = NULL) {
  names <- fold_text(names(frame))
  names[!names %in% wanted] <- NA
  if (length(words)) {
    meant <- look_up(name_key(names(frame)), words)
    names <- fill_missing(names, replace(meant, meant %in% names, NA))
  }
  names[names %in% names(frame)] <- NA
  twice <- names %in% names[duplicated(names, incomparables = NA)]
  if (any(twice)) {
    abort("ambiguous", c(
      "Several columns could be {.field {unique(names[twice])}}:
       {.val {names(frame)[twice]}}.",
      i = "Give that name to the one that is meant."
    ))
  }
  stats::setNames(frame, fill_missing(names, names(frame)))
}

# The position of each role that the table has: the user's own `columns`, and
# then those headed by one of the role's `words`. A whole heading of several
# rows, such as "Spouse" over "Age", comes before any one of its rows.
find_roles <- function(table, words, columns) {
  check_columns_found(list(table), columns)
  at <- as.list(match_columns(table, columns))
  parts <- heading_parts(table)
  headings <- c(
    list(full_headings(table), names(table)), rev(split(parts, row(parts)))
  )
  for (names in unique(headings)) {
    keys <- name_key(replace(names, unlist(at), ""))
    for (role in setdiff(look_up(keys, words), c(NA, names(at)))) {
      # Earlier synonyms win.
      rank <- match(keys, strsplit(words[[role]], ",\\s*")[[1L]])
      found <- which(rank == min(rank, na.rm = TRUE))
      if (length(found) > 1L) refuse_columns(table, found, role)
      at[[role]] <- found
    }
  }
  at
}

# A test for the header of a table whose roles have these `words`.
known_headings <- function(words, columns) {
  function(cells) {
    !is.na(look_up(name_key(cells), words)) |
      fold_text(cells) %in% fold_text(unlist(columns))
  }
}
