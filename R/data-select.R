# Choosing one quantity of one series from a layout. A choice has the `rows`
# and the columns of `values` to read, the `series`, and for each row the
# number of its `part` (a region or a sex), where parts are to be added.

choose_values <- function(layout, quantity, series, select) {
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
    part = numeric(length(rows))
  )
  choice <- choose_series(layout, choose_levels(layout, choice, select), series)
  twice <- duplicated(choice$values[c("sex", "year", "age")])
  if (any(twice) && all(is.na(choice$values[c("year", "age")]))) {
    refuse_columns(
      layout$table, choice$values$j, quantity, sub(".* or ", "", quantity)
    )
  }
  choice
}

refuse_no_values <- function(layout, quantity, hint = NULL) {
  likely <- Filter(function(j) holds_numbers(layout$table, j), layout$others)
  refuse_no_column(layout$table, quantity, sub(".* or ", "", quantity),
    hint = hint, likely = likely
  )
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

choose_series <- function(layout, choice, series) {
  in_rows <- !is.null(layout$roles[["sex"]])
  levels <- if (in_rows) row_sexes(layout, choice$rows) else choice$values$sex
  held <- unique(levels[!is.na(levels)])
  if (length(held) == 0L) {
    held <- layout$title$sex
    choice$series <- if (is.null(held)) {
      series
    } else {
      wanted_series(layout, held, series)
    }
    return(choice)
  }
  wanted <- wanted_series(layout, held, series)
  choice$series <- if (length(wanted) > 1L) "total" else wanted
  if (in_rows) {
    return(keep_rows(choice, levels, wanted))
  }
  choice$values <- choice$values[levels %in% wanted, ]
  choice
}

# Sexes under their usual names; other codes, such as 1 and 2, as they are.
row_sexes <- function(layout, rows) {
  j <- layout$roles[["sex"]]
  held <- as.character(layout$table[[j]][rows])
  # What "M" means depends on the codes of the whole column.
  sexes <- sex_of(layout$sex_codes)[match(held, layout$sex_codes)]
  if (!anyNA(sexes)) {
    return(sexes)
  }
  odd <- which(is.na(sexes) & !is_unknown(held))
  if (length(odd) && !all(is.na(sexes))) {
    name <- column_label(layout$table, j)
    refuse_values(layout$table, j, rows[odd], "female, male or total",
      cure = "Correct it, or choose the rows to read by their own labels.",
      retry = list(select = stats::setNames(
        list(held[!is.na(sexes)][1L]), name
      ))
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
