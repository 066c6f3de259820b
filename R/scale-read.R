#' Read an improvement scale from a file
#'
#' Reads yearly rates of mortality improvement by age, such as the Society of
#' Actuaries' Scale AA, or by age and calendar year, such as its MP scales.
#' [adjust_basis()] puts the scale on a table.
#'
#' The file may be XTbML or CSV from the Society's table collection, or any CSV,
#' TSV or xlsx file (see [file_reading]) with a column of ages and one of:
#' * a column for each year, as in `2036` and `2037+`;
#' * a column of years, one of rates, and perhaps one of sexes;
#' * one column of rates, or one for each sex.
#'
#' A workbook may have a sheet for each sex. The rate of year \eqn{t} takes
#' \eqn{q} from \eqn{t - 1} to \eqn{t}, and is positive when mortality falls.
#' A band of ages or years gives its rate to each of them.
#'
#' @param file The path of the file, or a data frame.
#' @param series `"female"` or `"male"`, if the file has both.
#' @param ... Options for the file, such as `sheet`, or `scale = 0.01` for bare
#'   percentages; see [file_reading].
#' @param table The number of the table to take, if a file of the Society of
#'   Actuaries has several.
#' @param columns The names or numbers of columns that are not recognised, such
#'   as `c(age = "Alter", improvement = "Trend")`. The roles are `age`, `year`,
#'   `sex` and `improvement`.
#' @param label A name for printed results. By default, the scale's own or the
#'   file's.
#' @return An [improvement_scale()].
#' @source The layouts of <https://mort.soa.org>.
#' @family improvement scales
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Age,2021,2022,2023+", "60-79,0.8%,1.1%,1.3%", "80-99,0.4%,0.6%,0.8%",
#'   "100+,0%,0%,0%"
#' ), file)
#' read_improvement_scale(file, label = "Example")
#' @export
read_improvement_scale <- function(file, series = NULL, ..., table = NULL,
                                   columns = NULL, label = NULL) {
  options <- file_options(...)
  series <- check_series(series)
  columns <- check_columns(columns, c("age", "year", "sex", "improvement"))
  opened <- if (is.data.frame(file)) file else open_file(file, options)
  text <- if (!is.data.frame(file)) opened[["text"]]
  soa <- if (!is.null(text)) parse_soa(text, opened$file, options)
  found <- if (is.null(soa)) {
    warn_unused(if (!is.null(table)) "table", "The file has one table.")
    if (!is.data.frame(file) && is.null(text)) {
      options$sheet <- options$sheet %||% sheet_of_sex(opened, series)
    }
    scale_from_records(
      read_records(opened, known_scale_names(columns), options), columns, series
    )
  } else {
    warn_unused(if (length(columns)) "columns", "The file's layout is fixed.")
    lapply(c("sep", "decimal"), use_option, options = options)
    scale_from_soa(soa, table, opened$file, options)
  }
  scale <- finish_scale(found, series, label)
  warn_unused_options(options)
  scale
}

# `found` has `rates` with ages and years as dimnames, the `name` of its source,
# and any `label` and `sex` that the source states.
finish_scale <- function(found, series, label) {
  if (!is.null(series) && isTRUE(found$sex != series)) {
    abort("argument", "{found$name} holds a scale for {found$sex}s, not for
      {.val {series}}.")
  }
  rates <- check_scale_grid(found$rates, found$name)
  ages <- as.numeric(rownames(rates))
  check_improvements(rates, ages, paste("The numbers in", found$name), paste(
    "Say what to multiply them by, as in `scale = 0.01` for percentages.",
    "Probabilities of death are for `read_life_table()`."
  ))
  new_improvement_scale(rates, ages, colnames(rates),
    label = check_text(label %||% found$label, "label"),
    series = if (isTRUE((series %||% found$sex) != "total")) {
      series %||% found$sex
    }
  )
}

check_scale_grid <- function(rates, name) {
  axes <- lapply(dimnames(rates), as.numeric)
  gaps <- lapply(axes, function(x) if (length(x)) setdiff(min(x):max(x), x))
  empty <- is.na(rates)
  if (any(empty) || length(unlist(gaps))) {
    ages <- c(gaps[[1L]], axes[[1L]][rowSums(empty) > 0L])
    years <- c(gaps[[2L]], axes[[2L]][colSums(empty) > 0L])
    abort("table", c(
      "A scale needs a rate for every age and year that it spans.",
      x = if (length(ages)) "{name} lacks some at ages {format_runs(ages)}.",
      x = if (length(years)) "{name} lacks some in {format_runs(years)}.",
      i = "Fill them in, with 0 for no improvement, or use bands such as 60-64."
    ))
  }
  rates
}

scale_from_soa <- function(parsed, table, file, options) {
  if (length(parsed$content) && !is_soa_scale(parsed)) {
    abort("layout", c(
      "{.file {file}} is not an improvement scale: its content is
       {.val {parsed$content}}.",
      i = "A life table is for {.fn read_life_table}."
    ))
  }
  chosen <- choose_soa_table(parsed$tables, table, file)
  rates <- soa_matrix(chosen, file, options)
  by_age <- grepl("age", fold_text(chosen$axes))
  if (identical(by_age, c(FALSE, TRUE))) rates <- t(rates)
  if (is.null(chosen$columns)) colnames(rates) <- NULL
  if (sum(by_age) != 1L || any(as.numeric(colnames(rates)) < 1000)) {
    abort("layout", "A scale is by age, or by age and calendar year, but
      {.file {file}} is by {chosen$axes}.")
  }
  list(
    rates = rates, name = encodeString(file, quote = "'"),
    label = c(parsed$name, basename(file))[1L],
    sex = sex_in_titles(c(chosen$description, parsed$name))
  )
}

sheet_of_sex <- function(workbook, series) {
  sheets <- if (!is.null(series)) names(workbook_grids(workbook))
  if (length(sheets) < 2L) {
    return(NULL)
  }
  found <- sheets[sex_in_names(sheets) %in% series]
  if (length(found) == 1L) found
}

sex_in_names <- function(names) {
  fill_missing(sex_named(names), describe_names(names)$sex)
}

improvement_words <- "improve|scale|^mi\\b|^aa\\b|trend|reduction"

known_scale_names <- function(columns) {
  known <- known_names(columns)
  function(cells) known(cells) | grepl(improvement_words, fold_text(cells))
}

scale_from_records <- function(records, columns, series) {
  check_columns_found(list(records), columns)
  roles <- scale_columns(records, columns)
  cells <- scale_cells(records, roles, series)
  list(
    rates = spread_scale_cells(cells, origin(records)$name),
    name = origin(records)$name,
    label = file_label(records, "Improvement scale"),
    sex = attr(cells, "sex") %||%
      sex_in_titles(c(origin(records)$title, origin(records)$workbook$sheet))
  )
}

# The positions of the `age`, `year` and `sex` columns, NA where there is none,
# and of the `values`.
scale_columns <- function(records, columns) {
  described <- describe_names(names(records))
  given <- match_columns(records, columns)
  roles <- lapply(c(age = "age", year = "year", sex = "sex"), function(role) {
    found <- c(given[names(given) == role], which(described$role == role), NA)
    unname(found[1L])
  })
  # Above a column for each year, the corner is often blank or says "Year".
  by_year <- which(!is.na(scale_years(names(records))$start) |
    !is.na(described$year))
  if (is.na(roles$age) && length(by_year) && !1L %in% by_year) {
    roles[c("age", "year")] <- list(1L, NA)
  }
  if (is.na(roles$age)) refuse_no_column(records, "ages", "age")
  rest <- setdiff(seq_along(records), unlist(roles))
  named <- grepl(improvement_words, fold_text(names(records)))
  candidates <- list(
    given[names(given) == "improvement"],
    if (is.na(roles$year)) intersect(by_year, rest),
    intersect(which(!is.na(sex_in_names(names(records)))), rest),
    intersect(which(named), rest), rest
  )
  roles$values <- unname(Find(length, candidates))
  held <- described$quantity[roles$values]
  if (is.null(roles$values) || length(candidates[[1L]]) == 0L &&
    any(held %in% c("qx", "lx", "deaths", "exposures"))) {
    refuse_no_column(records, "rates of improvement", "improvement")
  }
  roles
}

# A last year such as "2037+" is that year, since it holds for ever anyway.
scale_years <- function(labels) {
  if (!is.numeric(labels)) {
    labels <- sub("(?i) ?(\\+|(and|&) (later|after|beyond|over)|onwards?)$", "",
      labels,
      perl = TRUE
    )
  }
  years <- parse_years(labels)
  years$start[!years$start %in% 1600:2400] <- NA
  years
}

# A first age such as "<= 20" is that age, since younger ones take its rates.
scale_ages <- function(records, j) {
  labels <- records[[j]]
  if (!is.numeric(labels)) {
    labels <- sub("^(<=|\u2264) ?| ?(and|&|or) (under|below|younger)$", "",
      labels,
      perl = TRUE
    )
  }
  ages <- parse_ages(labels)
  if (anyNA(ages$start)) {
    refuse_values(records, j, which(is.na(ages$start)), "ages")
  }
  ages$width[is.infinite(ages$width)] <- 1
  ages
}

# One sex's values in long form, with that sex as an attribute.
scale_cells <- function(records, roles, series) {
  headings <- names(records)[roles$values]
  down <- function(x) rep(x, length(headings))
  across <- function(x) rep(x, each = nrow(records))
  years <- if (is.na(roles$year)) {
    dated <- describe_names(headings)$year
    lapply(scale_years(ifelse(is.na(dated), headings, sub("[+]$", "", dated))),
      across
    )
  } else {
    years <- scale_years(records[[roles$year]])
    if (anyNA(years$start)) {
      refuse_values(records, roles$year, which(is.na(years$start)), "years")
    }
    lapply(years, down)
  }
  cells <- data.frame(
    age = lapply(scale_ages(records, roles$age), down), year = years,
    sex = if (is.na(roles$sex)) {
      across(sex_in_names(headings))
    } else {
      down(sex_of(records[[roles$sex]]))
    },
    value = unlist(lapply(roles$values, scaled_numbers, table = records))
  )
  # A year in the name of a scale, as in "MP-2021", is not a year of its rates.
  if (is.na(roles$year) && length(unique(cells$year.start)) == 1L) {
    cells$year.start <- NA
  }
  choose_scale_sex(cells, series, origin(records)$name)
}

choose_scale_sex <- function(cells, series, name) {
  sexes <- setdiff(cells$sex, NA)
  if (length(sexes) < 2L) {
    return(structure(cells, sex = if (length(sexes)) sexes))
  }
  if (!isTRUE(series %in% sexes)) {
    abort("ambiguous", c(
      "{name} has a scale for each of {.val {sexes}}.",
      i = "Choose one with {.arg series}."
    ))
  }
  structure(cells[cells$sex %in% series, ], sex = series)
}

# An age by year matrix, in which each band fills all its cells.
spread_scale_cells <- function(cells, name) {
  dated <- !anyNA(cells$year.start)
  if (!dated) cells[c("year.start", "year.width")] <- list(0, 1)
  size <- cells$age.width * cells$year.width
  row <- rep(seq_len(nrow(cells)), size)
  within <- sequence(size) - 1
  age <- cells$age.start[row] + within %% cells$age.width[row]
  year <- cells$year.start[row] + within %/% cells$age.width[row]
  twice <- duplicated(age + 1000 * year)
  if (any(twice)) {
    abort("ambiguous", c(
      "{name} has several rates at ages {format_runs(age[twice])}.",
      i = "Name the column of rates, and any of years or sexes, with
           {.arg columns}."
    ))
  }
  rates <- tapply(cells$value[row], list(age, year), `[`, 1L)
  if (!dated) colnames(rates) <- NULL
  rates
}
