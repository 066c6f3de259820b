#' Read deaths and exposures from files
#'
#' Reads one series from the text files of the Human Mortality Database (HMD)
#' and its sister databases, or from CSV, TSV and xlsx files, in one file or
#' two. [file_reading] lists the formats and the size limit.
#'
#' @section Layouts:
#' A *long* table has a row for each age and year. Its values are in columns
#' named for a quantity (`deaths`, `Dx`, `exposure`, `population`, `mx`), a sex
#' (`Female`, `Male`, `Total`) or both (`deaths.male`), and the sex may be a
#' column instead. A *wide* table has years across its columns and ages down
#' its rows, or the reverse. A blank label repeats the one above.
#'
#' Ages may be written as `65`, `1-4`, `110+`, `0 years`, `Less than 1 year` or
#' `100 and over`, and years as `1990` or `1990-1994`; bands keep their widths.
#' Totals and subtotals over ages or years are left out, and Lexis triangles
#' are added up. A heading such as `per 1000` or `(thousands)` scales its
#' column. Two files are cut, with a warning, to the ages and years that they
#' share, and the finer is added up to the bands of the coarser.
#'
#' @section Rates and populations:
#' From rates, the deaths are \eqn{D = m E}. A mid-year or average population
#' is the central exposure. From populations \eqn{P} on 1 January,
#' \deqn{E(x, t) = (P(x, t) + P(x, t + 1)) / 2,}
#' using HMD's `1925+` for the start of 1925 and `1925-` for the end of 1924,
#' where the territory changed. HMD's own exposures also allow for the timing
#' of births and deaths, and so differ a little, most of all above age 90.
#'
#' @param deaths A file of deaths or of death rates, which may hold the
#'   exposures too; or a folder with HMD's `Deaths_1x1.txt` and
#'   `Exposures_1x1.txt`. `NA` reads the exposures alone.
#' @param exposures A file of exposures or of populations. `NA` reads the
#'   deaths alone, and leaves the exposures missing.
#' @param series `"female"`, `"male"`, `"total"`, or another value of the
#'   file's sex column. Needed if there are several. A total that the file
#'   lacks is the sum of the sexes.
#' @param rates,populations Files to use in place of `deaths` and `exposures`,
#'   where their titles and column names do not say what they hold.
#' @param select A list that picks rows by the values of other columns, such as
#'   `list(region = "North")`. Several values are added up.
#' @param columns The names or numbers of columns that are not recognised, such
#'   as `c(age = "Alter", deaths = "Tote")`. The roles are `age`, `year`,
#'   `sex`, `deaths`, `exposures`, `rates` and `populations`.
#' @param year The calendar year of a table that has none. By default, the one
#'   year in its title.
#' @param type Whether the exposures are `"central"` or `"initial"`. Central
#'   unless the file says otherwise.
#' @param population_at When in its year a population was counted: `"start"`,
#'   `"middle"` or `"end"`. By default the start for HMD's files and where the
#'   file says 1 January, the end for 31 December, and otherwise the middle.
#' @param label The name of the population. By default, from HMD's title or the
#'   file's name.
#' @param ... `sheet`, `sep`, `decimal` and `encoding`: see [file_reading].
#'
#' @return A [mortality_data()] object.
#' @source The layouts of the Human Mortality Database,
#'   <https://www.mortality.org>.
#' @family data
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Pensioners of the fund",
#'   "Year;Age;Sex;Deaths;Exposure",
#'   "2020;65 years;F;61;9.120,5",
#'   "2020;66 and over;F;2.210;81.377,25",
#'   "2020;Total;F;2.271;90.497,75",
#'   "2020;65 years;M;104;8.870,0",
#'   "2020;66 and over;M;2.530;70.002,5"
#' ), file)
#' women <- read_mortality(file, series = "female", label = "The fund")
#' as.data.frame(women)
#' @export
read_mortality <- function(deaths = NULL, exposures = NULL, series = NULL, ...,
                           rates = NULL, populations = NULL, select = NULL,
                           columns = NULL, year = NULL, type = NULL,
                           population_at = NULL, label = NULL) {
  request <- list(
    series = check_series(series), select = check_select(select),
    year = if (!is.null(year)) check_number(year, whole = TRUE),
    population_at = if (!is.null(population_at)) {
      check_choice(population_at, c("start", "middle", "end"))
    }
  )
  if (!is.null(label)) check_text(label)
  columns <- check_columns(columns, c("age", "year", "sex", unlist(sides)))
  files <- list(
    deaths = deaths, rates = rates, exposures = exposures,
    populations = populations
  )
  sources <- open_sources(name_files(files), columns, file_options(...))
  check_columns_found(lapply(sources, `[[`, "table"), names(request$select),
    arg = "select"
  )
  check_same_population(sources, request$select, label)
  surfaces <- without_repeats(lapply(sources, read_surface, request))
  data <- combine_surfaces(surfaces,
    type = type %||% stated_type(sources),
    label = label %||% default_label(sources[[1L]], surfaces[[1L]])
  )
  report_doubts(data)
  data
}

# What can stand for the deaths and for the exposures, in order of preference.
sides <- list(c("deaths", "rates"), c("exposures", "populations"))

# A file for each side, named by its argument; NA where a side is not wanted.
name_files <- function(files) {
  files <- Filter(Negate(is.null), files)
  folder <- if (length(files) == 1L && is.character(files$deaths)) files$deaths
  if (length(folder) == 1L && dir.exists(folder)) {
    names <- c(deaths = "Deaths_1x1.txt", exposures = "Exposures_1x1.txt")
    return(lapply(names, function(name) file.path(folder, name)))
  }
  counts <- vapply(sides, function(side) sum(names(files) %in% side), 0L)
  if (counts[1L] != 1L || counts[2L] > 1L || all(vapply(files, is_na, NA))) {
    abort("argument", "Give a file as one of {.arg deaths} and {.arg rates},
      and at most one of {.arg exposures} and {.arg populations}.")
  }
  files
}

is_na <- function(x) identical(x, NA)

# A layout for each side, with the `quantity` to read from it.
open_sources <- function(files, columns, options) {
  sheets <- rep_len(as.list(options$sheet %||% list(NULL)), 2L)
  if (length(files) == 1L && length(options$sheet) == 2L) {
    files$exposures <- files[[1L]]
  }
  wanted <- which(!vapply(files, is_na, NA))
  tables <- lapply(wanted, function(i) {
    if (!is.data.frame(files[[i]])) check_file(files[[i]], names(files)[i])
    options$sheet <- sheets[[i]]
    read_records(files[[i]], known_names(columns), options)
  })
  check_columns_found(tables, columns)
  layouts <- lapply(tables, function(table) {
    check_period_data(table_layout(table, columns))
  })
  if (length(files) == 1L) {
    return(split_source(layouts[[1L]], names(files)))
  }
  unname(Map(assign_quantity, layouts, names(files)[wanted]))
}

check_period_data <- function(layout) {
  name <- origin(layout$table)$name
  held <- layout_quantities(layout)
  counts <- any(c("exposures", "populations") %in% held) && !"qx" %in% held
  if (layout$title$quantity %in% "table" || "lx" %in% held && !counts) {
    abort("layout", c(
      "{name} is a life table, not observed deaths and exposures.",
      i = "Read it with {.fn read_life_table}."
    ))
  }
  if (layout$title$cohort) {
    abort("layout", c(
      "{name} is by year of birth, not by calendar year.",
      i = "Use HMD's period files."
    ))
  }
  layout
}

# The columns decide what a file holds, then its title, then the argument.
assign_quantity <- function(layout, arg) {
  side <- if (arg %in% sides[[1L]]) sides[[1L]] else sides[[2L]]
  held <- intersect(layout_quantities(layout), unlist(sides))
  if (anyNA(layout$values$quantity) && !any(side %in% held)) {
    held <- c(held, setdiff(layout$title$quantity, NA))
  }
  if (length(held) && !any(side %in% held)) {
    abort("swapped", c(
      "{.arg {arg}} is {origin(layout$table)$name}, which holds {held}.",
      i = "Are the files swapped? The deaths come first, then the exposures."
    ))
  }
  layout$quantity <- c(intersect(c(arg, side), held), arg)[1L]
  layout$stated <- length(held) > 0L
  layout
}

# One file must name both sides.
split_source <- function(layout, arg) {
  held <- layout_quantities(layout)
  if (length(held) == 0L) held <- layout$title$quantity
  lacking <- !vapply(sides, function(side) any(side %in% held), NA)
  if (any(lacking)) {
    what <- c("deaths", "exposures")[lacking]
    abort("layout", c(
      "{origin(layout$table)$name} has no column of {what[1]}{if (all(lacking))
       ' or of exposures' else ''}, and a model needs both deaths and
       exposures.",
      i = "Its columns are {.val {names(layout$table)}}.",
      i = "Give {.arg deaths} and {.arg exposures} as two files, or name the
           columns with {.arg columns}.",
      i = "To read one without the other, give the other as {.code NA}."
    ))
  }
  list(assign_quantity(layout, arg), assign_quantity(layout, "exposures"))
}

check_same_population <- function(sources, select, label) {
  names <- unlist(lapply(sources, function(source) source$title$population))
  if (length(names) < 2L) names <- differing_places(sources, select)
  keys <- gsub(
    "\\b(the|and|total|national|population)\\b| ", "", name_key(names)
  )
  if (length(unique(keys)) > 1L) {
    (if (is.null(label)) abort else warn)("mismatch", c(
      "The deaths and the exposures are of different populations.",
      x = "One file is for {.val {names[1]}}, the other for {.val {names[2]}}.",
      i = if (is.null(label)) "If they are the same, name it with {.arg label}."
    ))
  }
}

# The one place that each table is about, where a column says so.
differing_places <- function(sources, select) {
  places <- c("country", "region", "geo", "area", "location", "pop name")
  for (place in setdiff(places, name_key(as.character(names(select))))) {
    held <- lapply(sources, function(source) {
      j <- match(place, name_key(names(source$table)))
      if (!is.na(j)) unique(as.character(source$table[[j]]))
    })
    if (all(lengths(held) == 1L)) {
      return(unlist(held))
    }
  }
  character()
}

stated_type <- function(sources) {
  source <- sources[[length(sources)]]
  values <- source$values$j[source$values$quantity %in% "exposures"]
  j <- source$roles[["type"]]
  said <- c(names(source$table)[values], if (!is.null(j)) source$table[[j]][1L])
  if (any(grepl("initial", fold_text(said)))) "initial" else "central"
}

default_label <- function(source, surface) {
  name <- source$title$population %||% file_label(source$table)
  paste(c(name, surface$label), collapse = ", ")
}

file_label <- function(table, otherwise = "Unnamed population") {
  file <- origin(table)$file
  if (is.null(file)) {
    return(otherwise)
  }
  tools::file_path_sans_ext(basename(file), compression = TRUE)
}
