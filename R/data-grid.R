# From a file to a grid: a list of `cells` (a matrix of trimmed text without
# empty rows), the `lines` of its rows, how many `fields` each had, and the
# separator `sep` (NA for a sheet).

# The grid of a file's table within the user's range, without empty columns.
# It also has the `file`, and the `positions` of its columns there. `known` is
# as in read_records().
read_grid <- function(file, options = file_options(), known = no_names) {
  opened <- if (is.list(file)) file else open_file(file, options)
  file <- opened$file
  grids <- if (is.null(opened[["text"]])) {
    use_option(options, "sheet")
    opened$grids
  } else {
    list(text_grid(opened$text, file, use_option(options, "sep")))
  }
  grids <- lapply(grids, crop_grid, options)
  grid <- grids[[choose_grid(grids, known, file, attr(options, "series"))]]
  if (length(grid$cells) == 0L && !is.null(options$range)) {
    abort("argument", "{.arg range} is {.val {options$range[[1]]$text}}, where
                       {.file {file}} has nothing.")
  }
  c(grid, list(file = file))
}

# Sheets of notes are passed over; several sheets of data need a choice, which
# the `series` that was asked for makes if sheets are named by sex.
choose_grid <- function(grids, known, file, series) {
  if (length(grids) == 1L) {
    return(1L)
  }
  scores <- vapply(grids, function(grid) find_header(grid, known)$score, 0)
  notes <- name_key(names(grids)) %in% c(
    "summary", "structure", "contents", "cover", "cover sheet", "notes",
    "metadata", "flags", "ubersicht", "struktur", "sommaire"
  )
  if (any(scores[!notes] >= min(2, max(scores)))) scores[notes] <- 0
  sexes <- fill_missing(sex_named(names(grids)), sex_of(names(grids)))
  if (any(sexes[scores > 0] %in% series)) scores[!sexes %in% series] <- 0
  tables <- names(grids)[scores > 0 & scores >= min(2, max(scores))]
  refuse_several_tables(tables, file, "has tables on several sheets")
  which.max(scores)
}

refuse_several_tables <- function(tables, file, problem) {
  if (length(tables) > 1L) {
    refuse("ambiguous", c(
      "{.file {file}} {problem}: {.val {tables}}.",
      i = "Choose one with {.arg sheet}. {.fn read_mortality} also takes two:
           the deaths', then the exposures'."
    ), list(sheet = tables[1L]))
  }
}

crop_grid <- function(grid, options) {
  range <- use_option(options, "range")
  within <- function(x, ends) x >= ends[1L] & x <= ends[2L]
  cells <- grid$cells
  grid$positions <- seq_len(ncol(cells))
  if (!is.null(range)) {
    grid$positions <- which(within(grid$positions, range$columns))
    cells <- cells[, grid$positions, drop = FALSE]
    rows <- rowSums(cells != "") > 0L & (within(grid$lines, range$rows) |
      grid$lines %in% use_option(options, "header"))
    cells <- cells[rows, , drop = FALSE]
    grid[c("lines", "fields")] <- list(grid$lines[rows], grid$fields[rows])
  }
  empty <- which(colSums(utils::head(cells, header_depth) != "") == 0L)
  empty <- Filter(function(j) !any(nzchar(cells[, j])), empty)
  if (length(empty)) {
    cells <- cells[, -empty, drop = FALSE]
    grid$positions <- grid$positions[-empty]
  }
  grid$cells <- cells
  grid
}

text_grid <- function(text, file, sep = NULL) {
  first <- substr(text, 1L, 200L)
  if (grepl("(?s)^\\s*(<[?!a-zA-Z]+.*>|[[{]\\s*[[{\"])", first, perl = TRUE)) {
    abort("file", c(
      "{.file {file}} is XML or JSON, not a table.",
      i = "Save it as CSV or xlsx. XTbML is for {.fn read_life_table}."
    ))
  }
  declared <- "^\"?sep=(.)\"?[,;\t]*(?=\n)"
  if (grepl(declared, first, perl = TRUE)) {
    sep <- sep %||% substr(sub("^\"?sep=", "", first), 1L, 1L)
    text <- replace_bytes(declared, "", text)
  }
  # Entities end in a semicolon, so they are decoded before the text is split.
  text <- decode_entities(text, except = strsplit("\",;|:~ ", "")[[1L]])
  sep <- sub(" ", "", sep %||% guess_separator(text), fixed = TRUE)
  c(split_fields(text, sep, file)[c("cells", "lines", "fields")], sep = sep)
}

# The separator "" is any run of spaces.
split_fields <- function(text, sep, file, verbatim = FALSE) {
  if (!nzchar(sep)) sep <- " "
  cpp_split_fields(text, sep, max_file_bytes(), verbatim) %||%
    check_file_size(Inf, file)
}

# The separator that splits most lines into the same number of fields. Spaces
# also occur inside fields, so they must win by a wide margin.
guess_separator <- function(text) {
  lines <- strsplit(substr(text, 1L, 40000L), "\n", fixed = TRUE)[[1L]]
  lines <- gsub("\"[^\"]*\"", "q", utils::head(lines, 200L), perl = TRUE)
  numeric_commas <- grepl("[\t;|]|[^ ,]  +[^ ,]", lines, perl = TRUE) &
    !grepl("(?<!\\d),|,(?!\\d)", lines, perl = TRUE)
  agreement <- function(sep, lines) {
    text <- paste(lines, collapse = "\n")
    if (!grepl(sep, text, fixed = TRUE)) {
      return(0L)
    }
    max(tabulate(cpp_split_fields(text, sep, Inf, TRUE)$fields - 1L))
  }
  scores <- c(
    vapply(c("\t", ";", "|"), agreement, 0L, lines),
    agreement(",", lines[!numeric_commas]),
    agreement(" ", lines[grepl("[0-9]", lines, perl = TRUE)]) * 0.6
  )
  c("\t", ";", "|", ",", " ")[which.max(scores)]
}
