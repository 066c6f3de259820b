#' Show how a file is understood
#'
#' Reads a file as far as it can, and shows what was taken for its title, its
#' header, its data and its footnotes, what each column is read as, and which
#' ages, years and sexes it has. It lists the facts that the file states, those
#' that a reader would assume, and the words that it does not understand. Where
#' a reader would stop, the preview says why, and shows the first rows with the
#' numbers that `header`, `range` and `columns` take.
#'
#' @param file The path of a file, or a data frame.
#' @param ... The arguments in [file_reading], to try out.
#' @param columns Columns by role, as the reader would be given them.
#' @param as `"table"` for values by age, as [read_mortality()] and
#'   [read_life_table()] read them, or `"portfolio"` for [read_portfolio()]. By
#'   default, a portfolio if a column holds amounts.
#' @return A list of class `file_preview`, with `file`, `format`, `title`, the
#'   numbers of the `header` rows, the `data` rows and the `footnotes`, the
#'   `columns` (which `as.data.frame()` gives too), the `labels` that were
#'   found, the `facts` that the file states or leaves to be assumed, the first
#'   `rows`, and any `problems`.
#' @family data
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Deaths in the fund", ",Males,,Females,", "Age,2020,2021,2020,2021",
#'   "65,104,98,61,66", "66,118,121,70,64", "Older,2530,2611,2210,2305",
#'   "Source: the ledger"
#' ), file)
#' preview_file(file)
#' preview_file(file, age_labels = c(Older = "67+"))$labels
#' @export
preview_file <- function(file, ..., columns = NULL, as = NULL) {
  options <- file_options(...)
  if (!is.null(as)) as <- check_choice(as, c("table", "portfolio"))
  columns <- check_columns(columns, unique(c(
    "year", "lx", "qx", "mx", unlist(sides), portfolio_terms$name
  )))
  names(columns)[names(columns) == "mx"] <- "rates"
  if (!is.data.frame(file)) check_file(file)
  known <- function(cells) {
    known_names(columns)(cells) | known_headings(portfolio_words, NULL)(cells)
  }
  # Each step sets a variable here, so an error keeps what came before it.
  grid <- table <- meaning <- NULL
  said <- attempt({
    if (is.data.frame(file)) {
      table <- read_records(file, options = options)
    } else {
      grid <- read_grid(file, options, known)
      table <- tidy_eurostat(grid_records(grid, known, options))
    }
    meaning <- list(columns = preview_columns(table, "?"))
    amounts <- "amount" %in%
      c(names(columns), look_up(name_key(names(table)), portfolio_words))
    if ((as %||% if (amounts) "portfolio" else "table") == "portfolio") {
      meaning <- preview_members(table, columns)
    } else {
      check_columns_found(list(table), columns)
      layout <- table_layout(table, columns)
      meaning <- preview_layout(layout)
      check_title_scale(layout$table, layout$values$j)
      check_annual(table, NULL)
      for (j in layout$values$j) column_numbers(layout$table, j)
    }
  })
  about <- origin(table)
  new_result(list(
    file = grid$file %||% if (is.data.frame(file)) "a data frame" else file,
    format = describe_grid(grid), title = about$title, header = about$header,
    data = if (!is.null(table)) range(table_lines(table)),
    footnotes = about$notes, columns = meaning$columns, labels = meaning$labels,
    facts = meaning$facts, rows = first_rows(grid),
    problems = c(said$messages, said$warnings, said$error)
  ), "file_preview")
}

# The data frame of `columns` and the `facts` of a file of members.
preview_members <- function(table, columns) {
  at <- find_roles(table, portfolio_words, columns)
  roles <- as.character(names(at))[match(seq_along(table), unlist(at))]
  list(columns = preview_columns(table, roles), facts = join_facts(
    read_headings(table, at, portfolio_words)$facts, title_facts(table)
  ))
}

# The same for a table by age, with its `labels`.
preview_layout <- function(layout) {
  labels <- preview_labels(layout)
  list(
    columns = preview_columns(layout$table, column_meanings(layout)),
    labels = labels, facts = join_facts(stated_facts(layout, "file"), new_facts(
      "file", "sex", if (labels[["series"]] == "") "total", "assumed"
    ))
  )
}

describe_grid <- function(grid) {
  if (is.null(grid)) {
    return(NULL)
  }
  if (is.na(grid$sep)) {
    return(sprintf("sheet \"%s\" of a workbook", grid$sheet))
  }
  names <- c("," = "commas", ";" = "semicolons", "\t" = "tabs", " " = "spaces")
  sep <- if (nzchar(grid$sep)) grid$sep else " "
  paste("text with", c(stats::na.omit(names[sep]), sep)[1L], "between fields")
}

first_rows <- function(grid, rows = 12L, columns = 10L) {
  if (length(grid$cells) == 0L) {
    return(NULL)
  }
  cells <- shown_cells(utils::head(grid$cells, c(rows, columns)))
  positions <- grid$positions[seq_len(ncol(cells))]
  dimnames(cells) <- list(
    grid$lines[seq_len(nrow(cells))],
    sprintf("%s (%d)", column_letters(positions), positions)
  )
  cells
}

preview_columns <- function(table, meanings) {
  first <- vapply(seq_along(table), function(j) {
    paste(shown_cells(utils::head(labels_held(table, j), 3L)), collapse = " | ")
  }, "")
  positions <- column_positions(table)
  data.frame(
    number = positions, letter = column_letters(positions),
    heading = names(table),
    read_as = ifelse(is.na(meanings), "(not read)", meanings), values = first
  )
}

column_meanings <- function(layout) {
  table <- layout$table
  meanings <- rep(NA_character_, ncol(table))
  meanings[layout$others] <- "(for select)"
  meanings[unlist(layout$roles)] <- names(layout$roles)
  values <- layout$values
  quantity <- values$quantity
  quantity[is.na(quantity)] <- c(
    intersect(stated(layout, "quantity"), unlist(sides)), "values"
  )[1L]
  scale <- mapply(function(j, role) {
    given_scale(origin(table)$options, role) %||% column_scale(table, j, role)
  }, values$j, sub("values", "value", quantity))
  parts <- cbind(
    quantity, values$sex, values$year, sub("^", "age ", values$age),
    ifelse(scale == 1, NA, paste("x", plain_numbers(scale)))
  )
  meanings[values$j] <- join_cells(replace(parts, is.na(parts), ""), 1L)
  meanings
}

# The ages, years and sexes in words, with the labels that are not understood.
preview_labels <- function(layout) {
  held <- function(role) {
    j <- layout$roles[[role]]
    labels <- if (is.null(j)) layout$values[[role]] else layout$table[[j]]
    setdiff(as.character(unique(labels)), c(NA, ""))
  }
  sexes <- held("sex")
  sexes <- unique(ifelse(is.na(sex_of(sexes)), sexes, sex_of(sexes)))
  c(
    ages = describe_labels(held("age"), "age"),
    years = describe_labels(held("year"), "year"),
    series = toString(if (length(sexes)) sexes else stated(layout, "sex"))
  )
}

describe_labels <- function(labels, role) {
  axis <- label_axis(labels, role)
  read <- !is.na(axis$start)
  open <- !read & is.infinite(axis$width)
  aside <- !read & (is_total(labels) | role == "age" & is_unknown(labels))
  list_of <- function(what, which) {
    quoted <- encodeString(utils::head(labels[which], 6L), quote = "\"")
    if (any(which)) paste(what, toString(quoted))
  }
  paste(collapse = "; ", c(
    if (any(read)) describe_axis(axis$start[read], axis$width[read]),
    list_of("open class", open), list_of("left out:", aside),
    list_of("NOT UNDERSTOOD:", !read & !open & !aside)
  ))
}

#' @rawNamespace S3method(print, file_preview, print_result)
#' @export
show_result.file_preview <- function(x) {
  rows <- function(lines) if (length(lines)) format_runs(lines, 4L)
  facts <- c(
    Title = if (length(x$title)) clip_text(toString(x$title), 66L),
    Header = rows(x$header), Data = paste(unique(x$data), collapse = "-"),
    Footnotes = rows(x$footnotes),
    stats::setNames(as.character(x$labels), capitalise(names(x$labels))),
    Stated = paste(collapse = "; ", describe_facts(some_facts(
      x$facts, x$facts$source == "file" & x$facts$fact != "unread"
    )))
  )
  numbered <- names(facts) %in% c("Header", "Data", "Footnotes") & facts != ""
  facts[numbered] <- paste(
    ifelse(grepl("[-,]", facts[numbered]), "rows", "row"), facts[numbered]
  )
  facts <- facts[facts != ""]
  writeLines(c(
    paste(c(paste("Preview of", x$file), x$format), collapse = ": "),
    sprintf("  %-10s %s", paste0(names(facts), ":"), facts),
    assumed_lines(x$facts, indent = 2L)
  ))
  if (!is.null(x$columns)) print_preview_columns(x$columns)
  if (length(x$problems)) {
    writeLines(c("", strwrap(x$problems, exdent = 2L)))
    if (!is.null(x$rows)) {
      writeLines(c("", "First rows:"))
      print(clip_text(x$rows, 18L), quote = FALSE)
    }
  }
}

print_preview_columns <- function(columns, most = 16L) {
  shown <- utils::head(columns, most)
  shown$number <- ifelse(is.na(shown$number), "", shown$number)
  shown$heading <- clip_text(shown$heading, 20L)
  shown$values <- clip_text(shown$values, 24L)
  writeLines("")
  print(shown, row.names = FALSE, right = FALSE)
  if (nrow(columns) > most) {
    writeLines(sprintf("%d columns; as.data.frame() has all.", nrow(columns)))
  }
}

#' @export
as.data.frame.file_preview <- function(x, ...) {
  read_result(x, ...)$columns %||% data.frame()
}
