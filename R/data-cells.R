# From a choice of rows and columns to cells, and from cells to a surface: a
# list of `values` (age by year) with the `age` and `year` axes.

# A data frame with a row for each value. `year` stands in where there is none.
# `signed` allows negative values.
read_cells <- function(layout, choice, year = NA, signed = FALSE) {
  table <- layout$table
  check_title_scale(table, choice$values$j, choice$quantity)
  parts <- split_by_age_label(layout, choice)
  cells <- value_cells(layout, parts$ages, year)
  age <- cell_axis(layout, parts$ages, "age")
  cells[c("age", "age_width")] <- list(age$start, age$width)
  bad <- which(cells$value < 0 & !signed | is.infinite(cells$value))
  if (length(bad)) {
    j <- cells$column[bad]
    refuse_values(table, j[1L], cells$row[bad[j == j[1L]]],
      if (signed) "finite numbers" else "finite numbers that are not negative",
      cure = "If it marks a missing value, give it as `na`."
    )
  }
  report_unknown_ages(layout, parts$unknown)
  if (anyNA(cells$age)) {
    aside <- lapply(parts[c("total", "unknown")], value_cells,
      layout = layout, year = year, lenient = TRUE
    )
    aside$total$value <- -aside$total$value
    cells <- place_open_class(cells, rbind(aside$total, aside$unknown))
  }
  cells
}

# Three choices: the rows of `ages`, of the `total` over ages, and of `unknown`
# ages.
split_by_age_label <- function(layout, choice) {
  j <- layout$roles[["age"]]
  kind <- if (is.null(j)) {
    numeric(length(choice$rows))
  } else {
    for_distinct(layout$table[[j]][choice$rows], function(x) {
      x <- short_text(x)
      is_total(x) + 2 * (is_unknown(x) & !all(is_unknown(x)))
    })
  }
  if (all(kind > 0)) refuse_only_totals(layout$table)
  lapply(c(ages = 0, total = 1, unknown = 2), keep_rows,
    choice = choice, levels = kind
  )
}

# The cells without their ages.
value_cells <- function(layout, choice, year, lenient = FALSE) {
  columns <- choice$values
  n <- length(choice$rows)
  values <- lapply(columns$j, scaled_numbers,
    table = layout$table, rows = choice$rows, role = choice$quantity,
    lenient = lenient
  )
  period <- cell_axis(layout, choice, "year", year, lenient)
  sexes <- match(columns$sex, unique(columns$sex))
  new_frame(list(
    year = period$start, year_width = period$width, side = period$side,
    value = unlist(values), row = rep(choice$rows, nrow(columns)),
    column = rep(columns$j, each = n),
    part = choice$part * max(sexes) + rep(sexes, each = n)
  ))
}

# Each cell's ages or years, from its row or from its column.
cell_axis <- function(layout, choice, role, otherwise = NA, lenient = FALSE) {
  if (!is.null(layout$roles[[role]])) {
    axis <- row_axis(layout, role, choice$rows, lenient)
    return(lapply(axis, rep, nrow(choice$values)))
  }
  labels <- choice$values[[role]]
  if (anyNA(labels)) labels <- rep(otherwise, length(labels))
  lapply(label_axis(labels, role), rep, each = length(choice$rows))
}

# HMD marks the populations before and after a change of territory as "1925-"
# and "1925+"; `side` keeps that mark. An open class that states no age has no
# start, and an infinite width.
label_axis <- function(labels, role) {
  if (role == "age") {
    axis <- parse_ages(labels)
    unread <- which(is.na(axis$start))
    if (length(unread)) {
      axis$width[unread] <- ifelse(is_open_class(labels[unread]), Inf, NA)
    }
    return(axis)
  }
  distinct <- unique(labels)
  at <- match(labels, distinct)
  side <- character(length(distinct))
  if (is.character(labels)) {
    marked <- grepl("^[0-9]{4}[+-]$", distinct, perl = TRUE)
    side[marked] <- substring(distinct[marked], 5L)
    distinct[marked] <- substr(distinct[marked], 1L, 4L)
  }
  new_frame(lapply(c(parse_years(distinct), list(side = side)), `[`, at))
}

row_axis <- function(layout, role, rows, lenient = FALSE) {
  table <- layout$table
  j <- layout$roles[[role]]
  axis <- label_axis(short_text(table[[j]][rows]), role)
  if (anyNA(axis$start) && !lenient) {
    unread <- is.na(axis$start) & !(role == "age" & is.infinite(axis$width))
    if (any(unread)) refuse_labels(table, j, rows[unread], role)
  }
  j <- layout$roles[[paste0(role, "_width")]]
  if (!is.null(j) && !lenient) {
    axis$width <- suppressWarnings(as.numeric(table[[j]][rows]))
    bad <- is.na(axis$width) | axis$width < 1 | axis$width != round(axis$width)
    if (any(bad)) refuse_values(table, j, rows[bad], "whole numbers of years")
  }
  j <- layout$roles[["open"]]
  if (role == "age" && !is.null(j)) {
    axis$width[as.logical(table[[j]][rows]) %in% TRUE] <- Inf
  }
  axis
}

refuse_labels <- function(table, j, rows, role) {
  labels <- short_text(unique(as.character(table[[j]][rows])))
  what <- c(
    age = "whole ages, or bands such as 1-4 and 110+",
    year = "calendar years, or periods such as 1990-1994"
  )[[role]]
  arg <- paste0(role, "_labels")
  cure <- sprintf(
    "Say what it means, as in `%s = c(%s = \"%s\")`. NA leaves it out.", arg,
    deparse(labels[1L]), c(age = "90+", year = "2020")[[role]]
  )
  finer <- "(?i)^\\d{4}[-/ ]?[wmq]\\d|^\\d{4}-\\d\\d(-\\d\\d)?$"
  if (role == "year" && all(grepl(finer, labels, perl = TRUE))) {
    cure <- paste("The data are by week, month, quarter or date.", cure)
  }
  if (labels[1L] %in% "") cure <- "Fill it in, or delete the row."
  bands <- if (role == "age") bands_from_dates(labels)
  if (length(bands)) cure <- "A spreadsheet has turned bands into dates."
  refuse_values(table, j, rows, what, cure,
    retry = if (length(bands)) list(age_labels = bands)
  )
}

# A spreadsheet makes "01-Apr" of 1-4. NULL unless every label is such a date.
bands_from_dates <- function(labels) {
  bands <- vapply(strsplit(labels, "-", fixed = TRUE), function(parts) {
    month <- match(parts, month.abb)
    ends <- sort(ifelse(is.na(month), strtoi(parts, 10L), month))
    dated <- length(ends) == 2L && !all(is.na(month))
    if (dated) paste(ends, collapse = "-") else NA_character_
  }, "")
  if (!anyNA(bands)) stats::setNames(bands, labels)
}

report_unknown_ages <- function(layout, choice) {
  if (length(choice$rows) == 0L) {
    return(invisible())
  }
  lost <- sum(na.rm = TRUE, unlist(lapply(choice$values$j, scaled_numbers,
    table = layout$table, rows = choice$rows, role = choice$quantity,
    lenient = TRUE
  )))
  if (lost > 0) {
    what <- sub("lx or qx", "values", choice$quantity, fixed = TRUE)
    warn("dropped", "The {what} include {plain_numbers(lost)} at unknown ages,
      which are left out ({locate_rows(layout$table, choice$rows)}).")
  }
}

# Parts are added, as are the two Lexis triangles of a cell. A cell that some
# part lacks is missing. `additive` is false for rates and probabilities.
cells_to_surface <- function(cells, layout, additive = TRUE) {
  age <- distinct_bands(cells$age, cells$age_width)
  year <- distinct_bands(cells$year, cells$year_width)
  size <- c(nrow(age$axis), nrow(year$axis))
  check_file_size(prod(size), origin(layout$table)$name)
  index <- age$index + (year$index - 1) * size[1L]
  parts <- unique(cells$part)
  if (length(parts) > 1L && !additive) {
    abort("argument", c(
      "Rates and probabilities cannot be added over sexes or regions.",
      i = "Choose one that {origin(layout$table)$name} holds."
    ))
  }
  key <- index + (match(cells$part, parts) - 1) * prod(size)
  triangle <- if (additive) lexis_triangle(cells, layout) else 0
  check_no_duplicates(key + triangle / 2, cells, layout)
  values <- matrix(NA_real_, size[1L], size[2L])
  if (length(parts) == 1L && all(triangle == 0)) {
    values[index] <- cells$value
  } else {
    values[unique(index)] <- rowsum(cells$value, index, reorder = FALSE)
    values[tabulate(index[!duplicated(key)], prod(size)) < length(parts)] <- NA
  }
  tidy_surface(
    list(values = values, age = age$axis, year = year$axis), additive,
    origin(layout$table)$name
  )
}

tidy_surface <- function(surface, additive, name) {
  for (role in c("age", "year")) {
    surface <- drop_subtotals(surface, role, additive, name)
  }
  surface$age <- infer_bands(surface$age)
  surface
}

distinct_bands <- function(start, width) {
  key <- start
  if (!isTRUE(all(width == 1))) {
    widths <- unique(width)
    key <- start * length(widths) + match(width, widths)
  }
  first <- which(!duplicated(key))
  first <- first[order(start[first], width[first])]
  list(
    axis = new_frame(list(start = start[first], width = width[first])),
    index = match(key, key[first])
  )
}

# 1 for the cells of those born in the year before year - age, otherwise 0.
lexis_triangle <- function(cells, layout) {
  j <- layout$roles[["cohort"]]
  if (is.null(j)) {
    return(0)
  }
  born <- parse_years(layout$table[[j]][cells$row])$start
  1 * ((cells$year - cells$age - born) %in% 1)
}

# Repeated cells are either several populations, which some column tells
# apart, or a mistake.
check_no_duplicates <- function(key, cells, layout) {
  second <- anyDuplicated(key)
  if (second == 0L) {
    return(invisible())
  }
  table <- layout$table
  same <- key == key[second]
  rows <- cells$row[same]
  if (anyDuplicated(rows)) refuse_repeated_heading(table, cells$column[same])
  for (j in layout$others) {
    levels <- unique(as.character(table[[j]][cells$row]))
    if (length(unique(table[[j]][rows])) > 1L &&
      (length(levels) <= nrow(cells) / 2 || !any(looks_numeric(levels)))) {
      name <- column_label(table, j)
      refuse("ambiguous", c(
        "{origin(table)$name} holds several values of {.field {name}}:
         {.val {levels}}.",
        i = "Choose one with {.arg select}, or several to add up."
      ), list(select = stats::setNames(list(levels[1L]), name)))
    }
  }
  cell <- cells[second, ]
  abort("duplicate", c(
    "The same age and year appear more than once.",
    x = "Age {band_labels(cell$age, cell$age_width)}{in_year(cell$year)} is
         repeated on {locate_rows(table, rows)}.",
    i = "Remove the duplicate, add a column that tells the series apart, or give
         the {.arg range} of one."
  ))
}

refuse_repeated_heading <- function(table, columns) {
  columns <- unique(columns)
  positions <- column_positions(table)
  before <- column_letters(positions[columns[2L]] - 1)
  refuse(c("ambiguous", "duplicate"), c(
    "The same age or year heads several columns of {origin(table)$name}:
     {list_columns(table, columns)}.",
    i = "Keep one set of columns."
  ), if (!is.null(origin(table)$file)) list(range = paste0("A:", before)))
}

in_year <- function(year) if (is.na(year)) "" else paste(" in", year)
