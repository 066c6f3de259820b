# The two layouts of the Society of Actuaries' table collection. Each parser
# gives the file's `name`, its `content` type and its `tables`, each with a
# `description`, `scaling`, `axes`, and `ages`, `values` and `lines` as text.

parse_xtbml <- function(text, file) {
  check_installed("xml2", "to read XTbML files")
  # The text is UTF-8 by now, whatever its declaration says.
  bytes <- charToRaw(replace_bytes("^\\s*<\\?xml[^>]*>", "", text))
  document <- tryCatch(
    xml2::read_xml(bytes, encoding = "UTF-8", options = "NONET"),
    error = function(e) {
      abort("file", "{.file {file}} is not well-formed XML.", parent = e)
    }
  )
  document <- xml2::xml_ns_strip(document)
  find <- function(node, path) {
    xml2::xml_text(xml2::xml_find_all(node, path), trim = TRUE)
  }
  tables <- lapply(xml2::xml_find_all(document, "Table"), function(node) {
    values <- find(node, "Values//Y")
    list(
      description = find(node, "MetaData/TableDescription"),
      scaling = find(node, "MetaData/ScalingFactor"),
      axes = find(node, "MetaData/AxisDef/@id"),
      ages = find(node, "Values//Y/@t"),
      values = values, lines = seq_along(values), unit = "value", sep = ","
    )
  })
  list(
    name = find(document, "ContentClassification/TableName"),
    content = find(document, "ContentClassification/ContentType"),
    tables = tables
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
  tables <- lapply(blocks, function(rows) {
    body <- rows[-seq_len(match("row column", keys[rows]))]
    body <- body[!is_total(keys[body])]
    several <- any(grid$cells[body, -(1:2)] != "")
    list(
      description = find("table description", rows),
      scaling = find("scaling factor", rows),
      axes = union(find("row column id", rows), if (several) "Duration"),
      ages = grid$cells[body, 1L], values = grid$cells[body, 2L],
      lines = grid$lines[body], unit = "line", sep = grid$sep
    )
  })
  list(
    name = find("table name"), content = find("content type"), tables = tables
  )
}

soa_records <- function(parsed, table, file, options) {
  other <- "projection|termination|claim|factors|remarr|persistency|recovery"
  if (any(grepl(other, fold_text(parsed$content)))) {
    abort("layout", "{.file {file}} is not a life table: its content is
                     {.val {parsed$content}}.")
  }
  chosen <- check_soa_table(choose_soa_table(parsed$tables, table, file), file)
  name <- if (length(parsed$name)) parsed$name[1L]
  structure(list(age = chosen$ages, value = chosen$values),
    row.names = chosen$lines, class = "data.frame", origin = list(
      name = encodeString(file, quote = "'"), file = file, unit = chosen$unit,
      title = sub("(?i)deaths|population|exposure", "", name, perl = TRUE),
      label = name, units = c("", ""), sep = chosen$sep,
      decimal = options$decimal
    )
  )
}

choose_soa_table <- function(tables, table, file) {
  if (length(tables) == 0L) abort("layout", "{.file {file}} has no table.")
  if (is.null(table) && length(tables) > 1L) {
    about <- vapply(seq_along(tables), function(i) {
      paste0(i, ": by ", paste(tables[[i]]$axes, collapse = " and "))
    }, "")
    abort("ambiguous", c(
      "{.file {file}} holds {length(tables)} tables ({about}).",
      i = "Choose one that is by age alone with {.arg table}."
    ))
  }
  tables[[check_number(table %||% 1L, 1, length(tables), TRUE, "table")]]
}

check_soa_table <- function(table, file) {
  if (length(table$axes) > 1L || !all(grepl("age", fold_text(table$axes)))) {
    abort("layout", c(
      "A static table is by age alone.",
      x = "This table of {.file {file}} is by {table$axes}.",
      i = "If it has an ultimate table too, choose that with {.arg table}."
    ))
  }
  if (!all(grepl("^0([.,]0*)?$", table$scaling))) {
    abort("layout", c(
      "{.file {file}} has the scaling factor {table$scaling}; only 0 is read.",
      i = "Save the table as a CSV file of {.field age} and {.field qx}."
    ))
  }
  if (length(table$ages) == 0L || length(table$ages) != length(table$values)) {
    abort("layout", "{.file {file}} does not have one value for each age.")
  }
  table
}
