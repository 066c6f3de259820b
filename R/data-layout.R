# What the rows and columns of a table of values by age stand for. A layout has
# the `table`, its `title`, the column of each of the `roles` that label rows,
# a description of each column of `values`, and the `others`.

table_layout <- function(table, columns = list()) {
  about <- name_columns(table, columns)
  table <- add_sections(table)
  about <- about[seq_along(table), ]
  about$j <- seq_along(table)
  about <- find_wide_axis(table, about)
  about <- guess_roles(table, about)
  labelled <- about[!is.na(about$role), ]
  twice <- labelled$role[duplicated(labelled$role)]
  if (length(twice)) {
    refuse_columns(table, labelled$j[labelled$role == twice[1L]], twice[1L])
  }
  roles <- as.list(stats::setNames(labelled$j, labelled$role))
  values <- value_columns(table, about)
  note_sex_codes(c(
    name_key(as.character(unique(unlist(table[roles[["sex"]]])))),
    unlist(strsplit(name_key(names(table)[values$j]), " "))
  ), table)
  if (is.null(roles[["age"]]) && all(is.na(values$age))) {
    refuse_no_column(table, "ages", "age")
  }
  others <- setdiff(about$j, c(labelled$j, values$j))
  check_wide_columns(table, values, others)
  table <- drop_total_rows(table, roles)
  outer <- c(unlist(roles[c("age", "year", "sex", "measure")]), others)
  outer <- outer[vapply(table[outer], is.character, NA)]
  table[outer] <- lapply(table[outer], fill_down)
  list(
    table = table, title = describe_title(table), roles = roles,
    values = values, others = others
  )
}

# The user's `columns` override what the names say.
name_columns <- function(table, columns) {
  about <- describe_names(names(table))
  about$quantity[!is.na(about$role)] <- about$sex[!is.na(about$role)] <- NA
  if (!"age" %in% about$role) about$role[shared_age_column(table)] <- "age"
  # A life table has both lx and Lx, in that order.
  survivors <- which(about$quantity %in% "lx" & is.na(about$sex))
  if (length(survivors) == 2L && all(is.na(about$year[survivors]))) {
    about$quantity[survivors[order(names(table)[survivors] != "lx")][2L]] <- NA
  }
  found <- match_columns(table, columns)
  for (name in names(found)[!is.na(found)]) {
    field <- if (name %in% names(role_words)) "role" else "quantity"
    about[about[[field]] %in% name, c("role", "quantity", "sex")] <- NA
    about[found[[name]], c("role", "quantity", "year")] <- NA
    about[found[[name]], field] <- name
  }
  about
}

# Tables for each sex, side by side, each have their own column of the ages.
shared_age_column <- function(table) {
  keys <- name_key(names(table))
  found <- which(!is.na(look_up(sub(" .*", "", keys), sex_words)) &
    look_up(sub("^\\S+ ", "", keys), role_words) %in% "age")
  if (length(unique(as.list(table)[found])) == 1L) found[1L]
}

# A row with one word, such as "Males", heads the rows below it.
add_sections <- function(table) {
  if (!all(vapply(table, is.character, NA)) || ncol(table) < 2L) {
    return(table)
  }
  lone <- which(Reduce(`+`, lapply(table, nzchar)) == 1L)
  text <- do.call(paste0, unname(table[lone, , drop = FALSE]))
  heading <- is.na(parse_ages(text)$start) & grepl("[^-0-9.,]", text) &
    (!is_total(text) | !is.na(sex_of(text)))
  if (!any(heading)) {
    return(table)
  }
  section <- replace(character(nrow(table)), lone[heading], text[heading])
  kept <- attributes(table)
  kept$names <- c(kept$names, "section")
  kept$origin$units <- c(kept$origin$units, "")
  table <- `attributes<-`(c(table, list(fill_down(section))), kept)
  table[-lone[heading], , drop = FALSE]
}

# Years or ages may run across the columns, if no column holds them.
find_wide_axis <- function(table, about) {
  free <- is.na(about$role)
  if ("year" %in% about$role) about$year <- NA_character_
  about$age <- NA_character_
  if (!"age" %in% about$role && all(is.na(about$year))) {
    across <- free & !is.na(parse_ages(names(table))$start)
    about$age[across] <- names(table)[across]
  }
  about
}

# Columns without a usual name are known by what they hold.
guess_roles <- function(table, about) {
  tests <- list(
    sex = function(x) !anyNA(sex_of(x)) && !all(is_total(x)),
    measure = function(x) {
      length(x) < 20L && "deaths" %in% describe_names(x)$quantity
    },
    age = if (any(!is.na(about$year))) function(x) is_axis(parse_ages(x)),
    year = if (any(!is.na(about$age))) function(x) is_axis(parse_years(x))
  )
  for (role in setdiff(names(Filter(Negate(is.null), tests)), about$role)) {
    free <- about$j[rowSums(!is.na(about[names(about) != "j"])) == 0L]
    fits <- vapply(free, function(j) {
      held <- setdiff(as.character(unique(table[[j]])), c("", NA))
      length(held) > 0L && !is_row_number(table, j) && tests[[role]](held)
    }, NA)
    about$role[utils::tail(free[fits], 1L)] <- role
  }
  about
}

# Most labels are understood, and most follow on from another.
is_axis <- function(axis) {
  start <- axis$start[!is.na(axis$start)]
  length(start) > 0.6 * nrow(axis) &&
    (length(start) == 1L || mean(diff(start) %in% c(-5, -1, 1, 4, 5, 10)) > 0.6)
}

is_row_number <- function(table, j) {
  identical(as.character(table[[j]]), as.character(seq_len(nrow(table))))
}

value_columns <- function(table, about) {
  free <- about[is.na(about$role), ]
  across <- !is.na(free$year) | !is.na(free$age)
  named <- !is.na(free$quantity) | !is.na(free$sex)
  values <- if (any(across)) across else named
  if (!any(values)) values <- vapply(free$j, holds_numbers, NA, table = table)
  values <- free[values, c("j", "quantity", "sex", "year", "age")]
  values$quantity[values$quantity %in% "value"] <- NA
  values
}

# A column of numbers among the years may be a year that has lost its heading.
check_wide_columns <- function(table, values, others) {
  if (all(is.na(values[c("year", "age")]))) {
    return(invisible())
  }
  stray <- Filter(function(j) {
    j >= min(values$j) - 1L && holds_numbers(table, j)
  }, others[!is_total(names(table)[others])])
  # A code, such as a region's, may stand just before the years.
  code <- grepl("code|id$", fold_text(names(table)[stray]))
  stray <- stray[stray > min(values$j) | !code]
  if (length(stray)) {
    warn("dropped", "{.field {column_label(table, stray)}} of
      {origin(table)$name} was left out: its heading is not a year or an age.")
  }
}

holds_numbers <- function(table, j) {
  !is_row_number(table, j) && mean(looks_numeric(table[[j]])) > 0.5
}

# Totals over ages or years must not be counted with their parts.
drop_total_rows <- function(table, roles) {
  total <- logical(nrow(table))
  for (j in c(roles[["age"]], roles[["year"]])) {
    total <- total | is_total(table[[j]])
  }
  blank <- which(table[[c(roles[["age"]], roles[["year"]], 1L)[1L]]] %in% "")
  for (j in setdiff(seq_along(table), setdiff(roles[["sex"]], 1L))) {
    total[blank] <- total[blank] | is_total(table[[j]][blank])
  }
  if (all(total)) {
    abort("layout", "{origin(table)$name} holds nothing but totals.")
  }
  table[!total, , drop = FALSE]
}

# The quantities that a layout names, in its columns or in its rows.
layout_quantities <- function(layout) {
  named <- c(layout$values$quantity, unique(row_quantities(layout)))
  unique(named[!is.na(named)])
}

row_quantities <- function(layout) {
  j <- layout$roles[["measure"]]
  if (!is.null(j)) {
    for_distinct(layout$table[[j]], function(x) describe_names(x)$quantity)
  }
}
