# A temporary file of these lines, or of these bytes.
text_file <- function(..., eol = "\n", encoding = "UTF-8", name = "data.csv") {
  content <- c(...)
  if (!is.raw(content)) {
    text <- enc2utf8(paste0(content, eol, collapse = ""))
    content <- iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1L]]
  }
  file <- file.path(tempfile(), name)
  dir.create(dirname(file))
  writeBin(content, file)
  file
}

# Ages 60-61 by years 2000-2001, as a clean long file and as its matrices.
clean_lines <- c(
  "year,age,deaths,exposure", "2000,60,1012.5,101234.25",
  "2000,61,1100,99234.5",
  "2001,60,1002,102234.75", "2001,61,1090.25,99734"
)
clean_data <- function() {
  mortality_data(
    matrix(c(1012.5, 1100, 1002, 1090.25), 2L),
    matrix(c(101234.25, 99234.5, 102234.75, 99734), 2L), 60:61, 2000:2001
  )
}

expect_clean <- function(data) {
  fields <- c(
    "Dxt", "Ext", "ages", "years", "age_widths", "year_widths", "type"
  )
  testthat::expect_equal(data[fields], clean_data()[fields], tolerance = 1e-14)
}

# Messages wrap at the console's width, so they are compared on one line.
expect_refusal <- function(call, kind, words) {
  error <- testthat::expect_error(call, class = paste0("mortrend_error_", kind))
  testthat::expect_match(gsub("\\s+", " ", conditionMessage(error)), words)
}

# A file in HMD's layout, whose males have `values` and females twice that.
hmd_file <- function(what, years, ages, values, country = "Utopia", ...) {
  cells <- expand.grid(age = ages, year = years)
  numbers <- sprintf("%14.6f", outer(c(values), c(2, 1, 3)))
  numbers <- matrix(sub("NA", " .", numbers), ncol = 3L)
  text_file(
    if (!is.null(what)) {
      paste0(country, ", ", what, ", \tLast modified: 01 Jan 2020;  v6\n")
    },
    "  Year     Age       Female         Male        Total",
    sprintf(
      "%6s %7s %s %s %s", cells$year, cells$age, numbers[, 1L], numbers[, 2L],
      numbers[, 3L]
    ), ...
  )
}

# The value of a call that may warn or inform.
quietly <- function(call) suppressWarnings(suppressMessages(call))

# Follows the advice of each refusal, and gives the result that it leads to.
follow_advice <- function(reader, ..., steps = 4L) {
  arguments <- list(...)
  for (step in seq_len(steps)) {
    result <- tryCatch(quietly(do.call(reader, arguments)), error = identity)
    if (!inherits(result, "error")) {
      return(result)
    }
    if (is.null(result$retry)) break
    for (name in names(result$retry)) {
      old <- if (name %in% c("columns", "select")) arguments[[name]]
      arguments[[name]] <- c(old, result$retry[[name]])
    }
  }
  stop(result)
}

# A zip archive, without compression, of some lines or bytes for each name.
zip_file <- function(members, name = "data.zip") {
  bytes <- function(x, size) writeBin(as.integer(x), raw(), size, "little")
  crc <- function(content) {
    path <- tempfile()
    connection <- gzfile(path, "wb")
    writeBin(content, connection)
    close(connection)
    utils::tail(readBin(path, "raw", file.size(path)), 8L)[1:4]
  }
  body <- listing <- raw()
  for (member in names(members)) {
    content <- members[[member]]
    if (!is.raw(content)) content <- charToRaw(paste(content, collapse = "\n"))
    about <- c(
      bytes(c(20, 0, 0, 0, 33), 2L), crc(content),
      bytes(rep(length(content), 2L), 4L), bytes(c(nchar(member), 0), 2L)
    )
    listing <- c(
      listing, charToRaw("PK\1\2"), bytes(20, 2L), about, raw(10L),
      bytes(length(body), 4L), charToRaw(member)
    )
    body <- c(body, charToRaw("PK\3\4"), about, charToRaw(member), content)
  }
  text_file(name = name, c(
    body, listing, charToRaw("PK\5\6"), raw(4L),
    bytes(rep(length(members), 2L), 2L),
    bytes(c(length(listing), length(body)), 4L), raw(2L)
  ))
}

# A workbook with a sheet for each argument, whose lines have "|" between cells.
# A number may end in "@1" for a format: 1 is 0%, 2 is 0.0"%", and 3 is yyyy.
workbook_file <- function(..., from_1904 = FALSE) {
  testthat::skip_if_not_installed("readxl")
  sheets <- list(...)
  n <- seq_along(sheets)
  links <- function(...) {
    c("<Relationships>", sprintf(
      "<Relationship Id='rId%d' Type='x/%s' Target='%s'/>", ...
    ), "</Relationships>")
  }
  zip_file(name = "book.xlsx", c(list(
    "[Content_Types].xml" = "<Types/>",
    "_rels/.rels" = links(1L, "officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml" = c(
      sprintf("<workbook><workbookPr date1904='%d'/><sheets>", from_1904),
      sprintf(
        "<sheet name='%s' r:id='rId%d'/>", names(sheets) %||% "Sheet 1", n
      ),
      "</sheets></workbook>"
    ),
    "xl/_rels/workbook.xml.rels" = links(
      c(n, 0L), c(rep("worksheet", length(n)), "styles"),
      c(sprintf("sheet%d.xml", n), "styles.xml")
    ),
    "xl/styles.xml" = c(
      "<styleSheet><numFmts>",
      "<numFmt numFmtId='164' formatCode='0.0&quot;%&quot;'/>",
      "<numFmt numFmtId='165' formatCode='yyyy'/></numFmts><cellXfs>",
      sprintf("<xf numFmtId='%d'/>", c(0L, 9L, 164L, 165L)),
      "</cellXfs></styleSheet>"
    )
  ), stats::setNames(lapply(sheets, sheet_xml), sprintf("xl/sheet%d.xml", n))))
}

sheet_xml <- function(lines) {
  rows <- Map(function(cells, i) {
    at <- paste0(LETTERS[seq_along(cells)], i)
    style <- ifelse(grepl("@", cells), sub(".*@", "", cells), "0")
    numbers <- sub("@.", "", cells)
    xml <- ifelse(grepl("^[0-9.]+(@\\d)?$", cells),
      sprintf("<c r='%s' s='%s'><v>%s</v></c>", at, style, numbers),
      sprintf("<c r='%s' t='inlineStr'><is><t>%s</t></is></c>", at, cells)
    )
    errors <- startsWith(cells, "#")
    xml[errors] <- sprintf("<c r='%s' t='e'><v>%s</v></c>", at, cells)[errors]
    c(sprintf("<row r='%d'>", i), xml[cells != ""], "</row>")
  }, strsplit(lines, "|", fixed = TRUE), seq_along(lines))
  c("<worksheet><sheetData>", unlist(rows), "</sheetData></worksheet>")
}
