# From a template and its parameters to one HTML file.

report_template <- function(template) {
  template <- template %||% system.file(
    "rmarkdown/templates/mortality-report/skeleton/skeleton.Rmd",
    package = "mortrend"
  )
  if (!utils::file_test("-f", check_text(template))) {
    abort("file", "The {.arg template} {.file {template}} does not exist.")
  }
  template
}

report_file <- function(file) {
  folder <- dirname(check_text(file))
  # Asking for permission misleads on network drives, so a file is made.
  probe <- tempfile(tmpdir = folder)
  on.exit(unlink(probe))
  writable <- nzchar(file) && file.create(probe, showWarnings = FALSE)
  if (dir.exists(file) || !writable) {
    abort("file", c(
      "The report cannot be written to {.file {file}}.",
      i = "Give {.arg file} as a name in a folder that exists and is writable."
    ))
  }
  file.path(normalizePath(folder), basename(file))
}

# Knits a copy in a folder of its own: the library may be read-only, and a
# failure must leave an earlier report as it was.
render_report <- function(template, params, file) {
  check_installed("rmarkdown", "to write a report")
  if (!rmarkdown::pandoc_available("2.0")) {
    abort("dependency", c(
      "Pandoc 2.0 or later is needed to write a report.",
      i = "Install it from {.url https://pandoc.org}, or work in RStudio."
    ))
  }
  params <- declared_params(params, template)
  folder <- tempfile("report")
  dir.create(folder)
  attached <- search()
  # The caller may be a document with chunks of the same names, and the
  # template hides progress bars.
  old <- options(
    knitr.duplicate.label = "allow",
    cli.progress_show_after = getOption("cli.progress_show_after")
  )
  on.exit({
    options(old)
    unlink(folder, recursive = TRUE)
    for (name in setdiff(search(), attached)) {
      detach(name, character.only = TRUE)
    }
  })
  input <- file.path(folder, "report.Rmd")
  file.copy(template, input, copy.mode = FALSE)
  made <- rmarkdown::render(input,
    params = params, knit_root_dir = folder, quiet = TRUE,
    envir = new.env(parent = topenv())
  )
  if (!file.copy(made, file, overwrite = TRUE)) {
    abort("file", "The report could not be written to {.file {file}}.")
  }
  invisible(file)
}

# A copy of an earlier template lacks the later parameters.
declared_params <- function(params, template) {
  declared <- names(rmarkdown::yaml_front_matter(template)$params)
  lacking <- !names(params) %in% declared
  # Such a template takes the ages and years of its projection from its own.
  given <- params[lacking]
  if (!is.object(given$projection)) {
    given$projection[c("ages.fit", "years.fit")] <- NULL
  }
  warn_unused(
    names(given)[lengths(given) > 0L],
    "{.arg template} has no such parameter: draft a new copy of the package's."
  )
  params[!lacking]
}
