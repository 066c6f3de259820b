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
  table <- add_columns(table, list(section = fill_down(section)))
  take_rows(table, -lone[heading])
}

is_section_heading <- function(text, table) {
  text <- relabel(text, origin(table)$options, "age")
  years <- parse_years(text)$start %in% 1600:2400
  labelled <- any(vapply(table, function(x) {
    mean(parse_years(utils::head(x, 50L))$start %in% 1600:2400) > 0.6
  }, NA)) || "year" %in% describe_names(names(table))$role
  if (labelled) years[] <- FALSE
  years | is.na(parse_ages(text)$start) & grepl("[^-0-9.,]", text) &
    (!is_total(text) | !is.na(sex_of(text))) & !is_open_class(text) &
    !is_unknown(text)
}

# Where tables follow one another, the first one's heading is above the header.
first_section <- function(table, later) {
  title <- utils::tail(origin(table)$title, 1L)
  sex <- if (!anyNA(sex_named(later))) describe_title(table)$sex
  c(if (!anyNA(sex_of(later))) sex, title, "")[1L]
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
  after_gap <- c(FALSE, diff(column_positions(table)) > 1) %in% TRUE
  unnamed <- heading_parts(table)[nrow(heading_parts(table)), ] %in% "" |
    grepl("\\b(age|x)\\b", name_key(names(table)), perl = TRUE)
  if (nrow(heading_parts(table)) == 0L) unnamed <- FALSE
  about$sex[after_gap | unnamed] <- NA
  likely <- is_undescribed(about) & (after_gap | unnamed | about$j == 1L) &
    !is.na(column_positions(table))
  found <- about$heads_ages | about$role %in% "age"
  found[likely & !found] <- vapply(which(likely & !found), function(j) {
    steps <- diff(parse_ages(labels_held(table, j))$start)
    length(steps) > 1L && mean(steps %in% c(1, 4, 5)) > 0.6 &&
      (j > 1L || could_be_ages(table, j))
  }, NA)
  if (sum(found) < 2L) {
    return(which(found))
  }
  valued <- !found & is.na(about$role) &
    vapply(about$j, holds_numbers, NA, table = table)
  which(found & cumsum(found) %in% cumsum(found)[valued])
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
  starts <- unlist(lapply(unclass(table)[ages], function(x) {
    unique(parse_ages(x)$start)
  }))
  if (length(unique(lapply(parts, heading_parts))) > 1L ||
    anyDuplicated(starts, incomparables = NA)) {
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
