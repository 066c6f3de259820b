# Telling a table's header from the titles above it and the records below.

# The header's `rows`, the `main` one among them, how well that matches what
# the caller knows (`score`, 0 for no table), and the usual `width` of a record.
find_header <- function(grid, known) {
  cells <- utils::head(grid$cells, 150L)
  numeric <- looks_numeric(cells) & !grepl("^1000 ?[qQ]", cells, perl = TRUE)
  filled <- rowSums(cells != "")
  data <- rowSums(numeric) > 0L & filled > 1L
  if (!any(filled > 1L)) {
    return(list(rows = integer(), score = 0))
  }
  width <- stats::median(filled[if (any(data)) data else filled > 1L])
  axis <- axis_rows(cells, numeric)
  named <- array(FALSE, dim(cells))
  worded <- !numeric & cells != ""
  named[worded] <- for_distinct(cells[worded], known)
  hits <- rowSums(named) + axis * rowSums(numeric)
  possible <- (!data | axis) & filled > 1L
  if (!any(possible)) {
    return(list(rows = integer(), score = 0))
  }
  leads <- data[seq_along(data) + 1L] | data[seq_along(data) + 2L]
  fit <- hits - abs(filled - width) / 2 + 0.1 * (leads %in% TRUE)
  main <- which(possible)[which.max(fit[possible])]
  list(
    rows = header_block(grid, main, !data | axis), main = main, width = width,
    score = if (any(data[-seq_len(main)])) max(hits[main], 0.5) else 0
  )
}

for_distinct <- function(x, fun) {
  distinct <- unique(x)
  fun(distinct)[match(x, distinct)]
}

looks_numeric <- function(cells) {
  structure(dim = dim(cells), grepl(
    "^[-+<(]?(\\$|\u20ac|\u00a3)? ?[.,]?[0-9\uff10-\uff19]", cells,
    perl = TRUE
  ))
}

# The rows whose numbers are a run of years or of ages, as in a wide header.
axis_rows <- function(cells, numeric) {
  years <- ages <- array(NA_real_, dim(cells))
  labels <- numeric & !grepl("^[03-9]|^\\d{5}", cells, perl = TRUE)
  years[labels] <- label_axis(cells[labels], "year")$start
  labels <- numeric & !grepl("^\\d{4}|[.,]\\d*[1-9]", cells, perl = TRUE)
  ages[labels] <- parse_bands(cells[labels], age_band, 0, 999)$start
  vapply(seq_len(nrow(cells)), function(i) {
    year <- years[i, numeric[i, ]]
    age <- ages[i, numeric[i, ]]
    is_year_run(year) || !numeric[i, 1L] && is_age_run(age)
  }, NA)
}

is_year_run <- function(years) {
  length(years) > 0L && !anyNA(years) && all(years >= 1600 & years <= 2400) &&
    all(diff(sort(years)) <= 10)
}

# Ages by years or bands, or a loss triangle's ages in months.
is_age_run <- function(ages) {
  steps <- diff(unique(ages))
  !anyNA(ages) && length(steps) > 0L && (all(steps %in% c(1, 4, 5, 10)) ||
    all(steps == ages[1L]) && ages[1L] %in% c(3, 6, 12))
}

# The main row, with a row of group names above it, and a row of names or units
# below it.
header_block <- function(grid, main, worded) {
  cells <- grid$cells
  names <- cells[main, ]
  aligned <- !identical(grid$sep, "")
  above <- aligned && main > 1L && worded[main - 1L] &&
    completes_names(cells[main - 1L, ], names)
  below <- isTRUE(worded[main + 1L]) && (is_units_row(cells[main + 1L, ]) ||
    aligned && completes_names(cells[main + 1L, ], names))
  main + c(-1L, 0L, 1L)[c(above, TRUE, below)]
}

# Whether a row is needed beside `names`, because they repeat or have gaps. A
# title has only its first cell.
completes_names <- function(row, names) {
  given <- names != ""
  gaps <- !given & row != "" & (cumsum(given) > 0L | !any(looks_numeric(row)))
  any(row[-1L] != "") && (any(gaps) || anyDuplicated(names[given]) > 0L)
}

is_units_row <- function(row) {
  units <- paste0(
    "^[[(].*[])]$|^([-%$\u20ac\u00a3]|years?|yrs|counts?|numbers?|n|no\\.|",
    "persons?|people|units?|person.years|eur|usd|gbp|text|date|",
    "(in )?thousands|per .*|yyyy.*|dd.*yy)$"
  )
  row <- row[row != ""]
  !any(looks_numeric(row)) && mean(grepl(units, fold_text(row))) > 0.5
}

# A name that is blank or repeated is completed from the other header rows,
# where a name spans the blank cells to its right. Otherwise they are `units`.
merge_header <- function(cells, header) {
  parts <- cells[header$rows, , drop = FALSE]
  main <- match(header$main, header$rows)
  for (i in seq_len(nrow(parts) - 1L)) {
    under <- parts[i + 1L, ] != ""
    parts[i, under] <- fill_down(parts[i, ])[under]
  }
  names <- parts[main, ]
  unclear <- names == "" | names %in% names[duplicated(names)]
  names[unclear] <- join_cells(parts, 2L)[unclear]
  list(names = names, units = join_cells(parts[-main, , drop = FALSE], 2L))
}

# A blank label repeats the one before it.
fill_down <- function(x) {
  given <- !is.na(x) & x != ""
  x[pmax(cummax(seq_along(x) * given), 1L)]
}
