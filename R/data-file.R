# From a path to UTF-8 text or a workbook: the one place that opens files.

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
       MB{if (bytes == Inf) ', or over 16,384 columns' else ''}.",
      i = "Keep only what you need, or raise
           {.code options(mortrend.max_file_mb = )}."
    ))
  }
}

# What the first bytes say that a file is; "text" if they say nothing.
kind_of_bytes <- function(bytes) {
  signatures <- c(
    zip = "504b0304", xls = "d0cf11e0", pdf = "25504446", gzip = "1f8b",
    bzip2 = "425a68", xz = "fd377a58"
  )
  start <- paste(bytes[1:4], collapse = "")
  c(names(signatures)[startsWith(start, signatures)], "text")[1L]
}

# Opening is the only sure test of access: file.access() errs on network drives.
file_bytes <- function(file) {
  connection <- tryCatch(
    suppressWarnings(base::file(normalizePath(file), "rb", raw = TRUE)),
    error = function(e) {
      abort("file", c(
        "{.file {file}} cannot be opened.",
        i = "Check that you may read it, and that no program has locked it."
      ))
    }
  )
  on.exit(close(connection))
  readBin(connection, "raw", file.size(file))
}

# A list of the `file` to name in messages, and either its `text` or, for a
# workbook, what read_workbook() gives.
open_file <- function(file, options) {
  bytes <- file_bytes(check_file(file))
  kind <- kind_of_bytes(bytes)
  archive <- if (kind == "zip") open_zip(file, bytes)
  if (kind == "zip" && !any(endsWith(archive$names, "workbook.xml"))) {
    member <- choose_member(archive$names, file, use_option(options, "sheet"))
    bytes <- zip_member(archive, member)
    file <- file.path(file, member)
  } else if (kind %in% c("gzip", "bzip2", "xz")) {
    bytes <- decompress(bytes, kind, file)
  }
  kind <- kind_of_bytes(bytes)
  if (kind %in% c("zip", "xls")) {
    book <- read_workbook(bytes, file, options)
    return(soa_sheet_as_text(book, options) %||% book)
  }
  if (kind != "text") refuse_binary(file)
  text <- decode_bytes(bytes, use_option(options, "encoding"), file)
  list(file = file, text = check_text_content(text, file))
}

# The whole file as one string, whose lines end in "\n".
read_text <- function(file, encoding = NULL) {
  open_file(file, file_options(encoding = encoding))[["text"]] %||%
    abort("file", "{.file {file}} is a workbook, not a text file.")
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
    return(cpp_plain_text(charToRaw(text)))
  }
  start <- as.integer(utils::head(bytes, 4000L))
  if (sum(start < 9L) > 0.05 * length(start)) refuse_binary(file)
  text <- cpp_plain_text(bytes)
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
    zero <- start == 0L
    zeros <- c(mean(zero[c(FALSE, TRUE)]), mean(zero[c(TRUE, FALSE)]))
    found <- c(found, c("UTF-16LE", "UTF-16BE")[zeros > 0.8 & rev(zeros) == 0])
  }
  if (length(found)) found[1L]
}

# Line by line, since files that were pasted together mix their encodings.
decode_legacy <- function(text, file) {
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1L]]
  Encoding(lines) <- "unknown"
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
