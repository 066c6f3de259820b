# From a path to UTF-8 text: the one place that checks and decodes files.

#' How files are read
#'
#' [read_mortality()], [read_life_table()] and [read_portfolio()] share one
#' reader. It parses text with R's [scan()] and workbooks with the readxl
#' package, and works out the rest from the file:
#'
#' * **Format**: text separated by commas, semicolons, tabs, bars or spaces,
#'   perhaps compressed with gzip, bzip2 or xz; or an xlsx or xls workbook.
#' * **Encoding**: UTF-8, UTF-16 or UTF-32. Other text is read as Windows-1252,
#'   which covers Latin-1, and a message says so.
#' * **The table**: titles, a second header row, a row of units, empty rows and
#'   columns, repeated headers and footnotes are told apart from the records.
#'   Column names match in any letter case.
#' * **Numbers**: decimal points or commas; commas, points, spaces or
#'   apostrophes between thousands; percentages; one currency in a column.
#'   Empty cells, `.`, `..`, `-`, `:`, `NA`, `n/a` and `NaN` are missing values.
#'
#' Where a file leaves room for doubt, the error names the line, the value and
#' the argument that settles it. A file may hold at most 100 MB, compressed or
#' not; `options(mortrend.max_file_mb = )` changes the limit.
#'
#' @param sheet The name or number of a workbook's sheet. Needed only where
#'   several hold tables. In [read_mortality()], two stand for the deaths and
#'   the exposures.
#' @param sep The character between fields; `" "` for any run of spaces.
#' @param decimal The decimal mark, `"."` or `","`. Needed only where every
#'   number with a mark looks like `1.234` or `1,234`.
#' @param encoding The encoding of a text file, as [iconv()] names it.
#' @family data
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Survivors", "AGE;LX", "98;1.000", "99;400", "100;0"), file)
#' read_life_table(file, decimal = ",")
#' @name file_reading
#' @usage NULL
NULL

file_options <- function(..., sheet = NULL, sep = NULL, decimal = NULL,
                         encoding = NULL) {
  check_dots_empty(...)
  if (!is.null(sep) && !grepl("^[ \t,;|:~]?$", check_text(sep))) {
    abort("argument", "{.arg sep} must be a space, a tab or one of , ; | : ~")
  }
  if (!is.null(decimal)) check_choice(check_text(decimal), c(".", ","))
  if (!is.null(encoding)) check_text(encoding)
  list(sheet = sheet, sep = sep, decimal = decimal, encoding = encoding)
}

check_file <- function(file, arg = "file") {
  check_text(file, arg)
  if (!utils::file_test("-f", file)) {
    abort("file", c(
      "There is no file {.file {file}}.",
      i = if (grepl("^[a-z]+://", file)) {
        "Download it first, and give the path of your copy."
      } else if (dir.exists(file)) {
        "It is a folder."
      } else {
        "The working directory is {.file {getwd()}}."
      }
    ))
  }
  check_file_size(file.size(file), file)
  if (file.access(file, 4L) != 0L) {
    abort("file", "You have no permission to read {.file {file}}.")
  }
  file
}

max_file_bytes <- function() {
  limit <- getOption("mortrend.max_file_mb", 100)
  1e6 * check_number(limit, min = 0, max = 2000, arg = "mortrend.max_file_mb")
}

check_file_size <- function(bytes, file) {
  if (bytes > max_file_bytes()) {
    abort("size", c(
      "{.file {file}} holds more than the limit of {max_file_bytes() / 1e6}
       MB.",
      i = "Keep only what you need, or raise
           {.code options(mortrend.max_file_mb = )}."
    ))
  }
}

# What the first bytes say that a file is; "text" if they say nothing.
file_kind <- function(file) {
  signatures <- c(
    zip = "504b0304", xls = "d0cf11e0", pdf = "25504446", compressed = "1f8b",
    compressed = "425a68", compressed = "fd377a58"
  )
  start <- paste(first_bytes(file, 4L, base::file, raw = TRUE), collapse = "")
  c(names(signatures)[startsWith(start, signatures)], "text")[1L]
}

first_bytes <- function(file, n, open, ...) {
  connection <- open(normalizePath(file), "rb", ...)
  on.exit(close(connection))
  readBin(connection, "raw", n)
}

# The whole file as one string, whose lines end in "\n".
read_text <- function(file, encoding = NULL) {
  kind <- file_kind(file)
  if (!kind %in% c("text", "compressed")) refuse_binary(file)
  size <- if (kind == "text") file.size(file) else max_file_bytes() + 1
  bytes <- tryCatch(first_bytes(file, size, gzfile), warning = function(w) {
    abort("file", "{.file {file}} is damaged: {conditionMessage(w)}.")
  })
  check_file_size(length(bytes), file)
  text <- decode_bytes(bytes, encoding, file)
  text <- replace_bytes("^(\ufeff)+|\u001a$", "", text)
  text <- replace_bytes("\r\n?", "\n", text)
  check_text_content(text, file)
}

# gsub() on bytes, which stays linear in the length of a UTF-8 string.
replace_bytes <- function(pattern, replacement, text) {
  text <- gsub(pattern, replacement, text, perl = TRUE, useBytes = TRUE)
  Encoding(text) <- "UTF-8"
  text
}

refuse_binary <- function(file) {
  abort("file", c(
    "{.file {file}} is not a text file or a workbook.",
    i = "Save the table as CSV or xlsx."
  ))
}

decode_bytes <- function(bytes, encoding, file) {
  encoding <- marked_encoding(bytes) %||% encoding
  if (!is.null(encoding)) {
    text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"),
      error = function(e) NA_character_
    )
    if (is.na(text) || !validUTF8(text)) {
      abort("encoding", c(
        "{.file {file}} cannot be read as {.val {encoding}}.",
        i = "Give another {.arg encoding}, or save the file as UTF-8."
      ))
    }
    return(text)
  }
  start <- as.integer(utils::head(bytes, 4000L))
  if (sum(start < 9L) > 0.05 * length(start)) refuse_binary(file)
  text <- rawToChar(bytes[bytes != as.raw(0L)])
  if (validUTF8(text)) text else decode_legacy(text, file)
}

# A byte-order mark, or the zero bytes that Latin letters have in UTF-16.
marked_encoding <- function(bytes) {
  marks <- c(
    "UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-16LE" = "fffe",
    "UTF-16BE" = "feff"
  )
  start <- utils::head(bytes, 200L)
  found <- names(marks)[startsWith(paste(start, collapse = ""), marks)]
  if (length(start) >= 8L) {
    zeros <- tapply(start == 0L, seq_along(start) %% 2L, mean)
    found <- c(found, c("UTF-16LE", "UTF-16BE")[zeros > 0.8 & rev(zeros) == 0])
  }
  if (length(found)) found[1L]
}

# Line by line, since files that were pasted together mix their encodings.
decode_legacy <- function(text, file) {
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1L]]
  legacy <- which(!validUTF8(lines))
  western <- iconv(lines[legacy], "CP1252", "UTF-8")
  latin <- iconv(lines[legacy], "latin1", "UTF-8")
  lines[legacy] <- ifelse(is.na(western), latin, western)
  Encoding(lines) <- "UTF-8"
  inform("encoding", c(
    "{.file {file}} is not UTF-8 (see line {legacy[1]}), and was read as
     Windows-1252.",
    i = "If its text comes out wrong, give {.arg encoding}."
  ))
  paste(lines, collapse = "\n")
}

check_text_content <- function(text, file) {
  if (!grepl("\\S", text, perl = TRUE, useBytes = TRUE)) {
    abort("file", "{.file {file}} is empty.")
  }
  start <- substr(text, 1L, 2000L)
  if (grepl("(?is)^\\s*(<.*)?<(!doctype html|html|head|body|table)\\b", start,
    perl = TRUE
  ) && !is_xtbml(start)) {
    abort("file", c(
      "{.file {file}} is a saved web page (HTML), not a data file.",
      i = "A site may have sent its login or error page. Log in, and download
           the data again as text, CSV or xlsx."
    ))
  }
  if (startsWith(start, "version https://git-lfs")) {
    abort("file", c(
      "{.file {file}} is a Git LFS pointer, not the data.",
      i = "Run {.code git lfs pull}."
    ))
  }
  text
}

is_xtbml <- function(text) {
  grepl("<XTbML", substr(text, 1L, 2000L), fixed = TRUE)
}
