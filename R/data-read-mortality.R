#' Read deaths and exposures from files
#'
#' Reads one series from the text files of the Human Mortality Database (HMD)
#' and its sister databases, or from CSV, TSV and xlsx files, in one file or
#' two. [file_reading] lists the formats and the size limit, and
#' [preview_file()] shows how a file is understood.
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
#' An end that bands share, as in `0-1, 1-2` or `1950-1955, 1955-1960`, belongs
#' to the later one. The first, open and unknown ages are known in the main
#' European languages, and `age_labels` gives any others.
#' Totals and subtotals over ages or years are left out, and Lexis triangles
#' are added up. A heading such as `per 1000` or `(thousands)` scales its
#' column. Two files are cut, with a warning, to the ages and years that they
#' share, and the finer is added up to the bands of the coarser.
#'
#' @section Eurostat:
#' Its bulk TSV, SDMX-CSV and workbooks are read as they are downloaded, without
#' their flags. Choose a country with `select = list(geo = "BE")`. In each year
#' the open class starts after the last age that has a value, and ages are added
#' up to the lowest such class.
#'
#' @section Rates and populations:
#' From rates, the deaths are \eqn{D = m E}. A mid-year or average population
#' is the central exposure. From populations \eqn{P} on 1 January,
#' \deqn{E(x, t) = (P(x, t) + P(x, t + 1)) / 2,}
#' using HMD's `1925+` for the start of 1925 and `1925-` for the end of 1924,
#' where the territory changed. HMD's own exposures also allow for the timing
#' of births and deaths, and so differ a little, most of all above age 90.
#' Numbers under dates such as `31.12.2020` are populations on those dates.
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
#' @param ... What a file needs to be told, such as its `sheet`, `range`,
#'   `header`, `na` or `age_labels`: see [file_reading].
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
  files <- list(
    deaths = deaths, rates = rates, exposures = exposures,
    populations = populations
  )
  request <- mortality_request(files, series, ...,
    select = select, columns = columns, year = year, type = type,
    population_at = population_at, label = label
  )
  data <- sources_to_data(open_sources(request), request)
  warn_unused_request(request)
  data
}

# The arguments of read_mortality(), checked.
mortality_request <- function(files, series = NULL, ..., select = NULL,
                              columns = NULL, year = NULL, type = NULL,
                              population_at = NULL, label = NULL) {
  list(
    files = name_files(files), series = check_series(series),
    select = check_select(select), options = file_options(...),
    columns = check_columns(columns, c("age", "year", "sex", unlist(sides))),
    year = if (!is.null(year)) check_number(year, whole = TRUE), type = type,
    population_at = if (!is.null(population_at)) {
      check_choice(population_at, c("start", "middle", "end"))
    },
    label = if (!is.null(label)) check_text(label)
  )
}

warn_unused_request <- function(request) {
  warn_unused_options(request$options)
  if (is.null(request$options$used$population_at)) {
    warn_unused(names(Filter(length, request["population_at"])),
      "No populations were read. Give their file as {.arg populations}."
    )
  }
}

sources_to_data <- function(sources, request) {
  check_same_population(sources, request$select, request$label)
  surfaces <- without_repeats(lapply(sources, read_surface, request))
  data <- combine_surfaces(surfaces,
    type = request$type %||% stated_type(sources),
    label = request$label %||% default_label(sources[[1L]], surfaces[[1L]])
  )
  report_doubts(data)
  data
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
  keys <- lapply(sources, function(source) name_key(names(source$table)))
  places <- Reduce(intersect, keys, places)
  for (place in setdiff(places, name_key(as.character(names(select))))) {
    held <- Map(sources, keys, f = function(source, key) {
      j <- match(place, key)
      if (!is.na(j)) as.character(unique(source$table[[j]]))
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
  headings <- full_headings(source$table)[values]
  said <- c(headings, if (!is.null(j)) source$table[[j]][1L])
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
