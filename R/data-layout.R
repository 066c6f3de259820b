# What the rows and columns of a table of values by age stand for. A layout has
# the `table`, the column of each of the `roles` that label rows, a description
# of each column of `values`, the `others`, and the `facts` that it states.

table_layout <- function(table, columns = list()) {
  table <- add_sections(relabel_headings(table))
  about <- describe_columns(table, columns)
  alone <- one_table(table, about, columns)
  if (!is.null(alone)) {
    table <- alone
    about <- describe_columns(table, columns)
  }
  about <- guess_roles(table, about)
  roles <- label_roles(table, about)
  for (role in intersect(c("age", "year"), names(roles))) {
    j <- roles[[role]]
    table[[j]] <- relabel(table[[j]], origin(table)$options, role)
  }
  values <- value_columns(table, about)
  sex_codes <- if (!is.null(roles[["sex"]])) unique(table[[roles[["sex"]]]])
  note_sex_codes(c(
    as.character(sex_codes),
    unlist(strsplit(name_key(names(table)[values$j]), " ", fixed = TRUE))
  ), origin(table)$name)
  if (is.null(roles[["age"]]) && all(is.na(values$age))) refuse_no_ages(table)
  others <- setdiff(about$j, c(about$j[!is.na(about$role)], values$j))
  check_wide_columns(table, values, others)
  table <- complete_labels(table, roles, others)
  list(
    table = with_unit_column(table, values, others), roles = roles,
    values = values, others = others, sex_codes = sex_codes,
    facts = table_facts(table, roles, values, others, about$chosen)
  )
}

# Ages and years may be headings as well as cells.
relabel_headings <- function(table) {
  options <- origin(table)$options
  names(table) <- relabel(names(table), options, "year")
  if (!is.null(options$age_labels) &&
    !"age" %in% describe_names(names(table))$role) {
    names(table) <- relabel(names(table), options, "age")
  }
  table
}

refuse_no_ages <- function(table) {
  likely <- Filter(function(j) {
    !is_numbering(names(table)[j]) && is_axis(axis_held(table, j, "age"))
  }, which(is_undescribed(describe_names(names(table)))))
  hint <- if (length(likely) == 0L) {
    "None looks like ages such as 65, 1-4 or 110+. If the file is by age under
     other labels, say what they mean with {.arg age_labels}."
  }
  refuse_no_column(table, "ages", "age", hint, likely)
}

# The column of each role. A code beside its label, such as "Sex" and "Sex
# code", is one role twice.
label_roles <- function(table, about) {
  labelled <- about$j[!is.na(about$role)]
  roles <- split(labelled, about$role[labelled])
  for (role in names(roles)[lengths(roles) > 1L]) {
    meaning <- switch(role,
      age = function(x) parse_ages(x)$start,
      year = function(x) parse_years(x)$start,
      sex = sex_of,
      identity
    )
    if (length(unique(lapply(unclass(table)[roles[[role]]], meaning))) > 1L) {
      refuse_columns(table, roles[[role]], role)
    }
  }
  lapply(roles, `[`, 1L)
}

value_columns <- function(table, about) {
  free <- is.na(about$role)
  across <- free & (!is.na(about$year) | !is.na(about$age))
  named <- free & (!is.na(about$quantity) | !is.na(about$sex))
  values <- which(if (any(across)) across | named & about$chosen else named)
  if (length(values) == 0L) {
    values <- Filter(function(j) holds_numbers(table, j), which(free))
  }
  if (all(is.na(about$sex[values]))) {
    sexes <- sex_named(chartr("()", "  ", names(table)[values]))
    if (!anyNA(sexes)) about$sex[values] <- sexes
  }
  fields <- c("j", "quantity", "sex", "year", "age")
  # A column of flags may share the heading of its values.
  meaning <- do.call(paste, unclass(about)[fields[-1L]])[values]
  twins <- values[meaning %in% meaning[duplicated(meaning)]]
  flags <- Filter(function(j) !any(looks_numeric(labels_held(table, j))), twins)
  keep <- !values %in% flags | !meaning %in% meaning[!values %in% flags]
  values <- new_frame(lapply(unclass(about)[fields], `[`, values[keep]))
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
    warn("dropped", c(
      "{.field {column_label(table, stray)}} of {origin(table)$name} was left
       out: its heading is not a year or an age.",
      i = "If it is one, say which with {.arg year_labels} or
           {.arg age_labels}."
    ))
  }
}

# Empty cells do not count, since a column may start at a later age.
holds_numbers <- function(table, j) {
  cells <- as.character(utils::head(table[[j]], 2000L))
  cells <- cells[!is.na(cells) & cells != ""]
  !is_row_number(table, j) && length(cells) > 0L &&
    mean(looks_numeric(cells)) > 0.5
}

# Fills in blank labels, and takes out the totals over years, which must not be
# counted with their parts. Totals over ages stay until the cells are read.
complete_labels <- function(table, roles, others) {
  blank <- which(table[[c(roles[["age"]], roles[["year"]], 1L)[1L]]] == "")
  total <- logical(length(blank))
  searched <- setdiff(seq_along(table), setdiff(roles[["sex"]], 1L))
  for (j in searched[length(blank) > 0L]) {
    total <- total | is_total(table[[j]][blank])
  }
  if (any(total)) table <- take_rows(table, -blank[total])
  for (j in c(unlist(roles[c("age", "year", "sex", "measure")]), others)) {
    if (is.character(table[[j]])) table[[j]] <- fill_down(table[[j]])
  }
  total <- if (!is.null(roles[["year"]])) is_total(table[[roles[["year"]]]])
  if (any(total)) table <- take_rows(table, !total)
  if (nrow(table) == 0L) refuse_only_totals(table)
  table
}

refuse_only_totals <- function(table) {
  abort("layout", "{origin(table)$name} holds nothing but totals.")
}

# The distinct labels of a layout's years, down its rows or across its columns.
layout_years <- function(layout) {
  j <- layout$roles[["year"]]
  unique(if (is.null(j)) layout$values$year else layout$table[[j]])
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
