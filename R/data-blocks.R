# Several tables in one file: under headings of their own, or side by side.

# A row with one word, such as "Males", heads the rows below it.
add_sections <- function(table) {
  if (!all(vapply(table, is.character, NA)) || ncol(table) < 2L) {
    return(table)
  }
  lone <- seq_len(nrow(table))
  filled <- 0L
  for (column in unclass(table)) {
    filled <- filled + nzchar(column[lone])
    lone <- lone[filled < 2L]
    filled <- filled[filled < 2L]
  }
  text <- do.call(paste0, lapply(unname(unclass(table)), `[`, lone))
  heading <- if (length(lone)) is_section_heading(text, table)
  if (!any(heading)) {
    return(table)
  }
  section <- replace(character(nrow(table)), lone[heading], text[heading])
  if (section[1L] == "") section[1L] <- first_section(table, text[heading])
  table <- add_columns(table, section_columns(fill_down(section), table))
  take_rows(table, -lone[heading])
}

# Headings such as "Table 2: Females" and "Deaths in 2020" give a sex or a year.
section_columns <- function(section, table) {
  headings <- unique(section)
  said <- list(sex = sex_named(headings), year = describe_names(headings)$year)
  own <- describe_names(names(table))
  wanted <- vapply(names(said), function(role) {
    !anyNA(said[[role]]) && length(unique(said[[role]])) > 1L &&
      !role %in% own$role && all(is.na(own[[role]]))
  }, NA)
  at <- match(section, headings)
  c(list(section = section), lapply(said[wanted], `[`, at))
}

is_section_heading <- function(text, table) {
  text <- relabel(text, origin(table)$options, "age")
  years <- parse_years(text)$start %in% 1600:2400
  labelled <- any(vapply(table, function(x) {
    mean(parse_years(utils::head(x, 50L))$start %in% 1600:2400) > 0.6
  }, NA)) || "year" %in% describe_names(names(table))$role
  if (labelled) years[] <- FALSE
  worded <- grepl("[^-0-9.,%]", text) & is.na(cpp_read_numbers(text, "."))
  years | is.na(parse_ages(text)$start) & worded &
    (!is_total(text) | !is.na(sex_of(text))) & !is_open_class(text) &
    !is_unknown(text)
}

# Where tables follow one another, the first one's heading is above the header.
first_section <- function(table, later) {
  title <- utils::tail(origin(table)$title, 1L)
  sex <- if (!anyNA(sex_of(later))) sex_in_titles(rev(origin(table)$title))
  c(sex, title, "")[1L]
}

# Tables side by side each have their own column of the ages. They are one table
# if those agree, or if one continues the other. Otherwise the user's `columns`
# must lie in one of them. NULL if the table stands as it is.
one_table <- function(table, about, columns) {
  ages <- age_columns(table, about)
  if (length(ages) < 2L) {
    return(NULL)
  }
  chosen <- which(about$chosen)
  merged <- merge_ages(unclass(table)[ages])
  if (!is.null(merged)) {
    kept <- c(intersect(chosen, ages), ages[about$heads_ages[ages]], ages)[1L]
    table[[kept]] <- merged
    return(take_columns(table, setdiff(seq_along(table), setdiff(ages, kept))))
  }
  blocks <- column_blocks(table, ages)
  parts <- lapply(blocks, function(j) {
    part <- take_columns(table, j)
    own <- unclass(part)[!is.na(column_positions(part))]
    take_rows(part, Reduce(`|`, lapply(own, function(x) !x %in% c("", NA))))
  })
  holding <- which(vapply(blocks, function(j) all(chosen %in% j), NA))
  if (length(holding) == 1L) {
    return(parts[[holding]])
  }
  if (length(holding) == 0L && any(chosen %in% ages)) {
    warn("assumed", "{.arg columns} pairs the ages of one table of
      {origin(table)$name} with the values of another, whose ages differ.")
    return(NULL)
  }
  stack_blocks(parts, table, ages) %||% refuse_blocks(table, blocks, ages)
}

# The columns of ages that have values of their own to their right.
age_columns <- function(table, about) {
  positions <- column_positions(table)
  after_gap <- c(FALSE, diff(positions) > 1) %in% TRUE
  parts <- heading_parts(table)
  unnamed <- about$j %in% col(parts)[row(parts) == nrow(parts) & parts == ""]
  marked <- after_gap | unnamed |
    grepl("\\b(age|x)\\b", name_key(names(table)), perl = TRUE)
  about$sex[marked] <- NA
  named <- about$heads_ages | about$role %in% "age"
  found <- named
  for (j in which(is_undescribed(about) & !named & !is.na(positions))) {
    found[j] <- is_run_of_ages(table, j, marked[j]) &&
      (any(after_gap) || !is_row_number(table, j))
  }
  if (sum(found) < 2L) {
    return(which(found))
  }
  # Ages that nothing marks out matter only if a column after them may be read.
  block <- cumsum(found)
  valued <- !found & is.na(about$role) &
    vapply(about$j, holds_numbers, NA, table = table)
  which(found & block %in% block[valued] & (named | marked | block == 1L |
    block %in% block[valued & !is_undescribed(about)]))
}

# Unless something marks them out, ages do not repeat: the classes of a long
# table, such as deciles, do.
is_run_of_ages <- function(table, j, marked) {
  cells <- as.character(utils::head(table[[j]], 200L))
  cells <- cells[!cells %in% c("", NA)]
  steps <- diff(parse_ages(unique(cells))$start)
  length(steps) >= 2L - marked && mean(steps %in% c(1, 4, 5)) > 0.6 &&
    (marked || !anyDuplicated(cells)) && !is_numbering(names(table)[j])
}

# One column of all the ages, or NULL if two differ in some row.
merge_ages <- function(columns) {
  merged <- columns[[1L]]
  for (column in columns[-1L]) {
    blank <- merged %in% c("", NA)
    both <- !blank & !column %in% c("", NA) & merged != column
    same <- parse_ages(merged[both])$start == parse_ages(column[both])$start
    if (!all(same %in% TRUE)) {
      return(NULL)
    }
    merged[blank] <- column[blank]
  }
  merged
}

# Each table starts after the last empty column before its ages, or at those.
column_blocks <- function(table, ages) {
  positions <- column_positions(table)
  after_gap <- which(c(FALSE, diff(positions) > 1))
  starts <- mapply(function(before, j) {
    gaps <- after_gap[after_gap > before + 1L & after_gap <= j]
    if (length(gaps)) max(gaps) else j
  }, ages[-length(ages)], ages[-1L])
  own <- which(!is.na(positions))
  blocks <- unname(split(own, findInterval(own, starts)))
  lapply(blocks, c, which(is.na(positions)))
}

# A printed table often continues to the right, under the same headings.
stack_blocks <- function(parts, table, ages) {
  spans <- vapply(unclass(table)[ages], function(x) {
    axis <- infer_bands(unique(stats::na.omit(parse_ages(x))))
    c(min(axis$start, Inf), max(axis$start + axis$width, 0))
  }, c(0, 0))
  if (length(unique(lapply(parts, heading_parts))) > 1L ||
    any(spans[1L, -1L] != spans[2L, -length(ages)])) {
    return(NULL)
  }
  columns <- do.call(Map, c(list(c), lapply(parts, unclass)))
  lines <- unlist(lapply(parts, table_lines))
  new_records(columns, lines, origin(parts[[1L]]))
}

refuse_blocks <- function(table, blocks, ages) {
  about <- mapply(function(j, age) {
    letters <- column_letters(range(column_positions(table)[j], na.rm = TRUE))
    sprintf("Columns %s:%s have ages %s: %s.", letters[1L], letters[2L],
      format_runs(parse_ages(table[[age]])$start), list_columns(table, j)
    )
  }, blocks, ages)
  bullets <- sprintf("{about[%d]}", seq_along(about))
  refuse(c("ambiguous", "layout"), c(
    "{origin(table)$name} has tables side by side: more than one column holds
     the ages. Which table is meant?",
    stats::setNames(bullets, rep("*", length(bullets))),
    i = "Name its column of ages with {.arg columns}, or give its {.arg range}."
  ), columns_argument(table, ages[1L], "age"))
}
