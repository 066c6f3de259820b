# Shared by the validation and benchmark scripts, which run from the repository
# root against the installed package and print Markdown.

library(mortrend)

# The folder of HMD files: <country>/Deaths_1x1.txt and Exposures_1x1.txt.
hmd_dir <- function() {
  folder <- Sys.getenv("HMD_DIR")
  if (!dir.exists(folder)) {
    stop("Set HMD_DIR to a folder of HMD files, with a folder for each ",
      "country that holds Deaths_1x1.txt and Exposures_1x1.txt.",
      call. = FALSE
    )
  }
  folder
}

hmd <- local({
  cache <- new.env()
  function(country, series) {
    key <- paste(country, series)
    if (is.null(cache[[key]])) {
      files <- paste0(c("Deaths", "Exposures"), "_1x1.txt")
      files <- file.path(hmd_dir(), country, files)
      cache[[key]] <- read_mortality(files[1L], files[2L],
        series = tolower(series)
      )
    }
    cache[[key]]
  }
})

# FULL=1 asks for the long form of a script.
full_run <- function() !Sys.getenv("FULL") %in% c("", "0")

# Records a check. A script runs to its end, and then fails if any check did.
hold <- local({
  failed <- character()
  reg.finalizer(environment(), function(checks) {
    if (length(checks$failed) && !interactive()) {
      message(length(checks$failed), " check(s) failed.")
      quit(status = 1L, runLast = FALSE)
    }
  }, onexit = TRUE)
  function(condition, what) {
    held <- is.logical(condition) && length(condition) > 0L &&
      isTRUE(all(condition))
    if (!held) {
      failed <<- c(failed, what)
      message("FAILED: ", what)
    }
    invisible(held)
  }
})

# Numbers are shown to `digits` significant figures; text is shown as it is.
markdown_table <- function(df, digits = 7L) {
  numeric <- vapply(df, is.numeric, NA)
  cells <- lapply(df, function(column) {
    if (is.numeric(column)) {
      column <- vapply(column, format, "", digits = digits, scientific = 4L)
    }
    gsub("|", "\\|", column, fixed = TRUE)
  })
  rows <- c(
    paste(names(df), collapse = " | "),
    paste(ifelse(numeric, "---:", "---"), collapse = " | "),
    do.call(paste, c(unname(cells), sep = " | "))
  )
  cat(paste("|", rows, "|"), "", sep = "\n")
  invisible(df)
}
