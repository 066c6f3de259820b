# From a file to its records: a data frame of text without titles, footers or
# empty rows. Its row names are the file's line numbers, and its attribute
# "origin" has what messages and later steps need. `known` says which of some
# cells are column names that the caller expects, which helps find the header.

# `file` is a path, a data frame, or what open_file() gave.
read_records <- function(file, known = no_names, options = file_options()) {
  if (is.data.frame(file)) {
    return(tidy_eurostat(frame_records(file, options)))
  }
  tidy_eurostat(grid_records(read_grid(file, options, known), known, options))
}

no_names <- function(cells) logical(length(cells))

new_records <- function(columns, lines, origin) {
  attributes(columns) <- list(
    names = names(columns), class = "data.frame", origin = origin
  )
  attr(columns, "row.names") <- lines
  columns
}

frame_records <- function(frame, options) {
  table <- as.data.frame(frame)
  plain <- vapply(table, function(x) is.atomic(x) && is.null(dim(x)), NA)
  if (nrow(table) == 0L || !all(plain)) {
    abort("layout", "The data frame must have rows, and only plain columns.")
  }
  as_text <- function(x) trimws(replace(as.character(x), is.na(x), ""))
  columns <- lapply(table, function(x) {
    if (is.numeric(x)) x else for_distinct(x, as_text)
  })
  new_records(columns, seq_len(nrow(table)), list(
    name = "the data frame", unit = "row", title = character(),
    units = character(ncol(table)), sep = ",", options = options,
    decimal = use_option(options, "decimal")
  ))
}

grid_records <- function(grid, known, options) {
  header <- locate_header(grid, known, options)
  top <- header[["first"]] %||% header$rows[1L]
  ends <- is.finite(use_option(options, "range")$rows[2L] %||% Inf)
  body <- find_body(grid, header, footnotes = !ends)
  if (length(body) == 0L) {
    abort("layout", "{.file {grid$file}} has column names, but no rows of
                     data.")
  }
  grid <- align_header(grid, header$rows, body)
  if (is.null(options$range)) check_field_counts(grid, header$rows, body)
  heading <- merge_header(grid$cells, header)
  columns <- lapply(seq_along(heading$names), function(j) grid$cells[body, j])
  above <- grid$cells[seq_len(top - 1L), , drop = FALSE]
  notes <- seq(max(body), nrow(grid$cells))[-1L]
  below <- grid$cells[notes, , drop = FALSE]
  table <- new_records(
    stats::setNames(columns, heading$names), grid$lines[body], list(
      name = encodeString(grid$file, quote = "'"), file = grid$file,
      unit = if (is.na(grid$sep)) "row" else "line",
      title = join_cells(above, 1L), units = heading$units,
      parts = heading$parts, positions = grid$positions,
      header = grid$lines[header$rows], notes = grid$lines[notes],
      footer = join_cells(utils::head(below, 50L), 1L),
      sep = grid$sep, decimal = use_option(options, "decimal"),
      options = options,
      workbook = grid[c("sheet", "from_1904", "unformatted", "errors")]
    )
  )
  used <- heading$names != ""
  used[!used] <- vapply(columns[!used], function(x) any(nzchar(x)), NA)
  take_columns(table, which(used))
}

locate_header <- function(grid, known, options) {
  given <- use_option(options, "header")
  if (!is.null(given)) {
    return(given_header(grid, given, known))
  }
  grid$cells <- utils::head(grid$cells, header_depth)
  for (role in c("age", "year")) {
    grid$cells[] <- relabel(grid$cells, options, role)
  }
  header <- find_header(grid, known)
  if (length(header$rows) == 0L) {
    refuse("layout", c(
      "{.file {grid$file}} has no table: no row of column names with numbers
       below it.",
      i = "Give the row of the headings as {.arg header}. If there is none, give
           0, and number the {.arg columns}."
    ), if (ncol(grid$cells) > 1L) list(header = 0))
  }
  header
}

# The rows below the header, less repeats of it, comments and footnotes.
find_body <- function(grid, header, footnotes) {
  cells <- grid$cells
  first <- cells[, 1L]
  kept <- seq_along(first) >= (header[["first"]] %||% (max(header$rows) + 1L))
  for (top in header$rows) {
    j <- which.max(cells[top, ] != "")
    again <- which((if (j == 1L) first else cells[, j]) == cells[top, j])
    same <- colSums(t(cells[again, , drop = FALSE]) != cells[top, ]) == 0L
    # The numbers of the columns may recur as data.
    if (!looks_numeric(cells[top, 1L])) kept[again[same]] <- FALSE
  }
  marked <- which(substr(first, 1L, 1L) %in% c("#", "`", "-", "="))
  marked <- marked[grepl("^(#( |$)|```|[-=]{3,}$)", first[marked], perl = TRUE)]
  counted <- looks_numeric(cells[marked, -1L, drop = FALSE])
  kept[marked[rowSums(counted) < 2L]] <- FALSE
  rows <- which(kept)
  if (footnotes) without_footnotes(grid, rows, header$width) else rows
}

# Most files have none, so the search starts with a few rows.
without_footnotes <- function(grid, rows, width, depth = 25L) {
  last <- utils::tail(rows, depth)
  notes <- sum(cumsum(rev(!is_footnote(grid, last, width))) == 0L)
  plain <- any(looks_numeric(grid$cells[last[1L], ]))
  if (depth < length(rows) && (notes == depth || !plain) && depth < 1000L) {
    return(without_footnotes(grid, rows, width, 8L * depth))
  }
  if (notes > 0L) rows[seq_len(length(rows) - notes)] else rows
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
  lone <- filled == 1L & !grepl("^\\pL{0,3}[0-9][0-9.,+-]*$", first,
    perl = TRUE
  )
  if (identical(grid$sep, "")) {
    return(lone | flagged | worded & numbers < filled / 2)
  }
  # A sentence that its commas have split leaves no gaps between its parts.
  unbroken <- filled == max.col(cells != "", "last")
  prose <- unbroken & grepl("\\S \\S+ \\S", first, perl = TRUE) &
    numbers <= !worded
  notes <- lone | flagged & (numbers < 2L | filled <= width / 2) |
    prose & filled < width
  # The key to a table's flags follows a note, and has no numbers.
  wordy <- rev(cumsum(rev(numbers > 0L & !notes)) == 0L)
  notes | wordy & cumsum(notes & wordy) > 0L & filled <= 2L
}

# write.table() leaves out the name of its column of row names.
align_header <- function(grid, header, body) {
  cells <- grid$cells
  named <- grid$fields[header]
  shifted <- length(header) == 1L && ncol(cells) > named &&
    all(grid$fields[body] == named + 1L) && all(cells[body, named + 1L] != "")
  if (shifted && !anyDuplicated(cells[body, 1L])) {
    numbered <- identical(cells[body, 1L], as.character(seq_along(body)))
    if (numbered || !anyNA(parse_years(cells[header, seq_len(named)])$start)) {
      grid$cells[header, ] <- c("", cells[header, -ncol(cells)])
      grid$fields[header] <- named + 1L
    }
  }
  grid
}

# A field too many or too few would shift values into the wrong columns.
check_field_counts <- function(grid, header, body) {
  expected <- max(grid$fields[if (length(header)) header else body[1L]])
  fields <- grid$fields[body]
  if (all(fields == expected)) {
    return(invisible())
  }
  beyond <- grid$cells[body, grid$positions > expected, drop = FALSE]
  long <- body[rowSums(beyond != "") > 0L]
  row <- min(long, short_rows(grid, body, fields, expected), Inf)
  if (is.finite(row)) {
    last <- column_letters(expected)
    abort("layout", c(
      "Line {grid$lines[row]} of {.file {grid$file}} has {grid$fields[row]}
       field{?s}, but the header has {expected}.",
      i = if (grid$fields[row] > expected) {
        "Put quotes around a value that holds the separator, such as 1,234. If
         the rest of the line is a note, give {.code range = \"A:{last}\"}."
      } else {
        "Is the file cut short, or a value left out? To stop before that line,
         give {.code range = \"1:{grid$lines[row] - 1}\"}."
      }
    ))
  }
}

# Between spaces any field may be the absent one. Elsewhere only a last line
# that is shorter than all others is in doubt.
short_rows <- function(grid, body, fields, expected) {
  if (identical(grid$sep, "")) {
    short <- body[fields < min(expected, max(fields))]
    return(short[looks_numeric(grid$cells[short, 1L])])
  }
  n <- length(body)
  if (n > 1L && fields[n] < expected && fields[n] < min(fields[-n]) &&
    !any(is_total(grid$cells[body[n], ]))) {
    body[n]
  }
}
