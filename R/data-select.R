# Choosing one quantity of one series from a layout. A choice has the `rows`
# and the columns of `values` to read, the `series`, and for each row the
# number of its `part` (a region or a sex), where parts are to be added. Its
# `facts` are those that choosing has settled, for the `input` that is named.

choose_values <- function(layout, quantity, series, select, input = quantity) {
  values <- layout$values
  rows <- seq_len(nrow(layout$table))
  if (quantity %in% values$quantity) {
    values <- values[values$quantity %in% quantity, ]
  } else {
    values <- values[is.na(values$quantity), ]
    measures <- row_quantities(layout)
    if (quantity %in% measures) rows <- which(measures %in% quantity)
  }
  if (nrow(values) == 0L) refuse_no_values(layout, quantity)
  choice <- list(
    quantity = quantity, rows = rows, values = values,
    part = numeric(length(rows)), input = input
  )
  choice <- choose_series(layout, choose_levels(layout, choice, select), series)
  twice <- duplicated(choice$values[c("sex", "year", "age")])
  if (any(twice) && all(is.na(choice$values[c("year", "age")]))) {
    likely <- likely_columns(layout, choice$values$j, quantity, choice$rows)
    refuse_columns(layout$table, likely$j, quantity, likely$role)
  }
  choice
}

refuse_no_values <- function(layout, quantity, hint = NULL) {
  numeric <- Filter(function(j) holds_numbers(layout$table, j), layout$others)
  likely <- likely_columns(layout, numeric, quantity)
  refuse_no_column(layout$table, quantity, likely$role, hint, likely$j)
}

# The columns `j` with the one to advise first, and its `role`. Unless their
# headings name the quantity, that is the least for deaths, the greatest for
# exposures, and for a life table one that runs as lx or qx does.
likely_columns <- function(layout, j, quantity, rows = NULL) {
  values <- lapply(j, column_numbers, table = layout$table, rows, TRUE)
  if (quantity == "lx or qx") {
    roles <- vapply(values, guess_table_quantity, "")
    role <- c(roles[!is.na(roles)], "qx")[1L]
    return(list(j = j[order(is.na(roles))], role = role))
  }
  sizes <- vapply(values, sum, 0, na.rm = TRUE)
  if (quantity %in% sides[[2L]]) sizes <- -sizes
  named <- quantity %in% layout$values$quantity
  list(j = if (named) j else j[order(sizes)], role = quantity)
}

keep_rows <- function(choice, levels, wanted) {
  found <- match(levels, wanted)
  kept <- which(!is.na(found))
  choice$rows <- choice$rows[kept]
  choice$part <- choice$part[kept]
  if (length(wanted) > 1L) {
    choice$part <- choice$part * length(wanted) + found[kept]
  }
  choice
}

check_select <- function(select) {
  if (length(select) == 0L) {
    return(list())
  }
  select <- as.list(select)
  named <- !is.null(names(select)) && all(nzchar(names(select)))
  if (!named || any(lengths(select) == 0L)) {
    refuse_value(select, "select", "be a list of values, named by column",
      cure = "For example, {.code select = list(region = \"North\")}."
    )
  }
  # c(region = "North", region = "South") asks for both.
  lapply(split(select, names(select)), unlist, use.names = FALSE)
}

# Several values of a column are to be added, unless `add` is false.
choose_levels <- function(layout, choice, select, add = TRUE) {
  table <- layout$table
  found <- match_columns(table, names(select))
  for (i in which(!is.na(found))) {
    held <- as.character(table[[found[i]]][choice$rows])
    levels <- for_distinct(held, fold_text)
    wanted <- unique(fold_text(as.character(select[[i]])))
    if (!all(wanted %in% levels)) {
      abort("argument", c(
        "{.arg select} asks for a {.field {names(select)[i]}} that
         {origin(table)$name} does not have.",
        x = "Not found: {.val {setdiff(wanted, levels)}}.",
        i = "It has {.val {unique(held)}}."
      ))
    }
    if (add && length(wanted) > 1L && any(is_total(wanted))) {
      abort("argument", "{.arg select} would add a total to its own parts.")
    }
    choice <- keep_rows(choice, levels, wanted)
    choice$label <- c(choice$label, if (length(wanted) == 1L) {
      held[match(wanted, levels)]
    })
  }
  choice
}

# The sex is chosen among those of the rows or columns. Where they have one or
# none, it is a fact that the rest of the file or `series` may state.
choose_series <- function(layout, choice, series) {
  in_rows <- !is.null(layout$roles[["sex"]])
  levels <- choice$values$sex
  if (in_rows) levels <- row_sexes(layout, choice$rows, series)
  held <- unique(levels[!is.na(levels)])
  said <- stated_facts(layout, choice$input, choice$values$j)
  said <- some_facts(said, said$fact == "sex" & length(held) < 2L &
    length(layout$sex_codes) < 2L)
  # Under a title that names a sex, "Total" heads all the lives of that sex.
  if (!in_rows && identical(held, "total") && length(said)) held <- NULL
  if (length(held)) {
    wanted <- wanted_series(layout, held, series)
    series <- if (length(wanted) > 1L) "total" else wanted
    own <- new_facts(choice$input, "sex", series, "file", "its labels")
    said <- join_facts(own, if (series %in% names(sex_words)) said)
    if (in_rows) choice <- keep_rows(choice, levels, wanted)
    if (!in_rows) choice$values <- choice$values[levels %in% wanted, ]
  }
  name <- origin(layout$table)$name
  choice$facts <- settle_sex(choice$input, said, series, name)
  choice$series <- choice$facts$value
  choice
}

settle_sex <- function(input, said, series, name) {
  first <- some_facts(said, 1L)
  others <- some_facts(said, said$value != first$value)
  compare_facts(first, others, c(name, "another part of it"), warn,
    cure = "The first was taken."
  )
  settle_fact(input, "sex", first, series, "series", name = name)
}

# Sexes under their usual names; other codes, such as 1 and 2, as they are.
row_sexes <- function(layout, rows, series = NULL) {
  j <- layout$roles[["sex"]]
  held <- as.character(layout$table[[j]][rows])
  # What "M" means depends on the codes of the whole column.
  sexes <- sex_of(layout$sex_codes)[match(held, layout$sex_codes)]
  if (!anyNA(sexes)) {
    return(sexes)
  }
  odd <- which(is.na(sexes) & !is_unknown(held))
  if (length(odd) && !all(is.na(sexes))) {
    label <- list(held[order(!sexes %in% series, is.na(sexes))[1L]])
    names(label) <- column_label(layout$table, j)
    refuse_values(layout$table, j, rows[odd], "female, male or total",
      cure = "Correct it, or choose the rows to read by their own labels.",
      retry = list(select = label)
    )
  }
  sexes[is.na(sexes)] <- for_distinct(held[is.na(sexes)], fold_text)
  replace(sexes, sexes == "", NA)
}

# The series asked for; or, for a total that is not there, its parts.
wanted_series <- function(layout, held, series) {
  name <- origin(layout$table)$name
  if (is.null(series)) {
    if (length(held) > 1L) {
      refuse("ambiguous", c(
        "{name} holds several series: {.val {held}}.",
        i = "Choose one with {.arg series}."
      ), list(series = held[1L]))
    }
    return(held)
  }
  wanted <- intersect(c(fold_text(series), sex_of(series)), held)
  if (length(wanted)) {
    return(wanted[1L])
  }
  if (series != "total" || !all(c("female", "male") %in% held)) {
    abort("argument", c(
      "{.arg series} is {.val {series}}, which {name} does not have.",
      i = "It has {.val {held}}."
    ))
  }
  held
}

check_series <- function(series) {
  if (is.null(series)) {
    return(NULL)
  }
  if (is.numeric(series)) series <- as.character(series)
  sex <- sex_of(check_text(series))
  if (is.na(sex)) series else sex
}
