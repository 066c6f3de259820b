# From text or a sheet to a grid: a list of `cells` (a matrix of trimmed text
# without empty rows), the `lines` of its rows, how many `fields` each had, and
# the separator `sep` (NA for a sheet).

text_grid <- function(text, file, sep = NULL) {
  if (grepl("^\\s*(<[?!a-zA-Z]+.*>|[[{]\\s*[[{\"])", substr(text, 1L, 200L))) {
    abort("file", c(
      "{.file {file}} is XML or JSON, not a table.",
      i = "Save it as CSV or xlsx. XTbML is for {.fn read_life_table}."
    ))
  }
  declared <- "^\"?sep=(.)\"?[,;\t]*(?=\n)"
  first <- substr(text, 1L, 200L)
  if (grepl(declared, first, perl = TRUE)) {
    sep <- sep %||% substr(sub("^\"?sep=", "", first), 1L, 1L)
    text <- replace_bytes(declared, "", text)
  }
  sep <- sub(" ", "", sep %||% guess_separator(text), fixed = TRUE)
  parsed <- scan_fields(hide_stray_quotes(text, sep), sep, file)
  new_grid(parsed$cells, parsed$lines, parsed$fields, sep)
}

# The separator that splits most lines into the same number of fields. Spaces
# also occur inside fields, so they must win by a wide margin.
guess_separator <- function(text) {
  lines <- strsplit(substr(text, 1L, 200000L), "\n", fixed = TRUE)[[1L]]
  lines <- trimws(gsub("\"[^\"]*\"", "q", utils::head(lines, 400L)),
    whitespace = " "
  )
  numeric_commas <- grepl("[\t;|]|[^ ,]  +[^ ,]", lines) &
    !grepl("(?<!\\d),|,(?!\\d)", lines, perl = TRUE)
  agreement <- function(lines, pattern) {
    counts <- nchar(gsub("[^\001]", "", gsub(pattern, "\001", lines)))
    max(0L, tabulate(counts))
  }
  scores <- c(
    agreement(lines, "\t"), agreement(lines, ";"), agreement(lines, "[|]"),
    agreement(lines[!numeric_commas], ","),
    agreement(lines[grepl("[0-9]", lines)], "[ \t]+") * 0.6
  )
  c("\t", ";", "|", ",", " ")[which.max(scores)]
}

quoted_field <- function(sep) {
  edge <- if (nzchar(sep)) paste0(sep, "\\n") else "\\s"
  sprintf('(?<![^%s]) *"((?:[^"]++|"")*+)" *(?![^%s])', edge, edge)
}

# scan() would let a quote inside a field, as in 5'11", swallow the next rows.
hide_stray_quotes <- function(text, sep) {
  replace_bytes(paste0(quoted_field(sep), '(*SKIP)(*FAIL)|"'), "\001", text)
}

scan_fields <- function(text, sep, file) {
  parse <- function(parser, ...) {
    connection <- rawConnection(c(charToRaw(text), charToRaw("\n")))
    on.exit(close(connection))
    parser(connection,
      sep = sep, quote = "\"", comment.char = "", blank.lines.skip = FALSE, ...
    )
  }
  # A record that runs over several lines is counted on its last.
  fields <- parse(utils::count.fields)
  ends <- which(!is.na(fields))
  width <- max(1L, fields[ends])
  check_file_size(as.double(width) * length(ends), file)
  columns <- parse(scan,
    what = rep(list(""), width), fill = TRUE, multi.line = FALSE, quiet = TRUE,
    na.strings = character(), encoding = "UTF-8"
  )
  if (length(columns[[1L]]) != length(ends)) {
    abort("file", "The quotation marks in {.file {file}} do not pair up.")
  }
  cells <- matrix(unlist(columns), ncol = width)
  hidden <- grep("\001", cells, fixed = TRUE, useBytes = TRUE)
  cells[hidden] <- gsub("\001", "\"", cells[hidden], fixed = TRUE)
  list(
    cells = cells, lines = c(0L, ends)[seq_along(ends)] + 1L,
    fields = fields[ends]
  )
}

new_grid <- function(cells, lines, fields, sep) {
  padded <- grep("^[^!-~]|[^!-~]$", cells, perl = TRUE, useBytes = TRUE)
  cells[padded] <- trimws(cells[padded], whitespace = "[\\h\\v\ufeff\u200b]")
  filled <- cells != ""
  rows <- rowSums(filled) > 0L
  list(
    cells = cells[rows, , drop = FALSE], lines = lines[rows],
    fields = fields[rows], sep = sep
  )
}

is_workbook <- function(file) file_kind(file) %in% c("zip", "xls")

# A grid for the sheet that was asked for, or for every sheet, by name.
workbook_grids <- function(file, sheet = NULL) {
  check_installed("readxl", "to read workbooks")
  legacy <- file_kind(file) == "xls"
  if (!legacy) check_archive(file)
  # readxl trusts a file's extension more than its content.
  copy <- tempfile(fileext = if (legacy) ".xls" else ".xlsx")
  file.copy(file, copy, copy.mode = FALSE)
  on.exit(unlink(copy))
  sheets <- from_workbook(readxl::excel_sheets(copy), file)
  if (!is.null(sheet)) sheets <- choose_sheet(sheet, sheets, file)
  sapply(sheets, simplify = FALSE, function(name) {
    sheet_grid(from_workbook(readxl::read_excel(copy, name,
      range = readxl::cell_limits(c(1L, 1L), c(NA, NA)), col_names = FALSE,
      col_types = "list", .name_repair = "minimal", progress = FALSE
    ), file))
  })
}

from_workbook <- function(value, file) {
  tryCatch(value, error = function(e) {
    abort("file", c(
      "{.file {file}} cannot be opened as a workbook.",
      i = "It may be damaged, cut short or protected by a password."
    ), parent = e)
  })
}

check_archive <- function(file) {
  parts <- from_workbook(utils::unzip(file, list = TRUE), file)
  if (!any(grepl("workbook\\.xml$", parts$Name))) {
    abort("file", c(
      "{.file {file}} is a zip archive, but not an xlsx workbook.",
      i = "Unpack it, or save the table as CSV or xlsx."
    ))
  }
  check_file_size(sum(parts$Length), file)
}

choose_sheet <- function(sheet, sheets, file) {
  found <- if (is.numeric(sheet)) {
    match(sheet, seq_along(sheets))
  } else {
    match(fold_text(as.character(sheet)), fold_text(sheets))
  }
  if (length(found) != 1L || is.na(found)) {
    abort("argument", c(
      "{.arg sheet} must be one of the sheets of {.file {file}}.",
      x = "It is {describe_value(sheet)}.",
      i = "The workbook has {.val {sheets}}."
    ))
  }
  sheets[found]
}

# Fractions are written with an exponent, which no decimal mark can confuse.
sheet_grid <- function(sheet) {
  values <- unlist(sheet, recursive = FALSE, use.names = FALSE)
  dated <- vapply(values, is.object, NA)
  counted <- vapply(values, is.double, NA) & !dated
  cells <- character(length(values))
  numbers <- as.double(unlist(values[counted]))
  cells[counted] <- sprintf(
    c("%.16e", "%.0f")[1L + (numbers %% 1 == 0)], numbers
  )
  cells[dated] <- format(.Date(as.double(unlist(values[dated])) %/% 86400))
  cells[!dated & !counted] <- vapply(
    values[!dated & !counted], as.character, ""
  )
  cells[is.na(cells)] <- ""
  rows <- nrow(sheet)
  new_grid(matrix(cells, rows), seq_len(rows), rep(ncol(sheet), rows), NA)
}
