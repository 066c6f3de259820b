# From a choice of rows and columns to cells, and from cells to a surface: a
# list of `values` (age by year) with the `age` and `year` axes.

# A data frame with a row for each value. `year` stands in where there is none.
read_cells <- function(layout, choice, year = NA) {
  table <- layout$table
  choice <- drop_unknown_ages(layout, choice)
  rows <- choice$rows
  columns <- choice$values
  check_title_scale(layout)
  values <- lapply(columns$j, function(j) {
    heading <- paste(names(table)[j], origin(table)$units[j])
    column_numbers(table, j, rows) * heading_scale(heading)
  })
  by_row <- rep(seq_along(rows), nrow(columns))
  by_column <- rep(seq_len(nrow(columns)), each = length(rows))
  axis <- function(role) {
    if (is.null(layout$roles[[role]])) {
      labels <- columns[[role]]
      if (anyNA(labels)) labels <- rep(year, length(labels))
      lapply(label_axis(labels, role), `[`, by_column)
    } else {
      lapply(row_axis(layout, role, rows), `[`, by_row)
    }
  }
  age <- axis("age")
  period <- axis("year")
  cells <- data.frame(
    age = age$start, age_width = age$width, year = period$start,
    year_width = period$width, side = period$side, value = unlist(values),
    row = rows[by_row],
    part = paste(choice$part[by_row], columns$sex[by_column])
  )
  bad <- which(cells$value < 0 | is.infinite(cells$value))
  if (length(bad)) {
    j <- columns$j[by_column[bad]]
    refuse_values(table, j[1L], cells$row[bad[j == j[1L]]],
      "finite numbers that are not negative"
    )
  }
  cells
}

# A unit in a title may belong to any column, so it is not applied to one.
check_title_scale <- function(layout) {
  about <- origin(layout$table)
  title <- paste(about$title, collapse = " ")
  headings <- paste(names(layout$table), about$units)
  if (heading_scale(title) != 1 && all(lapply(headings, heading_scale) == 1)) {
    warn("assumed", c(
      "The numbers in {about$name} were read as they stand, but its title gives
       a unit: {.val {title}}.",
      i = "Put the unit in the heading of its column, as in
           {.val Population (thousands)}, or rescale the numbers."
    ))
  }
}

# HMD marks the populations before and after a change of territory as "1925-"
# and "1925+"; `side` keeps that mark.
label_axis <- function(labels, role) {
  if (role == "age") {
    return(parse_ages(labels))
  }
  side <- character(length(labels))
  if (is.character(labels)) {
    marked <- grepl("^[0-9]{4}[+-]$", labels, perl = TRUE)
    side[marked] <- substring(labels[marked], 5L)
    labels[marked] <- substr(labels[marked], 1L, 4L)
  }
  cbind(parse_years(labels), side = side)
}

row_axis <- function(layout, role, rows) {
  table <- layout$table
  j <- layout$roles[[role]]
  axis <- label_axis(table[[j]][rows], role)
  if (anyNA(axis$start)) {
    refuse_values(table, j, rows[is.na(axis$start)], c(
      age = "whole ages, or bands such as 1-4 and 110+",
      year = "calendar years, or periods such as 1990-1994"
    )[[role]])
  }
  j <- layout$roles[[paste0(role, "_width")]]
  if (!is.null(j)) {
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

drop_unknown_ages <- function(layout, choice) {
  table <- layout$table
  j <- layout$roles[["age"]]
  unknown <- if (!is.null(j)) is_unknown(table[[j]][choice$rows]) else FALSE
  if (!any(unknown) || all(unknown)) {
    return(choice)
  }
  rows <- choice$rows[unknown]
  lost <- unlist(lapply(choice$values$j, column_numbers, table = table, rows))
  if (any(lost > 0, na.rm = TRUE)) {
    warn("dropped", "A count of {sum(lost, na.rm = TRUE)} at unknown ages was
                     left out ({locate_rows(table, rows)}).")
  }
  keep_rows(choice, unknown, FALSE)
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
  values[unique(index)] <- rowsum(cells$value, index, reorder = FALSE)
  values[tabulate(index[!duplicated(key)], prod(size)) < length(parts)] <- NA
  surface <- list(values = values, age = age$axis, year = year$axis)
  for (role in c("age", "year")) {
    surface <- drop_subtotals(
      surface, role, additive, origin(layout$table)$name
    )
  }
  surface$age <- infer_bands(surface$age)
  surface
}

distinct_bands <- function(start, width) {
  key <- complex(real = start, imaginary = pmin(width, 1e9))
  first <- which(!duplicated(key))
  first <- first[order(start[first], width[first])]
  list(
    axis = data.frame(start = start[first], width = width[first]),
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
  rows <- cells$row[key == key[second]]
  for (j in layout$others) {
    levels <- unique(as.character(table[[j]][cells$row]))
    if (length(unique(table[[j]][rows])) > 1L &&
      (length(levels) <= nrow(cells) / 2 || !any(looks_numeric(levels)))) {
      name <- column_label(table, j)
      example <- deparse(stats::setNames(list(levels[1L]), name), 500L)
      abort("ambiguous", c(
        "{origin(table)$name} holds several values of {.field {name}}:
         {.val {levels}}.",
        i = "Choose one, or several to add up, as in
             {.code select = {example}}."
      ))
    }
  }
  cell <- cells[second, ]
  abort("duplicate", c(
    "The same age and year appear more than once.",
    x = "Age {band_labels(cell$age, cell$age_width)}{in_year(cell$year)} is
         repeated on {locate_rows(table, rows)}.",
    i = "Remove the duplicate, or add a column that tells the series apart."
  ))
}

in_year <- function(year) if (is.na(year)) "" else paste(" in", year)
