#' Read several populations
#'
#' Reads a folder of HMD folders, or a table that holds several populations,
#' into the named list that models of several populations take. Each file is
#' parsed once, and each population keeps its own ages and years.
#'
#' @param path One of:
#'   * a folder with a folder for each population, which holds HMD's
#'     `Deaths_1x1.txt` and `Exposures_1x1.txt`, perhaps within `STATS`;
#'   * one or more such folders of populations, named if their own names will
#'     not do;
#'   * a file or data frame in any layout of [read_mortality()].
#' @param series One series, such as `"male"`, or several, such as
#'   `c("female", "male")`, which then count as separate populations.
#' @param by The columns that tell a table's populations apart, such as
#'   `"country"` or `c("region", "deprivation")`. `"sex"` among them stands for
#'   both sexes, however they are laid out. By default, the one column of text
#'   that has no other meaning. Rows that total the others are left out, with a
#'   message.
#' @param exposures A second file, if `path` holds only the deaths.
#' @param ... Other arguments of [read_mortality()], such as `select` and
#'   `columns`.
#' @return A list of [mortality_data()], named by folder or by the values of
#'   `by`, and then by series if there are several: `"BE"`, or `"BE female"`.
#'   See [select_population()].
#' @family populations
#' @examples
#' cells <- expand.grid(
#'   age = 65:67, year = 2020:2021, region = c("North", "South"),
#'   sex = c("F", "M")
#' )
#' cells$exposure <- 5000
#' cells$deaths <- 40 + seq_len(nrow(cells))
#' regions <- read_populations(cells, by = c("region", "sex"))
#' names(regions)
#' select_population(regions, "North")
#' @export
read_populations <- function(path, series = NULL, by = NULL, exposures = NULL,
                             ...) {
  if (missing(path)) {
    abort("argument", "{.arg path} is missing: give a folder or a file.")
  }
  if (!is.null(by) && (!is.atomic(by) || anyNA(by))) {
    abort("argument", "{.arg by} must be the names or numbers of columns.")
  }
  is_sex <- name_key(as.character(by)) == "sex"
  series <- unique(unlist(lapply(series, check_series)))
  series <- series %||% if (any(is_sex)) c("female", "male")
  by <- by[!is_sex]
  folders <- is.character(path) && (length(path) != 1L || dir.exists(path))
  if (!folders) {
    return(read_table_of_populations(
      list(deaths = path, exposures = exposures), series, by, ...
    ))
  }
  warn_unused(
    c(if (length(by)) "by", if (!is.null(exposures)) "exposures"),
    "Each folder is one population, with its own exposures."
  )
  read_folders(population_folders(path), series, ...)
}

# The folder of each population's files, named by population.
population_folders <- function(path) {
  if (length(path) == 0L || !all(dir.exists(path))) {
    abort("argument", c(
      "{.arg path} must be one file, or one or more folders.",
      x = if (length(path)) "Not a folder: {.file {path[!dir.exists(path)]}}."
    ))
  }
  folders <- path
  if (length(path) == 1L && is.na(hmd_folder(path))) {
    folders <- list.dirs(path, recursive = FALSE)
    folders <- sort(
      folders[!startsWith(basename(folders), ".")], method = "radix"
    )
  }
  found <- vapply(folders, hmd_folder, "", USE.NAMES = FALSE)
  if (all(is.na(found))) {
    abort("layout", c(
      "{.file {path}} holds no folder with a {.file Deaths_1x1.txt}.",
      i = "For one table of several populations, give its file and {.arg by}."
    ))
  }
  if (anyNA(found)) {
    warn("dropped", "Left out, for want of a {.file Deaths_1x1.txt}:
                     {.file {folders[is.na(found)]}}.")
  }
  given <- names(folders) %||% character(length(folders))
  names(found) <- ifelse(given == "", basename(normalizePath(folders)), given)
  found[!is.na(found)]
}

hmd_folder <- function(folder) {
  places <- c(folder, file.path(folder, "STATS"))
  places[file.exists(file.path(places, "Deaths_1x1.txt"))][1L]
}

read_folders <- function(folders, series, ...) {
  progress <- progress_callback("Reading populations")
  found <- lapply(seq_along(folders), function(i) {
    progress(i - 1L, length(folders))
    naming_population(names(folders)[i], {
      opened <- open_populations(list(deaths = folders[[i]]), ...)
      read_each_series(opened$sources, opened$request, series)
    })
  })
  name_populations(stats::setNames(found, names(folders)), series)
}

read_table_of_populations <- function(files, series, by, ...) {
  opened <- open_populations(files, ...)
  request <- opened$request
  if (length(by) == 0L) by <- guess_population_column(opened$sources, request)
  groups <- split_populations(opened$sources, by, request$select)
  request$select <- request$select[
    !fold_text(names(request$select)) %in% fold_text(by)
  ]
  label <- request$label
  progress <- progress_callback("Reading populations")
  found <- lapply(seq_along(groups), function(i) {
    progress(i - 1L, length(groups))
    if (length(by) == 0L) {
      return(read_each_series(groups[[i]], request, series))
    }
    request$label <- paste(c(label, names(groups)[i]), collapse = ", ")
    naming_population(
      names(groups)[i], read_each_series(groups[[i]], request, series)
    )
  })
  name_populations(stats::setNames(found, names(groups)), series)
}

open_populations <- function(files, ...) {
  request <- mortality_request(files, ...)
  list(sources = open_sources(request), request = request)
}

read_each_series <- function(sources, request, series) {
  lapply(series %||% list(NULL), function(one) {
    request$series <- one
    surfaces <- without_repeats(lapply(sources, read_surface, request))
    data <- combine_surfaces(surfaces,
      type = request$type %||% stated_type(sources),
      label = request$label %||% default_label(sources[[1L]], surfaces[[1L]])
    )
    report_doubts(data)
    data
  })
}

# `found` has a list for each place, with the data of each series.
name_populations <- function(found, series) {
  data <- unlist(found, recursive = FALSE, use.names = FALSE)
  names(data) <- if (length(series) < 2L) {
    names(found)
  } else if (length(found) == 1L) {
    series
  } else {
    paste(rep(names(found), each = length(series)), series)
  }
  check_populations(data, "path")
}

# The one column of text that has several values and no other meaning.
guess_population_column <- function(sources, request) {
  table <- sources[[1L]]$table
  chosen <- match_columns(table, names(request$select))
  varied <- Filter(function(j) {
    held <- unique(as.character(table[[j]]))
    length(held) > 1L && length(held) <= nrow(table) / 2 &&
      !any(looks_numeric(held))
  }, setdiff(sources[[1L]]$others, chosen[lengths(request$select) == 1L]))
  if (length(varied) > 1L) {
    abort("ambiguous", c(
      "Several columns of {origin(table)$name} could tell its populations
       apart: {.val {column_label(table, varied)}}.",
      i = "Name one or more as {.arg by}."
    ))
  }
  names(table)[varied]
}

# The sources of each population, named by its values of `by`.
split_populations <- function(sources, by, select) {
  if (length(by) == 0L) {
    return(list(sources))
  }
  for (source in sources) check_columns_found(list(source$table), by, "by")
  keys <- lapply(sources, population_keys, by, select)
  held <- unique(keys[[1L]][!is.na(keys[[1L]])])
  rows <- lapply(keys, function(key) split(seq_along(key), factor(key, held)))
  lapply(stats::setNames(seq_along(held), held), function(i) {
    Map(function(source, rows) {
      source$table <- source$table[rows[[i]], , drop = FALSE]
      source
    }, sources, rows)
  })
}

population_keys <- function(source, by, select) {
  table <- source$table
  values <- lapply(table[match_columns(table, by)], as.character)
  key <- do.call(paste, unname(values))
  chosen <- match(fold_text(by), fold_text(names(select)))
  for (i in which(!is.na(chosen))) {
    wanted <- fold_text(as.character(select[[chosen[i]]]))
    key[!for_distinct(values[[i]], fold_text) %in% wanted] <- NA
  }
  key[Reduce(`|`, lapply(values, is_total))] <- NA
  key
}
