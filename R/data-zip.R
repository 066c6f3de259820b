# Zip archives: a table that was packed for download, or an xlsx workbook.

# The `Name` and `Length` of each member. `file` is the name for messages.
zip_listing <- function(path, file = path) {
  tryCatch(utils::unzip(path, list = TRUE), error = function(e) {
    abort("file", c(
      "{.file {file}} cannot be opened as a workbook or a zip archive.",
      i = "It may be damaged, cut short or protected by a password."
    ), parent = e)
  })
}

is_xlsx <- function(listing) any(grepl("workbook\\.xml$", listing$Name))

zip_member <- function(path, member) {
  read_bytes(unz(path, member, "rb"), path)
}

# Offices pack their tables together with notes and metadata.
choose_member <- function(file, wanted) {
  members <- zip_listing(file)$Name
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
