#' Write a report on a population and a portfolio
#'
#' Writes one HTML file, which needs no other file and no network, with checks
#' of the data, a comparison of models, diagnostics of the best, fan charts,
#' life expectancies, annuities and, given a portfolio, its reserve.
#'
#' The models are ranked by BIC, \eqn{k \log n - 2 \ell}, on the same cells; two
#' sexes are added together for this. Every projected figure comes from one
#' [ensemble()]: by default that of all the data, and if `ages` is given, of
#' those, carried down to `age` and to the youngest beneficiary. The portfolio
#' is valued by [reserve()] at the start of the year after `years`, each sex on
#' its own projection if there are two. Warnings, and models that cannot be
#' fitted, appear as notes in the report.
#'
#' The report needs the rmarkdown package and Pandoc. To change its text or its
#' analysis, copy the template with
#' `rmarkdown::draft("report.Rmd", "mortality-report", package = "mortrend")`
#' and knit the copy, or pass it as `template`.
#'
#' @param data Mortality data by single age and year, or anything that
#'   [as_mortality_data()] takes; or `list(female = , male = )`.
#' @param portfolio Beneficiaries as [reserve()] takes them, or `NULL`.
#' @param file The HTML file to write. An existing one is replaced.
#' @param ages,years The ages and years to model. By default the models are
#'   compared on ages 55 to 89 and the last 50 years, and all ages are
#'   projected.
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
#'   `list(escalation = 0.02)`. Lifetimes are drawn unless it has
#'   `lifetimes = FALSE`.
#' @param template An R Markdown file to render in place of the package's.
#' @param shock_years,shocks Years of passing excess and their [shock_model()],
#'   as in [ensemble()]. The comparison of models leaves those years out.
#' @param projection A named list of other arguments of [ensemble()], such as
#'   `list(long_term_rate = 0.015)`; or an ensemble of `data` that you have
#'   made.
#' @param records A result of [member_experience()], or records as it takes
#'   them, for a section on the members' own experience.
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
                             valuation = list(), template = NULL,
                             shock_years = NULL, shocks = NULL,
                             projection = list(), records = NULL) {
  populations <- report_populations(data)
  data <- add_sexes(populations)
  if (!is.null(portfolio)) portfolio <- check_portfolio(portfolio)
  if (!is.null(records) && !inherits(records, "member_experience")) {
    records <- member_experience(records)
  }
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
    valuation = check_options(valuation, arguments_but(
      reserve, c("portfolio", "basis", "year", "interest")
    ), "valuation"),
    sexes = if (length(populations) > 1L) populations,
    records = current_format(records)
  )
  check_report_cells(params)
  template <- report_template(template)
  file <- report_file(file)
  settings <- list(
    ages.fit = if (!is.null(ages)) projected_ages(params),
    years.fit = if (!is.null(years)) params$years,
    shock_years = shock_years, shocks = shocks
  )
  params$projection <- report_projection(projection, settings, params)
  render_report(template, params, file)
}

# One population, or the two sexes by name on the cells that they share.
report_populations <- function(data) {
  if (!is_population_list(data)) {
    return(list(as_mortality_data(data)))
  }
  populations <- check_populations(data, "data")
  sexes <- population_sex(populations)
  both <- length(sexes) == 2L && setequal(sexes, c("female", "male"))
  if (length(sexes) > 1L && !both) {
    abort("argument", c(
      "{.arg data} must be one population, or one of each sex.",
      x = "It holds {.val {names(populations)}}.",
      i = "Choose with {.fn select_population}."
    ))
  }
  common_cells(stats::setNames(populations, sexes))
}

add_sexes <- function(populations) {
  data <- populations[[1L]]
  if (length(populations) > 1L) {
    other <- with_exposure(populations[[2L]], data$type)
    data$Dxt <- data$Dxt + other$Dxt
    data$Ext <- data$Ext + other$Ext
    data$series <- "total"
  }
  data
}

# Dates of birth and spouses may bring in any age.
youngest_life <- function(params) {
  portfolio <- params$portfolio
  unknown <- any(grepl("^(birth|spouse|age_gap)", names(portfolio)))
  min(params$ages, params$age, portfolio[["age"]],
    if (unknown) params$data$ages,
    na.rm = TRUE
  ) %/% 1
}

projected_ages <- function(params) {
  union(youngest_life(params):min(params$ages), params$ages)
}

# An ensemble, or the arguments with which the template makes one.
report_projection <- function(projection, settings, params) {
  settings <- Filter(Negate(is.null), settings)
  if (!inherits(projection, c("mortality_ensemble", "populations_ensemble"))) {
    own <- c("data", "ages.fit", "years.fit", "shock_years", "shocks")
    check_shock_model(settings$shocks)
    check_options(projection, arguments_but(ensemble, own), "projection")
    return(c(settings, projection))
  }
  warn_unused(
    intersect(names(settings), c("shock_years", "shocks")),
    "The ensemble in {.arg projection} has its own."
  )
  all <- each_ensemble(projection)
  if (length(all) != max(length(params$sexes), 1L) ||
    max(all[[1L]]$years) != max(params$years)) {
    abort("argument", "{.arg projection} must be an ensemble of the populations
      in {.arg data}, up to {max(params$years)}.")
  }
  current_format(projection)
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
  if (!is.null(models)) {
    lapply(check_candidates(models), check_class, "mortality_model",
      source = "a list of models such as lc()", arg = "models"
    )
  }
}

check_report_cells <- function(params) {
  data <- params$data
  youngest <- youngest_life(params)
  check_single_years(data, youngest:max(params$ages), params$years)
  fewest <- ensemble_constants$shortest_window
  if (length(params$years) < fewest) {
    abort("short", "A report needs at least {fewest} years to project from, but
      has {format_runs(params$years)}.")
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
