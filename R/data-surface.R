# From the layouts that read_mortality() opened to mortality data.

# The surface of a source's quantity; populations come out as exposures.
read_surface <- function(source, request) {
  choice <- choose_values(
    source, source$quantity, request$series,
    request$select[!names(request$select) %in% source$split_by]
  )
  year <- assumed_year(source, request$year)
  surface <- if (is.null(source[["numbers"]])) {
    cell_surface(source, read_cells(source, choice, year), request)
  } else {
    c(hmd_surface(source, choice), quantity = source$quantity)
  }
  if (anyNA(surface$values) && all(is.na(surface$values))) {
    abort("layout", "The {source$quantity} in {origin(source$table)$name} are
                     all missing.")
  }
  c(surface, list(
    series = choice$series, label = choice$label,
    single_years = !is.null(source$roles[["year_width"]]),
    source = source[c("table", "roles", "values")]
  ))
}

cell_surface <- function(source, cells, request) {
  quantity <- counted_quantity(source, cells, request)
  surface <- if (quantity == "populations") {
    note_used(request$options, "population_at")
    population_surface(cells, source, request$population_at)
  } else {
    cells_to_surface(cells, source, additive = quantity != "rates")
  }
  if (quantity == "deaths" && !source$stated) check_counts(cells, source)
  c(surface, quantity = quantity)
}

# Numbers that are not called exposures are populations if they are dated.
counted_quantity <- function(source, cells, request) {
  if (source$quantity != "exposures") {
    return(source$quantity)
  }
  dated <- !source$stated && !is.null(label_day(source))
  if (dated && is.null(request$population_at)) {
    inform("assumed", c(
      "{origin(source$table)$name} is by date, so its numbers were read as the
       populations on those dates.",
      i = "If they are the exposures of those years, give
           {.code population_at = \"middle\"}."
    ))
  }
  said <- !source$stated && !is.null(request$population_at)
  if (dated || said || any(cells$side != "")) "populations" else "exposures"
}

# The day of the year that all of a table's labels of years are, or NULL.
label_day <- function(source) {
  j <- source$roles[["year"]]
  labels <- if (is.null(j)) {
    headings <- full_headings(source$table)[source$values$j]
    date <- "\\d\\d?[./]\\d\\d?[./]\\d{4}|\\d{4}-\\d\\d-\\d\\d"
    within <- regmatches(headings, regexpr(date, headings, perl = TRUE))
    if (length(within)) within else source$values$year
  } else if (!"deaths" %in% layout_quantities(source)) {
    labels_held(source$table, j)
  }
  day <- unique(day_of_count(fold_text(labels)))
  if (length(day) == 1L && !is.na(day)) day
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
      hint = "If it covers one year, give that as {.arg year}.",
      likely = Filter(
        function(j) mostly_labels(source$table, j, "year"), source$others
      )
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
  without <- function(side) {
    cells_to_surface(new_frame(lapply(cells, `[`, cells$side != side)), source)
  }
  opening <- without("-")
  closing <- if (any(cells$side != "")) without("+") else opening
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
  said <- fold_text(sub(
    "(Last (modified|updated)|Data extracted).*", "",
    c(origin(table)$title, full_headings(table))
  ))
  says <- function(pattern) any(grepl(pattern, said, perl = TRUE))
  hmd <- identical(fold_text(names(table)), c("year", "age", names(sex_words)))
  days <- c(
    label_day(source), if (says("mid.?year|mean|average")) "middle",
    intersect(c("middle", "end", "start"), day_of_count(said, mentions = TRUE)),
    if (says("year.end")) "end", source$title$counted,
    if (hmd || any(cells$side != "")) "start"
  )
  if (length(days)) {
    return(days[1L])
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
  alike <- identical(surfaces[[1L]]$year$start, surfaces[[2L]]$year$start) &&
    !any(vapply(surfaces, function(x) isTRUE(x$single_years), NA))
  surfaces <- align_surfaces(align_surfaces(surfaces, "age"), "year")
  deaths <- surfaces[[1L]]$values
  exposures <- surfaces[[2L]]$values
  if (surfaces[[1L]]$quantity == "rates") {
    deaths <- deaths_from_rates(deaths, exposures)
  } else if (length(deaths) > 1L && identical(deaths, exposures)) {
    abort("mismatch", "The deaths and the exposures are the same numbers. Was
                       one file given twice?")
  }
  years <- surfaces[[1L]]$year
  if (alike) {
    years <- infer_periods(years, "If they are single years, give the table a
      column {.field year_width} of ones.")
  }
  build_mortality_data(
    deaths, exposures, surfaces[[1L]]$age, years, type, series %||% "total",
    label
  )
}

with_missing_side <- function(surface) {
  if (surface$quantity == "rates") {
    refuse_rates_alone(surface$source, "argument")
  }
  missing <- surface
  missing$values[] <- NA
  if (surface$quantity == "deaths") {
    return(list(surface, missing))
  }
  missing$quantity <- "deaths"
  list(missing, surface)
}

refuse_rates_alone <- function(layout, kind) {
  table <- layout$table
  j <- layout$roles[["year"]]
  years <- if (is.null(j)) layout$values$year else table[[j]]
  years <- unique(stats::na.omit(parse_years(years)$start))
  j <- layout$roles[["sex"]]
  sexes <- if (is.null(j)) layout$values$sex else sex_of(table[[j]])
  sexes <- unique(stats::na.omit(sexes))
  file <- origin(table)$file %||% quote(x)
  basis <- deparse1(as.call(c(
    quote(read_life_table), file, series = if (length(sexes) > 1L) sexes[1L],
    year = if (length(years) > 1L) max(years)
  )))
  abort(kind, c(
    "{origin(table)$name} holds death rates, but neither deaths nor exposures,
     and a model needs both.",
    i = "Rates give no deaths without a second file, as {.arg exposures} or
         {.arg populations}.",
    i = "To value lives on one year's rates, use {.code {basis}}."
  ), basis = basis)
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
  read <- Filter(
    function(x) !anyNA(x) || !all(is.na(x)), data[c("Dxt", "Ext")]
  )
  missing <- is.na(Reduce(`+`, read))
  if (any(missing)) {
    inform("missing", "{sum(missing)} cell{?s} {?has/have} a missing value, and
      will have no weight in a fit: {describe_cells(data, missing)}.")
  }
  report_gaps(data$ages, data$age_widths, "ages")
  report_gaps(data$years, data$year_widths, "years")
  old <- data$ages >= 70 & data$ages < 90
  deaths <- sum(data$Dxt[old, ][!missing[old, ]])
  rate <- deaths / sum(data$Ext[old, ][!missing[old, ]])
  if (isTRUE(deaths > 100 & (rate < 0.008 | rate > 0.4))) {
    warn("mismatch", c(
      "The death rate at ages 70-89 is {signif(rate, 2)}, which is not
       plausible.",
      i = "Are the deaths and the exposures of the same population, and in the
           same units?"
    ))
  }
}
