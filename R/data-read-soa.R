# The two layouts of the Society of Actuaries' table collection. Each parser
# gives the file's `name`, `content` type, `provider`, `description` and
# `tables`. A table has its `description`, `scaling` and `axes`, and for each of
# its `values` the labels of its `rows` and `columns` and its `lines`, as text.

# NULL for a file in any other layout.
parse_soa <- function(text, file, options) {
  if (is_xtbml(text)) {
    parse_xtbml(text, file)
  } else if (grepl("(?i)row\\\\column", text, perl = TRUE, useBytes = TRUE)) {
    parse_soa_csv(text, file, options)
  }
}

# The collection's workbooks are its CSV files in cells, and are read as such
# unless the user says where the table is. NULL for any other workbook.
soa_sheet_as_text <- function(book, options) {
  found <- Filter(function(grid) {
    first <- utils::head(grid$cells, c(header_depth, 1L))
    all(c("table name", "row column") %in% name_key(first))
  }, book$grids)
  if (length(found) == 1L && is.null(options$range %||% options$header)) {
    use_option(options, "sheet")
    cells <- shown_cells(found[[1L]]$cells)
    cells[] <- sprintf("\"%s\"", chartr("\"\n", "' ", cells))
    lines <- character(max(found[[1L]]$lines))
    lines[found[[1L]]$lines] <- apply(cells, 1L, paste, collapse = ",")
    list(file = book$file, text = paste(lines, collapse = "\n"))
  }
}

parse_xtbml <- function(text, file) {
  # The text is UTF-8 by now, whatever its declaration says.
  bytes <- charToRaw(replace_bytes("^\\s*<\\?xml[^>]*>", "", text))
  document <- tryCatch(parse_xml(bytes, "UTF-8"), error = function(e) {
    refuse_damaged(file, "is not well-formed XML", parent = e)
  })
  if (length(xml2::xml_ns(document))) document <- xml2::xml_ns_strip(document)
  about <- function(name) {
    xml_texts(document, paste0("ContentClassification/", name))
  }
  list(
    name = about("TableName"), content = about("ContentType"),
    provider = about("ProviderName"), description = about("TableDescription"),
    tables = lapply(xml2::xml_find_all(document, "Table"), xtbml_table)
  )
}

xtbml_table <- function(node) {
  cells <- xml2::xml_find_all(node, "Values//Y")
  inner <- xml2::xml_attr(cells, "t")
  outer <- xml2::xml_find_all(node, "Values/Axis[@t and Axis]")
  nested <- length(outer) > 0L
  rows <- if (nested) {
    rep(xml2::xml_attr(outer, "t"), xml2::xml_find_num(outer, "count(.//Y)"))
  } else {
    inner[!is.na(inner)]
  }
  list(
    description = xml_texts(node, "MetaData/TableDescription"),
    scaling = xml_texts(node, "MetaData/ScalingFactor"),
    axes = xml_texts(node, "MetaData/AxisDef/@id"),
    rows = rows, columns = if (nested) inner,
    values = trimws(xml2::xml_text(cells)), lines = seq_along(cells),
    unit = "value", sep = ","
  )
}

parse_soa_csv <- function(text, file, options) {
  grid <- text_grid(text, file, options$sep)
  keys <- name_key(grid$cells[, 1L])
  find <- function(key, rows = seq_along(keys)) {
    cells <- grid$cells[rows[keys[rows] == key], -1L]
    cells[cells != ""]
  }
  blocks <- split(seq_along(keys), cumsum(keys == "table"))
  blocks <- Filter(function(rows) "row column" %in% keys[rows], blocks)
  tables <- lapply(unname(blocks), function(rows) {
    top <- match("row column", keys[rows])
    body <- rows[-seq_len(top)]
    body <- body[!is_total(keys[body])]
    filled <- colSums(grid$cells[body, , drop = FALSE] != "") > 0L
    used <- union(2L, setdiff(which(filled), 1L))
    several <- length(used) > 1L
    axes <- find("row column id", rows)
    list(
      description = find("table description", rows),
      scaling = find("scaling factor", rows),
      axes = c(axes, if (several && length(axes) < 2L) "Duration"),
      rows = rep(grid$cells[body, 1L], length(used)),
      columns = if (several) {
        rep(grid$cells[rows[top], used], each = length(body))
      },
      values = c(grid$cells[body, used]),
      lines = rep(grid$lines[body], length(used)), unit = "line", sep = grid$sep
    )
  })
  list(
    name = find("table name"), content = find("content type"),
    provider = find("provider name"),
    description = utils::head(find("table description"), 1L), tables = tables
  )
}

# Projected life tables also have "improvement" in their names, so the name
# decides only where the file does not state its content.
is_soa_scale <- function(parsed) {
  stated <- parsed$content[nzchar(parsed$content)]
  any(grepl("projection|improvement|\\bscale\\b", fold_text(
    if (length(stated)) stated else parsed$name
  )))
}

# The records of a table by age. Their origin's `soa` has what
# with_soa_details() adds to the static table that is made of them.
soa_records <- function(parsed, table, file, options) {
  check_soa_content(parsed, file)
  by_duration <- vapply(parsed$tables, is_select_part, NA)
  paired <- identical(sort(by_duration), c(FALSE, TRUE))
  select <- NULL
  if (paired && (is.null(table) || isTRUE(table == which(by_duration)))) {
    select <- soa_matrix(parsed$tables[[which(by_duration)]], file, options)
    table <- which(!by_duration)
  }
  chosen <- check_soa_table(choose_soa_table(parsed$tables, table, file), file)
  name <- if (length(parsed$name)) parsed$name[1L]
  if (length(parsed$tables) > 1L && !paired && length(chosen$description)) {
    name <- chosen$description[1L]
  }
  records <- soa_frame(chosen, file, options)
  attr(records, "origin")[c("title", "label", "soa")] <- list(
    sub("(?i)deaths|population|exposure", "", name, perl = TRUE), name, list(
      select = select, provider = parsed$provider,
      sex = sex_in_titles(c(name, chosen$description, parsed$description)),
      year = soa_base_year(c(chosen$description, parsed$description))
    )
  )
  records
}

check_soa_content <- function(parsed, file) {
  other <- "termination|claim|factors|remarr|persistency|recovery"
  if (is_soa_scale(parsed) || any(grepl(other, fold_text(parsed$content)))) {
    abort("layout", c(
      "{.file {file}} is not a life table: its content is
       {.val {c(parsed$content, parsed$name)[1]}}.",
      i = if (is_soa_scale(parsed)) "Read it with {.fn read_improvement_scale}."
    ))
  }
}

is_select_part <- function(table) {
  length(unique(table$columns)) > 1L &&
    identical(grepl("duration", fold_text(table$axes)), c(FALSE, TRUE))
}

soa_frame <- function(table, file, options) {
  structure(list(age = table$rows, value = table$values),
    row.names = table$lines, class = "data.frame", origin = list(
      name = encodeString(file, quote = "'"), file = file, unit = table$unit,
      units = c("", ""), sep = table$sep, decimal = options$decimal
    )
  )
}

# A table's numbers by row and column, both named and in rising order.
soa_matrix <- function(table, file, options) {
  check_soa_values(table, file)
  labels <- lapply(list(table$rows, table$columns %||% "0"), function(text) {
    parse_years(rep_len(text, length(table$values)))$start
  })
  if (anyNA(unlist(labels)) || anyDuplicated(do.call(paste, labels))) {
    abort("layout", "The rows and columns of {.file {file}} must have whole
      numbers as labels, each once.")
  }
  levels <- lapply(labels, function(x) sort(unique(x)))
  values <- array(NA_real_, lengths(levels), levels)
  cells <- do.call(cbind, Map(match, labels, levels))
  values[cells] <- column_numbers(soa_frame(table, file, options), 2L)
  values
}

soa_base_year <- function(texts) {
  found <- regmatches(texts, regexpr(
    "(?i)base year[a-z0-9, :]{0,16}?\\K(19|20)\\d\\d", texts,
    perl = TRUE
  ))
  if (length(found)) as.numeric(found[1L])
}

with_soa_details <- function(table, records) {
  soa <- origin(records)$soa
  table["year"] <- list(table[["year"]] %||% soa$year)
  if (is.null(soa$select)) {
    return(table)
  }
  # The collection's AM92 has the CMI's printed columns under this layout's
  # headings: only by attained age does it give the CMI's own annuities.
  if (any(grepl("continuous mortality", fold_text(soa$provider)))) {
    warn("select", c(
      "The select rates were read by age at selection, as the file says, but
       the CMI prints them by attained age.",
      i = "If these are its printed columns, as in AM92, use
           {.code select_table(x, x$select, by = \"attained\")}."
    ))
  }
  select_table(table, soa$select)
}

choose_soa_table <- function(tables, table, file) {
  if (length(tables) == 0L) abort("layout", "{.file {file}} has no table.")
  if (is.null(table) && length(tables) > 1L) {
    about <- vapply(tables, function(one) {
      c(one$description, paste("by", paste(one$axes, collapse = " and ")))[1L]
    }, "")
    abort("ambiguous", c(
      "{.file {file}} holds {length(tables)} tables.",
      i = "Choose one by number with {.arg table}:
           {paste0(seq_along(about), ': ', about)}."
    ))
  }
  tables[[check_number(table %||% 1L, 1, length(tables), TRUE, "table")]]
}

# An ultimate table may state the one duration from which it holds.
check_soa_table <- function(table, file) {
  axes <- fold_text(table$axes)
  if (length(unique(table$columns)) > 1L ||
    !all(grepl("age", utils::head(axes, 1L)), grepl("duration", axes[-1L]))) {
    abort("layout", c(
      "A static table is by age alone.",
      x = "This table of {.file {file}} is by {table$axes}.",
      i = "A select table needs one ultimate table in the same file."
    ))
  }
  check_soa_values(table, file)
}

check_soa_values <- function(table, file) {
  if (!all(grepl("^0([.,]0*)?$", table$scaling))) {
    abort("layout", c(
      "{.file {file}} has the scaling factor {table$scaling}; only 0 is read.",
      i = "Save the table as a plain CSV file, with a column {.field age}."
    ))
  }
  if (length(table$rows) == 0L || length(table$rows) != length(table$values)) {
    abort("layout", "{.file {file}} does not have one value for each age.")
  }
  table
}
