# From a workbook to grids. readxl gives the values. The formats that change
# what a value means are read from the workbook's own XML.

# A grid for the sheet that was asked for, or for every sheet, by name.
workbook_grids <- function(opened, sheet = NULL) {
  check_installed("readxl", "to read workbooks")
  file <- opened$file
  legacy <- kind_of_bytes(opened$bytes) == "xls"
  # readxl trusts a file's extension more than its content.
  copy <- tempfile(fileext = if (legacy) ".xls" else ".xlsx")
  writeBin(opened$bytes, copy)
  on.exit(unlink(copy))
  if (!legacy) check_file_size(sum(zip_listing(copy, file)$Length), file)
  sheets <- from_workbook(readxl::excel_sheets(copy), file)
  book <- if (legacy) describe_xls(opened$bytes) else describe_xlsx(copy)
  named <- !is.null(sheet) && fold_text(sheet)[1L] != fold_text(basename(file))
  wanted <- if (named) choose_sheet(sheet, sheets, file) else sheets
  sapply(wanted, simplify = FALSE, function(name) {
    values <- from_workbook(readxl::read_excel(copy, name,
      range = readxl::cell_limits(c(1L, 1L), c(NA, NA)), col_names = FALSE,
      col_types = "list", .name_repair = "minimal", progress = FALSE
    ), file)
    xml <- if (!legacy) book$sheet_xml(match(name, sheets))
    formats <- if (!legacy) cell_formats(xml, book$styles, dim(values))
    c(sheet_grid(values, formats), list(
      sheet = name, from_1904 = book$from_1904, unformatted = is.null(formats),
      errors = if (!legacy) cells_having(xml, "t", "e")[c("row", "column")]
    ))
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

# Fractions are written with an exponent, which no decimal mark can confuse.
sheet_grid <- function(sheet, formats) {
  values <- unlist(sheet, recursive = FALSE, use.names = FALSE)
  dated <- vapply(values, is.object, NA)
  counted <- vapply(values, is.double, NA) & !dated
  worded <- !dated & !counted
  cells <- character(length(values))
  cells[counted] <- number_cells(unlist(values[counted]), formats[counted])
  cells[dated] <- date_cells(unlist(values[dated]), formats[dated])
  cells[worded] <- trimws(
    decode_entities(vapply(values[worded], as.character, "")),
    whitespace = "[\\h\\v\ufeff\u200b]"
  )
  cells[is.na(cells)] <- ""
  rows <- nrow(sheet)
  cells <- matrix(cells, rows)
  filled <- which(rowSums(cells != "") > 0L)
  list(
    cells = cells[filled, , drop = FALSE], lines = filled,
    fields = rep(ncol(sheet), length(filled)), sep = NA
  )
}

number_cells <- function(numbers, formats) {
  numbers <- as.double(numbers)
  cells <- sprintf(c("%.16e", "%.0f")[1L + (numbers %% 1 == 0)], numbers)
  shown <- which(formats %in% c("percent", "suffix"))
  times <- ifelse(formats[shown] == "percent", 100, 1)
  replace(cells, shown, sprintf("%.14e%%", numbers[shown] * times))
}

# Dates that show only their year, and all fall on one day of it, are years.
date_cells <- function(seconds, formats) {
  cells <- format(.Date(as.double(seconds) %/% 86400))
  years <- which(formats %in% "year")
  if (length(unique(substring(cells[years], 5L))) == 1L) {
    cells[years] <- substr(cells[years], 1L, 4L)
  }
  cells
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

# The date system, the kind of each style, and a reader of each sheet's XML.
describe_xlsx <- function(path) {
  members <- zip_listing(path)$Name
  part <- function(name) {
    found <- members[endsWith(paste0("/", members), paste0("/", name))]
    if (length(found)) rawToChar(zip_member(path, found[1L])) else ""
  }
  book <- part("workbook.xml")
  links <- xml_tags(part("workbook.xml.rels"), "Relationship")
  ids <- xml_attribute(xml_tags(book, "sheet"), "\\w+:id")
  targets <- xml_attribute(links, "Target")
  targets <- sub("^/", "", targets[match(ids, xml_attribute(links, "Id"))])
  system <- xml_attribute(xml_tags(book, "workbookPr"), "date1904")
  list(
    from_1904 = any(system %in% c("1", "true")),
    styles = style_kinds(part("styles.xml")),
    sheet_xml = function(number) part(targets[number])
  )
}

xml_tags <- function(xml, name, having = "") {
  pattern <- sprintf("<(\\w+:)?%s(?=[\\s/>])%s[^>]*>", name, having)
  regmatches(xml, gregexpr(pattern, xml, perl = TRUE, useBytes = TRUE))[[1L]]
}

xml_attribute <- function(tags, name) {
  pattern <- sprintf("(?s)^.*?\\s%s\\s*=\\s*([\"'])(.*?)\\1.*$|^.*$", name)
  sub(pattern, "\\2", tags, perl = TRUE, useBytes = TRUE)
}

# "percent" shows 0.25 as 25%, "suffix" shows 25 as 25%, and "year" shows a date
# as its year. Other styles are NA.
style_kinds <- function(xml) {
  custom <- xml_tags(xml, "numFmt")
  codes <- c(xml_attribute(custom, "formatCode"), "0%", "0.00%")
  ids <- c(xml_attribute(custom, "numFmtId"), "9", "10")
  says <- function(pattern, x) grepl(pattern, x, perl = TRUE, useBytes = TRUE)
  literal <- "&quot;.*?&quot;|\".*?\"|[\\\\_*].|\\[.*?\\]|;@$"
  active <- gsub(literal, "", codes, perl = TRUE, useBytes = TRUE)
  kinds <- rep(NA_character_, length(codes))
  kinds[says("(?<!_)%", codes)] <- "suffix"
  kinds[says("%", active)] <- "percent"
  kinds[says("(?i)^y+$", active)] <- "year"
  styles <- sub("(?s)^.*?(<(\\w+:)?cellXfs.*cellXfs>).*$|^.*$", "\\1", xml,
    perl = TRUE, useBytes = TRUE
  )
  kinds[match(xml_attribute(xml_tags(styles, "xf"), "numFmtId"), ids)]
}

# The `row`, `column` and `value` of the cells whose attribute is one of these.
cells_having <- function(xml, attribute, values) {
  tags <- xml_tags(xml, "c", sprintf(
    "(?=[^>]*\\s%s=[\"'](%s)[\"'])", attribute, paste(values, collapse = "|")
  ))
  address <- xml_attribute(tags, "r")
  list(
    row = as.numeric(sub("^[A-Z]*", "", address)),
    column = for_distinct(sub("[0-9]*$", "", address), column_position),
    value = xml_attribute(tags, attribute)
  )
}

# The kind of each cell's style, by column; NULL if that cannot be told.
cell_formats <- function(xml, styles, size) {
  formats <- rep(NA_character_, prod(size))
  if (all(is.na(styles))) {
    return(formats)
  }
  cells <- cells_having(xml, "s", which(!is.na(styles)) - 1L)
  inside <- which(cells$row <= size[1L] & cells$column <= size[2L])
  at <- cells$row + (cells$column - 1) * size[1L]
  formats[at[inside]] <- styles[as.integer(cells$value[inside]) + 1L]
  if (!anyNA(at)) formats
}

# readxl gives a cell such as #REF! as empty, which may pass for "none".
warn_of_error_cells <- function(table, j, rows) {
  errors <- origin(table)$workbook$errors
  lines <- errors$row[errors$column %in% column_positions(table)[j]]
  found <- if (length(lines)) rows[table_lines(table)[rows] %in% lines]
  if (length(found)) {
    warn("missing", "{.field {column_label(table, j)}} has a spreadsheet error
      on {locate_rows(table, found)}, which was read as an empty cell.")
  }
}
