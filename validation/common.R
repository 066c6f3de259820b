# Shared by the validation and benchmark scripts, which run from the repository
# root against the installed package and print Markdown.

library(mortrend)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))[1L]

switched_on <- function(variable) !Sys.getenv(variable) %in% c("", "0")

# FULL=1 asks for the long form of a script.
full_run <- function() switched_on("FULL")

# Checks ----------------------------------------------------------------------

# A script runs to its end, then counts its checks, and fails if any did. The
# outcomes are also added to the file VALIDATION_LOG, which CI sums up.
tally <- new.env()

note_outcome <- function(outcome, what) {
  tally[[outcome]] <- c(tally[[outcome]], gsub("\\s+", " ", toString(what)))
  if (outcome != "held") message(toupper(outcome), ": ", what)
}

report_outcomes <- function(tally) {
  outcomes <- mget(c("held", "failed", "skipped"), tally,
    ifnotfound = list(NULL)
  )
  counts <- lengths(outcomes)
  if (sum(counts) == 0L) {
    return()
  }
  message(script, ": ", toString(paste(counts, names(counts))))
  if (nzchar(Sys.getenv("VALIDATION_LOG"))) {
    lines <- paste0(rep(names(counts), counts), " ", script, ": ")
    cat(paste0(lines, unlist(outcomes), "\n", collapse = ""),
      file = Sys.getenv("VALIDATION_LOG"), append = TRUE
    )
  }
  if (counts[["failed"]] > 0L) quit(status = 1L, runLast = FALSE)
}

if (!interactive()) {
  reg.finalizer(tally, report_outcomes, onexit = TRUE)
  options(error = function() {
    note_outcome("failed", "an error stopped the script")
    quit(status = 1L)
  })
}

hold <- function(condition, what) {
  held <- is.logical(condition) && length(condition) && isTRUE(all(condition))
  note_outcome(if (held) "held" else "failed", what)
  invisible(held)
}

# TRUE if the input is `there`. Otherwise the part that needs it is counted as
# skipped. Use it as the condition of that part.
have <- function(there, input) {
  if (!isTRUE(all(there))) note_outcome("skipped", paste("needs", input))
  isTRUE(all(there))
}

have_package <- function(name) {
  have(requireNamespace(name, quietly = TRUE), paste("the package", name))
}

# As have(), but skips all the rest of the script.
need <- function(there, input) {
  if (!have(there, input)) {
    if (interactive()) stop("The script cannot go on.", call. = FALSE)
    quit()
  }
}

# Inputs ----------------------------------------------------------------------

# A path beside HMD_DIR, where the other inputs are: countries/, layouts/,
# exports/, tables/, members/ and faults/. It may not exist.
shared_path <- function(...) {
  folder <- normalizePath(Sys.getenv("HMD_DIR"), mustWork = FALSE)
  file.path(if (nzchar(folder)) dirname(folder) else "(no HMD_DIR)", ...)
}

have_shared <- function(...) {
  have(file.exists(shared_path(...)), toString(file.path("HMD_DIR/..", ...)))
}

# A path that the rest of the script cannot do without.
shared_file <- function(...) {
  need(file.exists(shared_path(...)), toString(file.path("HMD_DIR/..", ...)))
  shared_path(...)
}

# Folders of HMD files: <country>/Deaths_1x1.txt and Exposures_1x1.txt. HMD_DIR
# has the releases on which the older reference values rest, and COUNTRIES_DIR,
# by default countries/ beside it, has recent ones.
hmd_dir <- function() {
  need(dir.exists(Sys.getenv("HMD_DIR")), "HMD_DIR, a folder of HMD files")
  Sys.getenv("HMD_DIR")
}

countries_dir <- function() {
  folder <- Sys.getenv("COUNTRIES_DIR")
  if (!nzchar(folder)) folder <- shared_path("countries")
  need(dir.exists(folder), "COUNTRIES_DIR, a folder of recent HMD files")
  folder
}

country_codes <- function() {
  list.dirs(countries_dir(), full.names = FALSE, recursive = FALSE)
}

hmd <- local({
  cache <- new.env()
  function(country, series, folder = hmd_dir()) {
    key <- paste(folder, country, series)
    if (is.null(cache[[key]])) {
      files <- paste0(c("Deaths", "Exposures"), "_1x1.txt")
      files <- file.path(folder, country, files)
      need(file.exists(files), paste("the HMD files of", country))
      cache[[key]] <- read_mortality(files[1L], files[2L],
        series = tolower(series)
      )
    }
    cache[[key]]
  }
})

recent_hmd <- function(country, series) hmd(country, series, countries_dir())

# Output ----------------------------------------------------------------------

# Numbers are shown to `digits` significant figures; text is shown as it is.
markdown_table <- function(df, digits = 7L) {
  numeric <- vapply(df, is.numeric, NA)
  cells <- lapply(df, function(column) {
    if (is.numeric(column)) {
      column <- vapply(column, format, "", digits = digits, scientific = 4L)
    }
    gsub("|", "\\|", column, fixed = TRUE)
  })
  rows <- paste("|", c(
    paste(names(df), collapse = " | "),
    paste(ifelse(numeric, "---:", "---"), collapse = " | "),
    do.call(paste, c(unname(cells), sep = " | "))
  ), "|")
  cat(rows, "", sep = "\n")
  if (switched_on("RECORD")) record_table(rows)
  invisible(df)
}

# RECORD=1 writes each table into the script's page under docs/, over the next
# table there that has the same headings, or else at the end.
record_table <- local({
  written <- character()
  function(rows) {
    folder <- if (grepl("bench/[^/]*$", script)) "benchmarks" else "validation"
    page <- file.path("docs", folder, sub("R$", "md", basename(script)))
    lines <- if (file.exists(page)) readLines(page) else paste("#", script)
    written <<- c(written, rows[1L])
    first <- which(lines == rows[1L])[sum(written == rows[1L])]
    if (is.na(first)) {
      message("A new table is at the end of ", page)
      return(writeLines(c(lines, "", rows), page))
    }
    size <- match(FALSE, startsWith(c(lines[first:length(lines)], ""), "|"))
    lines <- lines[-(first + seq_len(size - 1L) - 1L)]
    writeLines(append(lines, rows, first - 1L), page)
  }
})
