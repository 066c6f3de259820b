#' Read a life table from a file
#'
#' Reads survivors or death probabilities by age from a CSV, TSV or xlsx file,
#' from a life table of the Human Mortality Database, or from the XTbML and CSV
#' files of the Society of Actuaries' table collection. [file_reading] lists
#' the formats and the size limit.
#'
#' The values are in a column named `qx`, `lx` or `mx`, in that order of
#' preference, or in a column for each sex or year. Central rates give
#' \eqn{q_x = 1 - \exp(-m_x)}. Under any other name, values that never rise are
#' survivors, and values between 0 and 1 are probabilities, unless they do not
#' rise with age as mortality does: see [read_improvement_scale()] for those.
#' A heading such as `qx per 1000` or `qx (%)` scales its column, which may
#' start at a later age than the others, or end at an earlier one.
#'
#' A file of the Society of Actuaries with select and ultimate rates gives a
#' [select_table()].
#'
#' The table remembers its sex, and its year or cohort. An open last age keeps
#' the life expectancy that the file gives it, as `ex` or as `1 / mx`.
#'
#' @section Tables by year, by generation and by bands:
#' A file with several years, as columns or in a column, gives a generational
#' basis: a life follows its diagonal through them. That is how the Dutch AG
#' table and the US Trustees' projections are published. With
#' `generations = TRUE` the years are years of birth, as in the French TGH05,
#' and survivors of zero before a generation's first age are ages that it does
#' not cover. The first year of the table is the default year of a valuation.
#'
#' In an abridged table, `qx` is the chance of dying within the whole band.
#' Bands are split into single ages that keep the survivors at the start of
#' each. An open group from age 75 to 99 that has no rate is replaced by
#' [Kannisto's curve][old_age_closure].
#'
#' @inheritSection read_mortality What a file says about itself
#' @param file The path of the file.
#' @param series `"female"`, `"male"` or `"total"`, if the file has several.
#' @param year The one year or generation to take, if the file has several; or
#'   the year that a table without one describes.
#' @param table The number of the table to take, if a file of the Society of
#'   Actuaries has several.
#' @param columns The names or numbers of columns that are not recognised, such
#'   as `c(age = "Alter", lx = "TD 88-90")`. The roles are `age`, `year`, `sex`,
#'   `lx`, `qx` and `mx`.
#' @param label A name for printed results. By default, the table's own or the
#'   file's.
#' @param generations Are the file's years years of birth? By default they are
#'   if the file says so, or if columns of survivors start with zeros.
#' @inheritParams read_mortality
#'
#' @return A [static_table()]. For several years or for bands of ages, a
#'   [rate_table()] that is used as it is published.
#' @source The layouts of <https://mort.soa.org> and
#'   <https://www.mortality.org>.
#' @family data
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Age,Male qx,Female qx", "98,0.41,0.35", "99,0.44,0.38", "100+,1,1"
#' ), file)
#' read_life_table(file, series = "female", label = "Oldest ages")
#' @export
read_life_table <- function(file, series = NULL, year = NULL, ..., table = NULL,
                            select = NULL, columns = NULL, label = NULL,
                            generations = NULL) {
  select <- check_select(select)
  series <- check_series(series)
  if (!is.null(year)) check_number(year, whole = TRUE)
  columns <- check_columns(columns, c("age", "year", "sex", "lx", "qx", "mx"))
  names(columns)[names(columns) == "mx"] <- "rates"
  options <- structure(file_options(...), series = series)
  source <- open_published(file, table, options)
  records <- if (is.null(source$soa)) {
    read_records(source$opened, known_names(columns), options)
  } else {
    soa_records(source$soa, table, source$opened$file, options)
  }
  check_columns_found(list(records), columns)
  layout <- table_layout(records, columns)
  check_columns_found(list(layout$table), names(select), "select")
  layout <- settle_generations(layout, generations, year)
  choose <- function(quantity) {
    choice <- choose_values(layout, quantity, series, select, "table")
    choose_year(layout, choice, year)
  }
  choice <- choose(table_quantity(layout, names(columns)))
  column <- read_table_column(layout, choice)
  column$quantity <- settle_quantity(column, layout, choice, names(columns))
  name <- origin(records)$label %||% default_label(layout, "Static table")
  name <- paste(c(name, choice$label, column$year), collapse = ", ")
  about <- c(table_date(column, layout, choice, year), list(
    label = check_text(label %||% name, "label"),
    series = if (isTRUE(choice$series != "total")) choice$series,
    open_ex = open_expectancy(column, layout, choose)
  ))
  warn_unused_options(options)
  surface <- column$surface
  plain <- ncol(surface$values) == 1L &&
    !any(surface$age$width %in% 2:oldest_age)
  result <- if (plain) {
    with_soa_details(column_to_table(column, about), records)
  } else {
    surface_to_table(surface, column$quantity, about, layout)
  }
  guessed <- choice$quantity == "lx or qx" && is.null(origin(records)$soa)
  facts <- choice_facts(layout, choice, join_facts(layout$period, new_facts(
    "table", "quantity", column$quantity, if (guessed) "assumed" else "file"
  )))
  note_unread(facts, origin(records)$name)
  with_facts(result, facts)
}

# What read_records() takes, as `opened`; and `soa`, what parse_soa() gives for
# a file of the Society of Actuaries, among whose tables `table` chooses.
open_published <- function(file, table, options) {
  opened <- if (is.data.frame(file)) file else open_file(file, options)
  text <- if (!is.data.frame(file)) opened[["text"]]
  soa <- if (!is.null(text)) parse_soa(text, opened$file, options)
  if (is.null(soa)) {
    warn_unused(if (!is.null(table)) "table",
      "It is for the Society of Actuaries' files. See {.arg sheet}, {.arg range}
       and {.arg columns}."
    )
  } else {
    lapply(c("sep", "decimal"), use_option, options = options)
  }
  list(opened = opened, soa = soa)
}

# "qx", "lx" or "rates"; or "lx or qx" where only the values can tell.
table_quantity <- function(layout, named) {
  usable <- c("qx", "lx", "rates")
  unnamed <- anyNA(layout$values$quantity)
  # A column of rates gives way to one that may be of lx or qx.
  if (unnamed && is.null(layout$roles[["measure"]]) && !"rates" %in% named) {
    usable <- c("qx", "lx")
  }
  held <- intersect(usable, layout_quantities(layout))
  found <- intersect(c(named, usable), held)
  if (length(found)) {
    return(found[1L])
  }
  check_may_be_table(layout, unnamed)
  if ("central" %in% stated(layout, "type")) "rates" else "lx or qx"
}

check_may_be_table <- function(layout, unnamed) {
  said <- some_facts(layout$facts, layout$facts$where != "the sheet's name")
  held <- c(said$value[said$fact == "quantity"], "table")[1L]
  # Words that are not known may make "deaths" into "chances of death".
  if (unnamed && !"unread" %in% said$fact && !held %in% c("table", "rates")) {
    abort("layout", c(
      "{origin(layout$table)$name} holds {held}, not a life table.",
      i = "Read it with {.fn read_mortality}. If it is one, name its column, as
           in {.code columns = c(qx = 2)}."
    ))
  }
  if (!unnamed) {
    hint <- if ("deaths" %in% layout_quantities(layout)) {
      "For deaths and exposures, use {.fn read_mortality} and {.fn life_table}."
    }
    refuse_no_values(layout, "lx or qx", hint)
  }
}

# Rows and columns of other years are never read, whatever they hold.
choose_year <- function(layout, choice, year) {
  in_rows <- !is.null(layout$roles[["year"]])
  if (is.null(year) || !in_rows && all(is.na(choice$values$year))) {
    return(choice)
  }
  years <- if (in_rows) {
    row_axis(layout, "year", choice$rows)$start
  } else {
    label_axis(choice$values$year, "year")$start
  }
  if (!year %in% years) {
    refuse("argument", c(
      "{.arg year} must be one of the years in {origin(layout$table)$name}.",
      i = "It has {format_runs(years)}. To use them all, leave {.arg year} out."
    ), list(year = max(years, na.rm = TRUE)))
  }
  if (in_rows) {
    return(keep_rows(choice, years, year))
  }
  choice$values <- choice$values[years %in% year, ]
  choice
}

# The `surface` of values by age and year, from the first age with a value to
# the last. Its last column's `values` by `age` stand for it in checks. Also
# whether the last age is `open`; and for a single table its `year`, with its
# `width`, or its `cohort`.
read_table_column <- function(layout, choice) {
  # A scale is refused for what it is, and not for its negative rates.
  heading <- full_headings(layout$table)[choice$values$j]
  cells <- read_cells(layout, choice, signed = names_a_scale(heading))
  years <- unique(cells$year[!is.na(cells$year)])
  born <- unique(cells$year - cells$age)
  # A cohort's table has a year for each age.
  diagonal <- length(years) > 1L && length(born) == 1L
  if (diagonal) cells$year <- NA_real_
  surface <- cells_to_surface(cells, layout, additive = FALSE)
  values <- surface$values
  # Survivors by generation are zero at the ages before the table begins.
  if (layout$by_birth && any(values > 1, na.rm = TRUE)) {
    values[apply(values > 0 & !is.na(values), 2L, cumsum) == 0] <- NA
  }
  highest <- suppressWarnings(apply(values, 1L, max, na.rm = TRUE))
  kept <- filled_ages(
    replace(highest, highest == -Inf, NA), surface$age$start, layout$table,
    choice$quantity
  )
  surface[c("values", "age")] <- list(
    values[kept, , drop = FALSE], surface$age[kept, ]
  )
  shown <- which(!is.na(values[kept, ncol(values)]) | ncol(values) == 1L)
  list(
    surface = surface, age = surface$age$start[shown],
    values = surface$values[shown, ncol(values)],
    open = is.infinite(surface$age$width[length(kept)]),
    year = if (length(years) == 1L) years, width = surface$year$width,
    cohort = if (diagonal) born
  )
}

# One column often starts later or ends earlier than another, in empty cells. A
# last rate of 0 says only that nobody died.
filled_ages <- function(values, ages, table, quantity) {
  known <- which(!is.na(values))
  if (length(known) == 0L) {
    abort("layout", "The values in {origin(table)$name} are all missing.")
  }
  first <- min(known)
  last <- max(first, if (quantity == "rates") which(values > 0) else known)
  if (first > 1L) {
    inform("missing", "{origin(table)$name} has no values before age
                       {ages[first]}, so the table starts there.")
  }
  if (last < length(values)) {
    inform("missing", "{origin(table)$name} has no values after age
                       {ages[last]}, so the table ends there.")
  }
  seq(first, last)
}

# The `year` or the `cohort` that the table describes; the middle one of a
# period. A number in a name such as "DAV 2004 R" need not be either.
table_date <- function(column, layout, choice, year) {
  heading <- choice$values$year[1L]
  stated <- is.na(heading) || heading %in% heading_parts(layout$table) ||
    !is.na(choice$values$quantity[1L]) || !is.na(choice$values$sex[1L])
  if (!is.null(column$year) && stated) {
    year <- column$year + (column$width - 1) %/% 2
  }
  if (layout$by_birth) {
    return(list(cohort = year))
  }
  cohort <- column$cohort %||% stated_cohort(layout, choice)
  if (is.null(cohort)) list(year = year) else list(cohort = cohort)
}

stated_cohort <- function(layout, choice) {
  j <- layout$roles[["cohort"]]
  born <- if (!is.null(j)) parse_years(layout$table[[j]][choice$rows])$start
  if (length(unique(born)) == 1L && !is.na(born[1L])) born[1L]
}

# The life expectancy at a last age that stands for all older ones, or NULL. A
# table of several years has one for each, named by year.
open_expectancy <- function(column, layout, choose) {
  surface <- column$surface
  top <- max(surface$age$start)
  last <- surface$values[nrow(surface$values), ]
  if (!column$open && !(column$quantity == "qx" && all(last %in% 1))) {
    return(NULL)
  }
  at_last <- function(quantity) {
    if (quantity %in% layout_quantities(layout)) {
      # This column is optional, so its faults do not stop the table.
      cells <- tryCatch(
        suppressMessages(read_cells(layout, choose(quantity))),
        mortrend_warning = function(w) NULL,
        mortrend_error = function(e) NULL
      )
      at <- which(cells$age == top & !is.na(cells$value))
      cells$value[at][order(cells$year[at] %||% numeric())]
    }
  }
  found <- if (column$quantity == "rates") {
    list(1 / last)
  } else {
    list(at_last("expectancy"), if (column$open) 1 / at_last("rates"))
  }
  found <- Find(function(ex) {
    length(ex) == length(last) && all(is.finite(ex) & ex > 0)
  }, found)
  if (length(found) > 1L) stats::setNames(found, surface$year$start) else found
}

column_to_table <- function(column, about) {
  values <- column$values
  if (column$quantity == "rates") {
    values <- rescale_rates(values, "m", "q")
    if (column$open) values[length(values)] <- 1
  }
  given <- if (column$quantity == "lx") list(lx = values) else list(qx = values)
  do.call(static_table, c(list(column$age), given, about))
}
