# Telling a table's header from the titles above it and the records below.

# A header lies within this many rows that are not empty, and has at most this
# many rows on either side of its main one.
header_depth <- 150L
header_margin <- 3L

# The header's `rows`, the `main` one among them, how well that matches what
# the caller knows (`score`, 0 for no table), and the usual `width` of a record.
find_header <- function(grid, known) {
  rows <- survey_rows(utils::head(grid$cells, header_depth), known)
  possible <- rows$worded & rows$filled > 1L
  if (!any(possible)) {
    return(list(rows = integer(), score = 0))
  }
  data <- rows$data
  leads <- data[seq_along(data) + 1L] | data[seq_along(data) + 2L]
  fit <- rows$hits - abs(rows$filled - rows$width) / 2 + 0.1 * (leads %in% TRUE)
  main <- which(possible)[which.max(fit[possible])]
  list(
    rows = header_block(grid, main, rows), main = main, width = rows$width,
    score = if (any(data[-seq_len(main)])) max(rows$hits[main], 0.5) else 0
  )
}

# The same for the `lines` that the user gave. Without a header, `first` is the
# first row of data.
given_header <- function(grid, lines, known) {
  if (all(lines == 0)) {
    rows <- survey_rows(utils::head(grid$cells, header_depth), known)
    return(list(first = which.max(rows$data), width = rows$width))
  }
  at <- which(grid$lines %in% lines)
  if (length(at) == 0L) {
    abort("argument", c(
      "{.arg header} is {format_runs(lines)}, where {.file {grid$file}} has
       nothing.",
      i = "Rows are counted from the top of the file, empty ones too, as
           {.fn preview_file} shows them."
    ))
  }
  near <- seq(at[1L], min(nrow(grid$cells), max(at) + header_depth))
  rows <- survey_rows(grid$cells[near, , drop = FALSE], known)
  own <- match(at, near)
  main <- at[order(rows$hits[own], rows$filled[own], own, decreasing = TRUE)]
  list(rows = at, main = main[1L], width = rows$width)
}

# For each row: how many cells are `filled`; whether it looks like `data`, or is
# `worded` or an `axis` as a header is; and its `hits`, the headings that are
# known. Also the `cells`, and which of them are `numeric` and `named`.
survey_rows <- function(cells, known) {
  given <- cells != ""
  numeric <- looks_numeric(cells)
  numeric[numeric] <- !is_numbered_heading(cells[numeric])
  filled <- rowSums(given)
  data <- rowSums(numeric) > 0L & filled > 1L
  axis <- axis_rows(cells, numeric)
  asked <- given & !numeric & (!data | axis)
  named <- array(FALSE, dim(cells))
  if (any(asked)) named[asked] <- for_distinct(cells[asked], known)
  list(
    cells = cells, numeric = numeric, named = named, filled = filled,
    data = data, axis = axis, worded = !data | axis,
    hits = rowSums(named) + axis * rowSums(numeric),
    width = stats::median(filled[if (any(data)) data else filled > 1L])
  )
}

looks_numeric <- function(cells) {
  structure(dim = dim(cells), grepl(
    "^[-+<(]?(\\$|\u20ac|\u00a3)? ?[.,]?[0-9\uff10-\uff19]", cells,
    perl = TRUE
  ))
}

# "1000qx", "12a(x)" and "2019 Male" start with a number, but are headings.
is_numbered_heading <- function(cells) {
  worded <- grepl("(?i)([a-z]{4}|[a-z][(_]?x|\\bmen\\b|%.*[a-z])\\D*$", cells,
    perl = TRUE
  )
  if (any(worded)) {
    text <- cells[worded]
    worded[worded] <- is.na(parse_ages(text)$start) &
      is.na(parse_years(text)$start)
  }
  worded
}

# The rows whose numbers are a run of years or of ages, as in a wide header.
axis_rows <- function(cells, numeric) {
  runs <- function(labels, parse, is_run) {
    found <- rowSums(labels) > 0L & rowSums(labels) == rowSums(numeric)
    if (any(found)) {
      axis <- parse(cells[labels & found])
      at <- split(seq_along(axis$start), row(cells)[labels & found])
      found[found] <- vapply(at, function(i) {
        is_run(axis$start[i], axis$width[i])
      }, NA)
    }
    found
  }
  says <- function(pattern) grepl(pattern, cells, perl = TRUE)
  years <- numeric & says("(?<!\\d)[12][,. ]?\\d{3}(?!\\d)")
  ages <- numeric & !numeric[, 1L] & !says("^\\d{4}|[.,]\\d*[1-9]")
  axis <- runs(years, function(x) label_axis(x, "year"), is_year_run)
  # Below a run of years, small numbers are data.
  ages <- ages & cumsum(axis & rowSums(numeric) > 1L) == 0L
  axis <- axis |
    runs(ages, function(x) parse_bands(x, age_band, 0, 999), is_age_run)
  # Below a run that is as long, it is data that happens to look like one.
  lengths <- axis * rowSums(numeric)
  above <- c(0, cummax(lengths))[seq_along(lengths)]
  axis & (lengths > above | above < 2)
}

is_year_run <- function(years, widths) {
  !anyNA(years) && all(years >= 1600 & years <= 2400) &&
    all(diff(sort(years)) <= 10)
}

# Ages by years or bands, or a loss triangle's ages in months.
is_age_run <- function(ages, widths) {
  steps <- diff(unique(ages))
  !anyNA(ages) && length(steps) > 0L && (all(steps %in% c(1, 4, 5, 10)) ||
    all(steps == widths[!duplicated(ages)][seq_along(steps)]) ||
    all(steps == ages[1L]) && ages[1L] %in% c(3, 6, 12))
}

# The main row, with the names of groups above it, and the names, units or
# numbers of columns below it.
header_block <- function(grid, main, rows) {
  aligned <- !identical(grid$sep, "")
  extent <- function(step, belongs) {
    i <- main
    while (abs(i - main) < header_margin && (i + step) %in%
      seq_along(rows$data) && belongs(i + step)) {
      i <- i + step
    }
    i
  }
  top <- extent(-1L, function(i) {
    corner <- rows$cells[main, 1L] == "" && is_age_corner(rows$cells[i, ])
    adjacent <- diff(grid$lines[i + 0:1]) == 1L
    aligned && (corner || heads_groups(rows, i, main, adjacent))
  })
  bottom <- extent(1L, function(i) {
    is_units_row(rows$cells[i, ]) || aligned && heads_columns(rows, i, main)
  })
  seq(top, bottom)
}

# A title has only its first cell, or no heading that is known.
heads_groups <- function(rows, i, main, adjacent) {
  if (!rows$worded[i] || is_setting(rows, i, main)) {
    return(FALSE)
  }
  near <- i == main - 1L || adjacent && rows$filled[i] > 1L
  near && completes_names(rows$cells[i, ], rows$cells[main, ]) ||
    adjacent && any(rows$named[i, -1L])
}

# "Age" alone in a row heads the first column, and spans no others.
is_age_corner <- function(row) {
  all(row[-1L] == "") && look_up(name_key(row[1L]), role_words) %in% "age"
}

# A name and its value, such as "Sex" and "Males", above a row of years or ages.
is_setting <- function(rows, i, main) {
  first <- rows$cells[c(i, main), 1L]
  rows$axis[main] && rows$filled[i] == 2L && all(first != "") &&
    is.na(sex_of(first[1L]))
}

# A lone sex heads the rows below it, and not its column.
heads_columns <- function(rows, i, main) {
  row <- rows$cells[i, ]
  if (!rows$worded[i] || i == main + 1L &&
    completes_names(row, rows$cells[main, ])) {
    return(rows$worded[i])
  }
  text <- row[row != ""]
  record <- rows$axis[i] || any(is_missing_mark(fold_text(text))) ||
    length(text) == 1L && !is.na(sex_of(text))
  over_values <- colSums(rows$numeric[rows$data, , drop = FALSE]) > 0L
  over_values[1L] <- FALSE
  !record && any(rows$named[i, over_values]) ||
    !record && "age" %in% look_up(name_key(text), role_words)
}

# Whether a row is needed beside `names`, because they repeat or have gaps.
completes_names <- function(row, names) {
  given <- names != ""
  gaps <- !given & row != "" & (cumsum(given) > 0L | !any(looks_numeric(row)))
  any(row[-1L] != "") && (any(gaps) || anyDuplicated(names[given]) > 0L)
}

# Units, or the numbers that official tables give their columns.
is_units_row <- function(row) {
  row <- row[row != ""]
  if (any(looks_numeric(row))) {
    return(identical(row, sprintf("(%d)", seq_along(row))) ||
      length(row) > 3L && identical(row, as.character(seq_along(row))))
  }
  units <- paste0(
    "^[[(].*[])]$|^([%$\u20ac\u00a3]|[-=]+|years?|yrs|counts?|numbers?|n|",
    "no\\.|persons?|people|units?|person.years|eur|usd|gbp|text|date|in %|",
    "percent|(in )?thousands|per .*|yyyy.*|dd.*yy)$"
  )
  mean(grepl(units, fold_text(row), perl = TRUE)) > 0.5
}

# The `parts` of each column's heading, one from each row of the header. Its
# name is the main part, or all of them where that is blank or repeated. The
# `units` are the other parts.
merge_header <- function(cells, header) {
  parts <- shown_cells(cells[header$rows, , drop = FALSE])
  if (nrow(parts) == 0L) {
    blank <- character(ncol(cells))
    return(list(names = blank, units = blank, parts = parts))
  }
  main <- match(header$main, header$rows)
  for (i in rev(seq_len(nrow(parts) - 1L))) {
    below <- parts[-seq_len(i), , drop = FALSE]
    if (is_age_corner(parts[i, ])) next
    parts[i, ] <- span_groups(parts[i, ], join_cells(below, 2L))
  }
  names <- parts[main, ]
  unclear <- names == "" | names %in% names[duplicated(names)]
  names[unclear] <- join_cells(parts, 2L)[unclear]
  units <- join_cells(parts[-main, , drop = FALSE], 2L)
  list(names = names, units = units, parts = parts)
}

# A group's name spans the headings to its right. If the same headings recur
# under each name, it spans them wherever it stands, since it may be centred.
span_groups <- function(groups, names) {
  under <- names != ""
  first <- names[under & names %in% names[duplicated(names)]][1L]
  run <- cumsum(names %in% first)
  labels <- which(groups != "" & run > 0L)
  spanned <- fill_down(groups)
  if (length(labels) > 1L && identical(run[labels], seq_len(max(run)))) {
    spanned[run > 0L] <- groups[labels][run]
  }
  ifelse(under, spanned, groups)
}

join_cells <- function(cells, margin) {
  vapply(seq_len(dim(cells)[margin]), function(i) {
    x <- if (margin == 1L) cells[i, ] else cells[, i]
    paste(x[x != ""], collapse = " ")
  }, "")
}

# A blank label repeats the one before it.
fill_down <- function(x) {
  given <- nzchar(x) & !is.na(x)
  if (all(given)) x else x[pmax(cummax(seq_along(x) * given), 1L)]
}
