# Compressed files and zip archives. R's connections hand over what they can
# unpack, without a word if it is not all or not right, so both are checked.

refuse_damaged <- function(file, problem = "is damaged or cut short", ...) {
  abort(c("damaged", "file"), c(
    "{.file {file}} {problem}.",
    i = "Download it again, or open it and save a new copy."
  ), ...)
}

# What a connection holds, up to the limit of size. It is closed after. NULL if
# R finds that it cannot be unpacked.
read_bytes <- function(connection, file) {
  tryCatch(warning = function(w) NULL, simpleError = function(e) NULL, {
    force(connection)
    on.exit(close(connection))
    pieces <- list(raw())
    while (length(piece <- readBin(connection, "raw", 2^20))) {
      pieces <- c(pieces, list(piece))
      check_file_size(sum(lengths(pieces)), file)
    }
    unlist(pieces)
  })
}

# In each of these formats one stream may follow another, and a reader goes on
# to the next only from a proper end with the right checksum. So a stream of our
# own is added to a copy: if its mark comes out, the file is whole. Spare bytes
# at the end stop a reader too, so a gzip file also passes on its checksum.
decompress <- function(packed, kind, file) {
  connect <- list(gzip = gzfile, bzip2 = bzfile, xz = xzfile)[[kind]]
  mark <- charToRaw("The end of the file.")
  copy <- tempfile()
  on.exit(unlink(copy))
  writeBin(packed, copy)
  connection <- connect(copy, "ab")
  writeBin(mark, connection)
  close(connection)
  bytes <- read_bytes(connect(copy, "rb"), file)
  if (identical(utils::tail(bytes, length(mark)), mark)) {
    return(`length<-`(bytes, length(bytes) - length(mark)))
  }
  ending <- c(cpp_checksum(as.raw(bytes)), packBits(intToBits(length(bytes))))
  whole <- length(bytes) && length(grepRaw(ending, packed, fixed = TRUE))
  if (whole) bytes else refuse_damaged(file)
}

# The archive at `path`, which holds `bytes` and is `file` in messages. For each
# member it has the name as `stored`, the `names` in UTF-8, the unpacked `sizes`
# and a column of `headers`. Those are the first bytes of its entry in the
# directory at the archive's end (PKWARE's APPNOTE.TXT, section 4.3.12).
open_zip <- function(path, bytes, file = path) {
  listing <- tryCatch(utils::unzip(path, list = TRUE), error = function(e) {
    refuse_damaged(file)
  })
  starts <- grepRaw("PK\1\2", bytes, fixed = TRUE, all = TRUE)
  at <- outer(0:19, utils::tail(starts, nrow(listing)), `+`)
  # Windows writes names in the code page of DOS.
  names <- iconv(listing$Name, "UTF-8", "UTF-8")
  list(
    path = path, file = file, stored = listing$Name, sizes = listing$Length,
    names = fill_missing(names, iconv(listing$Name, "CP437", "UTF-8")),
    headers = matrix(bytes[at], 20L)
  )
}

# Bytes 9, 11 and 17-20 of a header have the flags, the method and the checksum.
zip_member <- function(archive, name) {
  i <- match(name, archive$names)
  header <- archive$headers[, i]
  locked <- as.integer(header[9L]) %% 2L == 1L
  if (locked || !as.integer(header[11L]) %in% c(0L, 8L, 12L)) {
    abort("file", c(
      "{.file {archive$file}} is {if (locked) 'protected by a password' else
       'compressed by a method that R lacks'}.",
      i = "Unpack it, and give the path of {.file {name}}."
    ))
  }
  bytes <- read_bytes(unz(archive$path, archive$stored[i], "rb"), archive$file)
  if (length(bytes) != archive$sizes[i] ||
    any(cpp_checksum(as.raw(bytes)) != header[17:20])) {
    refuse_damaged(archive$file, "is damaged: its checksum is wrong")
  }
  bytes
}

# Offices pack their tables together with notes and metadata.
choose_member <- function(members, file, wanted) {
  if (any(members %in% c("content.xml", "xl/workbook.bin"))) refuse_binary(file)
  members <- members[!grepl("/$|(^|/)(\\.|__MACOSX)", members)]
  if (!is.null(wanted)) {
    short <- match(fold_text(wanted), fold_text(basename(members)))
    if (sum(basename(members) %in% basename(members[short])) == 1L) {
      return(members[short])
    }
    # A workbook that is alone in its archive leaves `sheet` for its sheets.
    if (length(members) != 1L || !grepl("(?i)\\.xls", members, perl = TRUE)) {
      return(choose_sheet(wanted, members, file))
    }
  }
  notes <- "(?i)read.?me|meta.?data|licen[cs]e|\\.(pdf|html?|docx?|md|json)$"
  tables <- members[!grepl(notes, basename(members), perl = TRUE)]
  if (length(tables) == 0L) {
    abort("file", "{.file {file}} is a zip archive without a table.")
  }
  refuse_several_tables(tables, file, "holds several files")
  tables
}
