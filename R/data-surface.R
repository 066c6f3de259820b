# From the layouts that read_mortality() opened to mortality data.

# The surface of a source's quantity; populations come out as exposures.
read_surface <- function(source, request) {
  choice <- choose_values(
    source, source$quantity, request$series, request$select
  )
  cells <- read_cells(source, choice, assumed_year(source, request$year))
  if (all(is.na(cells$value))) {
    abort("layout", "The {source$quantity} in {origin(source$table)$name} are
                     all missing.")
  }
  if (source$quantity == "exposures" && any(cells$side != "")) {
    source$quantity <- "populations"
  }
  surface <- if (source$quantity == "populations") {
    population_surface(cells, source, request$population_at)
  } else {
    cells_to_surface(cells, source, additive = source$quantity != "rates")
  }
  if (source$quantity == "deaths" && !source$stated) check_counts(cells, source)
  c(surface, list(
    quantity = source$quantity, series = choice$series, label = choice$label
  ))
}

# One table is read twice if it holds both deaths and exposures.
without_repeats <- function(code) {
  said <- character()
  once <- function(restart) {
    function(condition) {
      if (conditionMessage(condition) %in% said) invokeRestart(restart)
      said <<- c(said, conditionMessage(condition))
    }
  }
  withCallingHandlers(code,
    mortrend_message = once("muffleMessage"),
    mortrend_warning = once("muffleWarning")
  )
}

assumed_year <- function(source, year) {
  name <- origin(source$table)$name
  if (!is.null(source$roles[["year"]]) || !anyNA(source$values$year)) {
    if (!is.null(year)) {
      abort("argument", c(
        "{.arg year} is for a table without years, and {name} has them.",
        i = "Keep some years with {.code subset(data, years = )}."
      ))
    }
    return(NA)
  }
  year %||% title_year(source)
}

title_year <- function(source) {
  title <- origin(source$table)$title
  alone <- "(?<![0-9/.:-])(1[89]|20)\\d\\d(?![0-9]|[/.:-]\\d)"
  found <- unique(
    unlist(regmatches(title, gregexpr(alone, title, perl = TRUE)))
  )
  if (length(found) != 1L) {
    refuse_no_column(source$table, "years", "year",
      hint = "If it covers one year, give that as {.arg year}."
    )
  }
  if (source$quantity %in% sides[[1L]]) {
    inform("assumed", c(
      "{origin(source$table)$name} has no years, so {found} was taken from its
       title.",
      i = "Give {.arg year} if that is wrong."
    ))
  }
  as.numeric(found)
}

check_counts <- function(cells, source) {
  young <- cells$value[cells$age < 90 & cells$value > 0 & !is.na(cells$value)]
  if (length(young) && mean(young < 1) > 0.95) {
    abort("ambiguous", c(
      "The values in {origin(source$table)$name} look like death rates, not
       deaths.",
      i = "Give the file as {.arg rates}, or head its values {.val deaths}."
    ))
  }
}

population_surface <- function(cells, source, at) {
  at <- at %||% census_date(cells, source)
  if (at == "middle") {
    return(cells_to_surface(cells, source))
  }
  if (at == "end") cells$year <- cells$year + 1
  opening <- cells_to_surface(cells[cells$side != "-", ], source)
  closing <- cells_to_surface(cells[cells$side != "+", ], source)
  following <- match(opening$year$start + 1, closing$year$start)
  years <- which(!is.na(following))
  if (length(years) == 0L) {
    abort("layout", c(
      "Exposures need the population at both ends of a year, and
       {origin(source$table)$name} has no two years in a row.",
      i = "To use it as it is, give {.code population_at = \"middle\"}."
    ))
  }
  opening$values <- (opening$values[, years, drop = FALSE] +
    closing$values[, following[years], drop = FALSE]) / 2
  opening$year <- opening$year[years, ]
  opening
}

census_date <- function(cells, source) {
  table <- source$table
  said <- fold_text(paste(c(origin(table)$title, names(table)), collapse = " "))
  hmd <- identical(fold_text(names(table)), c("year", "age", names(sex_words)))
  if (grepl("mid.?year|mean|average|\\b1(st)? jul|july 1|30 june", said)) {
    return("middle")
  }
  if (grepl("31(st)?[ _]dec|december 31|year.end", said)) {
    return("end")
  }
  if (hmd || any(cells$side != "") || grepl("1(st)?[ _]jan|january 1", said)) {
    return("start")
  }
  inform("assumed", c(
    "The populations in {origin(table)$name} were taken to be at mid-year, and
     so to be the exposures.",
    i = "If they are at the start or end of a year, give {.arg population_at}."
  ))
  "middle"
}

combine_surfaces <- function(surfaces, type, label) {
  type <- check_choice(type, c("central", "initial"))
  series <- unique(unlist(lapply(surfaces, `[[`, "series")))
  if (length(series) > 1L) {
    abort("mismatch", "The deaths are of the series {.val {series[1]}}, but the
                       exposures of {.val {series[2]}}.")
  }
  if (length(surfaces) == 1L) surfaces <- with_missing_side(surfaces[[1L]])
  surfaces <- trim_census_years(surfaces)
  surfaces <- align_surfaces(align_surfaces(surfaces, "age"), "year")
  deaths <- surfaces[[1L]]$values
  exposures <- surfaces[[2L]]$values
  if (surfaces[[1L]]$quantity == "rates") {
    deaths <- deaths_from_rates(deaths, exposures)
  } else if (length(deaths) > 1L && identical(deaths, exposures)) {
    abort("mismatch", "The deaths and the exposures are the same numbers. Was
                       one file given twice?")
  }
  build_mortality_data(
    deaths, exposures, surfaces[[1L]]$age, surfaces[[1L]]$year, type,
    series %||% "total", label
  )
}

with_missing_side <- function(surface) {
  if (surface$quantity == "rates") {
    abort("argument", "Rates give no deaths without {.arg exposures}.")
  }
  missing <- surface
  missing$values[] <- NA
  if (surface$quantity == "deaths") {
    return(list(surface, missing))
  }
  missing$quantity <- "deaths"
  list(missing, surface)
}

# Populations usually run on for longer than deaths, and nothing is lost there.
trim_census_years <- function(surfaces) {
  deaths <- surfaces[[1L]]$year
  years <- surfaces[[2L]]$year
  kept <- years$start < max(deaths$start + deaths$width)
  if (surfaces[[2L]]$quantity == "populations" && any(kept)) {
    surfaces[[2L]]$year <- years[kept, ]
    surfaces[[2L]]$values <- surfaces[[2L]]$values[, kept, drop = FALSE]
  }
  surfaces
}

report_gaps <- function(start, width, what) {
  ends <- (start + width)[-length(start)]
  gap <- start[-1L] - ends
  if (any(gap > 0)) {
    inform("missing", "The data skips the {what}
                       {describe_axis(ends[gap > 0], gap[gap > 0], FALSE)}.")
  }
}

# Missing cells, and rates at ages 70-89 that no human population has had.
report_doubts <- function(data) {
  read <- Filter(function(x) !all(is.na(x)), data[c("Dxt", "Ext")])
  missing <- is.na(Reduce(`+`, read, 0 * row(data$Dxt)))
  if (any(missing)) {
    inform("missing", "{sum(missing)} cell{?s} {?has/have} a missing value, and
      will have no weight in a fit: {describe_cells(data, missing)}.")
  }
  report_gaps(data$ages, data$age_widths, "ages")
  report_gaps(data$years, data$year_widths, "years")
  old <- !missing & data$ages >= 70 & data$ages < 90
  deaths <- sum(data$Dxt[old])
  rate <- deaths / sum(data$Ext[old])
  if (isTRUE(deaths > 100 & (rate < 0.008 | rate > 0.4))) {
    warn("mismatch", c(
      "The death rate at ages 70-89 is {signif(rate, 2)}, which is not
       plausible.",
      i = "Are the deaths and the exposures of the same population, and in the
           same units?"
    ))
  }
}
