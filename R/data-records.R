# From a file to its records: a data frame of text without titles, footers or
# empty rows. Its row names are the file's line numbers, and its attribute
# "origin" has what messages and later steps need. `known` says which of some
# cells are column names that the caller expects, which helps find the header.

read_records <- function(file, known = no_names, options = file_options()) {
  if (is.data.frame(file)) {
    return(frame_records(file, options))
  }
  if (is_workbook(check_file(file))) {
    return(workbook_records(file, known, options))
  }
  text_records(read_text(file, options$encoding), file, known, options)
}

no_names <- function(cells) logical(length(cells))

text_records <- function(text, file, known, options) {
  grid_records(text_grid(text, file, options$sep), file, known, options)
}

frame_records <- function(frame, options) {
  table <- as.data.frame(frame)
  plain <- vapply(table, function(x) is.atomic(x) && is.null(dim(x)), NA)
  if (nrow(table) == 0L || !all(plain)) {
    abort("layout", "The data frame must have rows, and only plain columns.")
  }
  table[] <- lapply(table, function(x) {
    if (is.numeric(x)) x else trimws(replace(as.character(x), is.na(x), ""))
  })
  row.names(table) <- NULL
  structure(table, origin = list(
    name = "the data frame", unit = "row", title = character(),
    units = character(ncol(table)), sep = ",", decimal = options$decimal
  ))
}

# Sheets of notes are passed over; several sheets of data need a choice.
workbook_records <- function(file, known, options) {
  grids <- workbook_grids(file, options$sheet)
  scores <- vapply(grids, function(grid) find_header(grid, known)$score, 0)
  tables <- names(grids)[scores > 0 & scores >= min(2, max(scores))]
  if (length(tables) > 1L) {
    abort("ambiguous", c(
      "{.file {file}} has tables on several sheets: {.val {tables}}.",
      i = "Choose one with {.arg sheet}.",
      i = "{.fn read_mortality} also takes two: the deaths', then the
           exposures'."
    ))
  }
  grid_records(grids[[which.max(scores)]], file, known, options)
}

grid_records <- function(grid, file, known, options) {
  header <- find_header(grid, known)
  if (length(header$rows) == 0L) {
    abort("layout", c(
      "{.file {file}} has no table: no row of column names with numbers
       below it.",
      i = "It needs a header and at least one row of data."
    ))
  }
  body <- find_body(grid, header)
  if (length(body) == 0L) {
    abort("layout", "{.file {file}} has column names, but no rows of data.")
  }
  grid <- align_header(grid, header$rows, body)
  check_field_counts(grid, header$rows, body, file)
  heading <- merge_header(grid$cells, header)
  cells <- grid$cells[body, , drop = FALSE]
  used <- which(heading$names != "" | colSums(cells != "") > 0L)
  above <- grid$cells[seq_len(header$rows[1L] - 1L), , drop = FALSE]
  structure(lapply(used, function(j) cells[, j]),
    names = heading$names[used], row.names = grid$lines[body],
    class = "data.frame", origin = list(
      name = encodeString(file, quote = "'"), file = file,
      unit = if (is.na(grid$sep)) "row" else "line",
      title = join_cells(above, 1L), units = heading$units[used],
      notes = grid$lines[-seq_len(max(body))], sep = grid$sep,
      decimal = options$decimal
    )
  )
}

join_cells <- function(cells, margin) {
  vapply(
    asplit(cells, margin), function(x) paste(x[x != ""], collapse = " "), ""
  )
}

# The rows below the header, less repeats of it, comments and footnotes.
find_body <- function(grid, header) {
  cells <- grid$cells
  rows <- seq_len(nrow(cells))[-seq_len(max(header$rows))]
  for (top in header$rows) {
    again <- rows[cells[rows, 1L] == cells[top, 1L]]
    same <- colSums(t(cells[again, , drop = FALSE]) != cells[top, ]) == 0L
    rows <- setdiff(rows, again[same])
  }
  marked <- rows[grepl("^(#( |$)|```|[-=]{3,}$)", cells[rows, 1L])]
  counted <- looks_numeric(cells[marked, -1L, drop = FALSE])
  rows <- setdiff(rows, marked[rowSums(counted) < 2L])
  last <- utils::tail(rows, 500L)
  notes <- is_footnote(grid, last, header$width)
  setdiff(rows, last[rev(cumsum(rev(!notes)) == 0L)])
}

is_footnote <- function(grid, rows, width) {
  cells <- grid$cells[rows, , drop = FALSE]
  filled <- rowSums(cells != "")
  numbers <- rowSums(looks_numeric(cells))
  first <- cells[cbind(seq_along(rows), max.col(cells != "", "first"))]
  worded <- !looks_numeric(first)
  flagged <- grepl(paste0(
    "(?i):$|^(\\*|\u00a9|(source|note|footnote|copyright|contact|generated|",
    "exported|downloaded|last updated?|fonte|quelle|kalla)s?\\b)"
  ), first, perl = TRUE)
  lone <- filled == 1L & !grepl("^[[:alpha:]]{0,3}[0-9][0-9.,+-]*$", first)
  if (identical(grid$sep, "")) {
    return(lone | flagged | worded & numbers < filled / 2)
  }
  # A sentence that its commas have split leaves no gaps between its parts.
  unbroken <- filled == max.col(cells != "", "last")
  prose <- unbroken & grepl("\\S \\S+ \\S", first) & numbers <= !worded
  lone | flagged & (numbers < 2L | filled <= width / 2) | prose & filled < width
}

# write.table() leaves out the name of its column of row names.
align_header <- function(grid, header, body) {
  cells <- grid$cells
  named <- grid$fields[header[1L]]
  if (length(header) == 1L && all(grid$fields[body] == named + 1L) &&
    all(cells[body, named + 1L] != "") && !anyDuplicated(cells[body, 1L])) {
    numbered <- identical(cells[body, 1L], as.character(seq_along(body)))
    if (numbered || !anyNA(parse_years(cells[header, seq_len(named)])$start)) {
      grid$cells[header, ] <- c("", cells[header, -ncol(cells)])
      grid$fields[header] <- named + 1L
    }
  }
  grid
}

# A field too many or too few would shift values into the wrong columns.
check_field_counts <- function(grid, header, body, file) {
  expected <- max(grid$fields[header])
  cells <- grid$cells[body, , drop = FALSE]
  fields <- grid$fields[body]
  long <- rowSums(cells[, -seq_len(expected), drop = FALSE] != "") > 0L
  short <- fields < min(expected, max(fields)) & looks_numeric(cells[, 1L])
  if (!identical(grid$sep, "")) {
    cut <- fields < min(expected, fields[-length(fields)])
    short <- cut & seq_along(body) == length(body) & length(body) > 1L &
      !any(is_total(cells[length(body), ]))
  }
  row <- body[long | short][1L]
  if (!is.na(row)) {
    abort("layout", c(
      "Line {grid$lines[row]} of {.file {file}} has {grid$fields[row]}
       field{?s}, but the header has {expected}.",
      i = if (grid$fields[row] > expected) {
        "Put quotes around a value that holds the separator, such as 1,234."
      } else {
        "Is the file cut short, or a value left out?"
      }
    ))
  }
}
