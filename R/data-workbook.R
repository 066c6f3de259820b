# From a workbook to grids. readxl gives the values. R/data-xlsx.R checks an
# xlsx file first, and finds the formats that change what a value means.

# The `file`, the names of its `sheets`, and by name the `grids` of the sheet
# that was asked for, or of every sheet that is not blank.
read_workbook <- function(bytes, file, options) {
  check_installed("readxl", "to read workbooks")
  legacy <- kind_of_bytes(bytes) == "xls"
  # readxl trusts a file's extension more than its content.
  copy <- tempfile(fileext = if (legacy) ".xls" else ".xlsx")
  writeBin(bytes, copy)
  on.exit(unlink(copy))
  book <- if (legacy) describe_xls(bytes) else describe_xlsx(copy, bytes, file)
  sheets <- from_workbook(readxl::excel_sheets(copy), file)
  wanted <- wanted_sheets(options$sheet, sheets, file)
  grids <- sapply(wanted, simplify = FALSE, function(name) {
    about <- list(corner = c(NA, NA))
    if (!legacy) about <- describe_sheet(book, match(name, sheets), options)
    read <- function(type, from = c(1L, 1L), to = about$corner) {
      from_workbook(file = file, readxl::read_excel(copy, name,
        range = readxl::cell_limits(from, to), col_names = FALSE,
        col_types = type, .name_repair = "minimal", progress = FALSE
      ))
    }
    serial <- function(cell) suppressWarnings(read("numeric", cell, cell))[[1L]]
    values <- read("list")
    grid <- sheet_grid(values, about$styled, if (book$from_1904) serial)
    lost <- about$errors$row %in% setdiff(seq_len(nrow(values)), grid$lines)
    c(grid, list(
      sheet = name, unformatted = legacy || anyNA(about$styled$row),
      from_1904 = book$from_1904, errors = c(about$errors, list(lost = lost))
    ))
  })
  filled <- Filter(function(x) length(crop_grid(x, options)$cells), grids)
  if (length(filled) == 0L && is.null(options$range)) {
    abort("file", "{.file {file}} is empty in {.val {wanted}}.")
  }
  if (length(filled) == 0L) filled <- grids[1L]
  list(file = file, sheets = sheets, grids = filled)
}

# `sheet` may have been used up in choosing the workbook from an archive.
wanted_sheets <- function(sheet, sheets, file) {
  if (length(sheets) == 0L) refuse_damaged(file, "has no sheets")
  named <- !is.null(sheet) && fold_text(sheet)[1L] != fold_text(basename(file))
  if (named) choose_sheet(sheet, sheets, file) else sheets
}

from_workbook <- function(value, file) {
  tryCatch(value, error = function(e) {
    refuse_damaged(file, "is damaged or protected by a password", parent = e)
  })
}

choose_sheet <- function(sheet, sheets, file) {
  found <- if (is.numeric(sheet)) {
    match(sheet, seq_along(sheets))
  } else {
    match(fold_text(as.character(sheet)), fold_text(sheets))
  }
  if (length(found) != 1L || is.na(found)) {
    refuse_value(sheet, "sheet", "be one of the sheets of {.file {file}}",
      cure = "It has {.val {sheets}}."
    )
  }
  sheets[found]
}

# `styled` has the `row`, `column` and format's `code` of some cells. If dates
# count from 1904, `serial` gives the number in the cell at a row and column.
sheet_grid <- function(sheet, styled, serial) {
  values <- as.list(unlist(sheet, recursive = FALSE, use.names = FALSE))
  codes <- rep(NA_character_, length(values))
  at <- styled$row + (styled$column - 1) * nrow(sheet)
  inside <- which(styled$row <= nrow(sheet) & at <= length(values))
  codes[at[inside]] <- styled$code[inside]
  worded <- which(!is.na(values))
  counted <- worded[vapply(values[worded], is.double, NA)]
  worded <- setdiff(worded, counted)
  numbers <- as.double(unlist(values[counted]))
  dated <- vapply(values[counted], is.object, NA)
  kinds <- format_kinds(codes[counted], numbers)
  dates <- .Date(numbers[dated] %/% 86400)
  if (length(dates) && !is.null(serial)) {
    # readxl knows only one spelling of that system; one date shows its error.
    days <- serial(c(arrayInd(counted[dated][which.max(dates)], dim(sheet))))
    dates <- as.Date("1904-01-01") + floor(days) + (dates - max(dates))
  }
  cells <- array("", dim(sheet))
  cells[counted[!dated]] <- number_cells(numbers[!dated], kinds[!dated])
  cells[counted[dated]] <- date_cells(dates, kinds[dated])
  cells[worded] <- for_distinct(as.character(values[worded]), function(x) {
    trimws(decode_entities(x), whitespace = "[\\h\\v\ufeff\u200b]")
  })
  filled <- which(rowSums(cells != "") > 0L)
  list(
    cells = cells[filled, , drop = FALSE], lines = filled,
    fields = rep(ncol(sheet), length(filled)), sep = NA
  )
}

# Fractions are written with an exponent, which no decimal mark can confuse.
number_cells <- function(numbers, kinds) {
  cells <- for_distinct(numbers, function(x) {
    sprintf(c("%.16e", "%.0f")[1L + (x == round(x))], x)
  })
  shown <- which(kinds %in% c("percent", "suffix"))
  times <- ifelse(kinds[shown] == "percent", 100, 1)
  replace(cells, shown, sprintf("%.14e%%", numbers[shown] * times))
}

# Dates that show only their year, and all fall on one day of it, are years.
date_cells <- function(dates, kinds) {
  cells <- fill_missing(for_distinct(dates, format), "")
  years <- which(kinds %in% "year")
  if (length(unique(substring(cells[years], 5L))) == 1L) {
    cells[years] <- substr(cells[years], 1L, 4L)
  }
  cells
}

# How the format with each code shows its number: "percent" shows 0.25 as 25%,
# "suffix" shows 25 as 25%, and "year" shows a date as its year. Otherwise NA.
#
# A code has sections, separated by semicolons, and a number takes the first
# whose condition it meets. Unless they state their own, two sections are for
# numbers from zero up and the rest, and three for positive numbers, negative
# ones and the rest. A section with @ is for text.
format_kinds <- function(codes, numbers) {
  kinds <- rep(NA_character_, length(codes))
  # Quoted text, an escaped character and a bracket are each one token.
  token <- "\"[^\"]*\"|[\\_*].|\\[[^]]*]|."
  for (code in setdiff(codes, NA)) {
    tokens <- regmatches(code, gregexpr(token, code))[[1L]]
    sections <- split(tokens, cumsum(tokens == ";"))
    sections <- Filter(function(section) !"@" %in% section, sections)
    usual <- if (length(sections) == 2L) "[>=0]" else c("[>0]", "[<0]")
    usual <- c(utils::head(usual, length(sections) - 1L), "[<Inf]", "[<Inf]")
    for (i in rev(seq_along(sections))) {
      test <- c(grep("^\\[[<>=]", sections[[i]], value = TRUE), usual[i])[1L]
      side <- sign(numbers - cpp_nearest_doubles(gsub("[][<>=]", "", test)))
      met <- c("<", "=", ">")[side + 2] %in% strsplit(test, "")[[1L]]
      kinds[codes %in% code & met] <- section_kind(sections[[i]])
    }
  }
  kinds
}

section_kind <- function(tokens) {
  active <- tolower(tokens[nchar(tokens) == 1L])
  c("percent", "suffix", "year")[match(TRUE, c(
    "%" %in% active, any(grepl("^[^_*].*%", tokens)), setequal(active, "y")
  ))]
}

# A workbook's fractions as a spreadsheet shows them.
shown_cells <- function(cells) {
  if (!is.character(cells)) {
    return(cells)
  }
  long <- which(nchar(cells, "bytes") >= 20L)
  long <- long[grepl("^-?\\d\\.\\d{14,16}e[-+]\\d+%?$", cells[long])]
  cells[long] <- paste0(
    sprintf("%.15g", as.numeric(sub("%", "", cells[long], fixed = TRUE))),
    ifelse(endsWith(cells[long], "%"), "%", "")
  )
  cells
}

# In xls, the record that sets the 1904 system comes just before another.
describe_xls <- function(bytes) {
  record <- as.raw(c(0x22, 0, 2, 0, 1, 0, 0x0e, 0, 2, 0))
  list(from_1904 = length(grepRaw(record, bytes, fixed = TRUE)) > 0L)
}

# readxl gives an error such as #REF!, and a formula that was never calculated,
# as empty, which may pass for "none". A row with nothing else is `lost` whole.
warn_of_error_cells <- function(table, j, rows) {
  errors <- origin(table)$workbook$errors
  own <- errors$column %in% column_positions(table)[j]
  lost <- errors$lost & errors$row > max(origin(table)$header, 0)
  found <- if (any(own)) own & (lost | errors$row %in% table_lines(table)[rows])
  if (any(found)) {
    warn("missing", c(
      "{.field {column_label(table, j)}} has a spreadsheet error on row
       {format_runs(errors$row[found])} of {origin(table)$name}, which was read
       as an empty cell.",
      i = "The formula in {errors$address[found]} failed or was never
           calculated. Open the workbook, correct it and save it."
    ))
  }
}
