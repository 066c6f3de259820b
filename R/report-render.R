#' Write a report on a population and a portfolio
#'
#' Writes one HTML file, which needs no other file and no network, with checks
#' of the data, a comparison of models, diagnostics of the best, fan charts,
#' life expectancies, annuities and, given a portfolio, its reserve.
#'
#' The models are ranked by BIC, \eqn{k \log n - 2 \ell}, on the same cells. The
#' projection is that of [ensemble()], carried down to `age` and to the youngest
#' beneficiary. The portfolio is valued by [reserve()] at the start of the year
#' after `years`, every beneficiary on that one projection. Warnings, and models
#' that cannot be fitted, appear as notes in the report.
#'
#' The report needs the rmarkdown package and Pandoc. To change its text or its
#' analysis, copy the template with
#' `rmarkdown::draft("report.Rmd", "mortality-report", package = "mortrend")`
#' and knit the copy, or pass it as `template`.
#'
#' @param data Mortality data by single age and year, or anything that
#'   [as_mortality_data()] takes.
#' @param portfolio Beneficiaries as [reserve()] takes them, or `NULL`.
#' @param file The HTML file to write. An existing one is replaced.
#' @param ages,years The ages and years to model. By default, those of ages 55
#'   to 89 that the data has, and its last 50 years.
#' @param models A list of models to compare, whose names label them. By
#'   default [lc()], [cbd()], [apc()], [m7()], [plat()] and [rh()], all with a
#'   log link.
#' @param family The distribution of deaths for the models with a log link.
#' @param age The age at which to give life expectancies and annuities.
#' @param interest The effective yearly rate of interest.
#' @param h The number of years in the fan charts.
#' @param nsim,seed The number of simulated paths, and their seed.
#' @param title The title. Like every label, it is shown as plain text.
#' @param valuation A named list of other arguments of [reserve()], such as
#'   `list(escalation = 0.02)`.
#' @param template An R Markdown file to render in place of the package's.
#' @return The path of the report, invisibly.
#' @family reports
#' @examplesIf requireNamespace("rmarkdown") && rmarkdown::pandoc_available()
#' \donttest{
#' portfolio <- data.frame(age = 60:80, type = "victim", amount = 6000)
#' file <- mortality_report(ew_male, portfolio, tempfile(fileext = ".html"),
#'   ages = 60:89, models = list(lc(), apc()), nsim = 200
#' )
#' if (interactive()) browseURL(file)
#' }
#' @export
mortality_report <- function(data, portfolio = NULL,
                             file = "mortality-report.html", ages = NULL,
                             years = NULL, models = NULL, family = "nb2",
                             age = 65, interest = 0.03, h = 50, nsim = 1000,
                             seed = 1, title = "Mortality report",
                             valuation = list(), template = NULL) {
  data <- as_mortality_data(data)
  if (!is.null(portfolio)) portfolio <- check_portfolio(portfolio)
  as_family(family, "log")
  params <- list(
    data = data, portfolio = portfolio,
    ages = report_ages(ages, data), years = report_years(years, data),
    models = report_models(models), family = family,
    age = check_number(age, min = 0, max = 110, whole = TRUE),
    interest = check_number(interest, min = -0.5, max = 1),
    h = check_number(h, min = 1, max = 200, whole = TRUE),
    nsim = check_number(nsim, min = 10, whole = TRUE),
    seed = check_number(seed, whole = TRUE), title = check_text(title),
    valuation = report_valuation(valuation)
  )
  check_report_cells(params)
  render_report(report_template(template), params, report_file(file))
}

report_ages <- function(ages, data) {
  usual <- intersect(55:89, data$ages)
  ages <- ages %||% if (length(usual) >= 10L) usual else data$ages
  sort(unique(check_covered(ages, data$ages, data, "ages")))
}

report_years <- function(years, data) {
  years <- years %||% utils::tail(data$years, 50L)
  sort(unique(check_covered(years, data$years, data, "years")))
}

report_models <- function(models) {
  if (is.null(models)) {
    return(NULL)
  }
  if (inherits(models, "mortality_model")) models <- list(models)
  if (!is.list(models) || length(models) == 0L) models <- list(models)
  for (model in models) {
    check_class(model, "mortality_model", "a list of models such as lc()",
      arg = "models"
    )
  }
  labels <- names(models) %||% character(length(models))
  labels[labels == ""] <- vapply(models, `[[`, "", "name")[labels == ""]
  stats::setNames(models, make.unique(labels, sep = " "))
}

report_valuation <- function(valuation) {
  check_class(valuation, "list", "a named list")
  known <- setdiff(
    names(formals(reserve)), c("portfolio", "basis", "year", "interest")
  )
  given <- names(valuation) %||% character(length(valuation))
  if (!all(given %in% known)) {
    abort("argument", c(
      "{.arg valuation} cannot set {.val {setdiff(given, known)}}.",
      i = "Its names may be {.arg {known}}."
    ))
  }
  valuation
}

check_report_cells <- function(params) {
  data <- params$data
  youngest <- min(params$ages, params$age, params$portfolio$age)
  check_single_years(data, youngest:max(params$ages), params$years)
  if (length(params$years) < ensemble_constants$shortest_window) {
    abort("short", "A report needs at least {ensemble_constants$shortest_window} years to project
      from, but has {format_runs(params$years)}.")
  }
  if (youngest < min(data$ages)) {
    abort("argument", c(
      "The report values a life aged {youngest}, but {.val {data_title(data)}}
       starts at age {min(data$ages)}.",
      i = "Give data for younger ages, or change {.arg age} or
           {.arg portfolio}."
    ))
  }
}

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
  if (dir.exists(file) || !nzchar(file) || file.access(folder, 2L) != 0L) {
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
