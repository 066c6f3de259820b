# What is peculiar to Eurostat's files: its bulk TSV, SDMX-CSV and workbooks.

tidy_eurostat <- function(table) {
  names <- names(table)
  packed <- grep("^\\w+(, ?\\w+)+\\\\[\\w ]+$", names, perl = TRUE)
  if (length(packed) == 1L) {
    table <- split_dimensions(table, packed)
  } else if (any(startsWith(names, "OBS_VALUE"))) {
    table <- tidy_sdmx(table)
  }
  # Only here are letters after a number sure to be flags, as in "12 p".
  geo <- grepl("(?i)\\bgeo\\b", names(table), perl = TRUE)
  attr(table, "origin")$flagged <- any(geo)
  table
}

# The first column of the bulk TSV is headed "freq,sex,age,geo\TIME_PERIOD".
split_dimensions <- function(table, j) {
  names <- strsplit(sub("\\\\.*", "", names(table)[j]), ", ?")[[1L]]
  keys <- split_fields(paste(table[[j]], collapse = "\n"), ",", "")
  if (nrow(keys$cells) != nrow(table) || any(keys$fields != length(names))) {
    counts <- nchar(gsub("[^,]", "", table[[j]])) + 1L
    uneven <- counts != length(names) | !grepl("[^, ]", table[[j]])
    refuse_values(table, j, which(uneven),
      paste(length(names), "codes with commas between")
    )
  }
  codes <- lapply(seq_along(names), function(k) keys$cells[, k])
  wider <- add_columns(table, stats::setNames(codes, names))
  take_columns(wider, c(ncol(table) + seq_along(names), seq_along(table)[-j]))
}

# Codes may come with their labels: as "Y1:1 year", or in a column after each.
tidy_sdmx <- function(table) {
  names(table) <- sub(": ?.*", "", names(table))
  flow <- match(c("DATAFLOW", "STRUCTURE_ID"), names(table))
  flow <- unlist(lapply(flow[!is.na(flow)], function(j) table[[j]][1L]))
  attr(table, "origin")$dataset <- flow
  if ("STRUCTURE_NAME" %in% names(table) && ncol(table) > 4L) {
    first <- match("STRUCTURE_NAME", names(table)) + 1L
    first <- first + (names(table)[first] == "ACTION")
    table <- take_columns(table, seq(first, ncol(table), by = 2L))
  }
  for (j in which(vapply(table, is.character, NA))) {
    if (grepl("^[\\w-]+: ?\\S", table[[j]][1L], perl = TRUE)) {
      table[[j]] <- for_distinct(table[[j]], function(x) sub(":.*", "", x))
    }
  }
  table
}

# "12 bep" as "12", and ": c" as ":".
without_flags <- function(folded) {
  sub("(?<=[0-9:]) ?\\(?[bcdefimnprsuz@|]{1,5}\\)?$", "", folded, perl = TRUE)
}

# Unions of countries, and a country's second territory beside its first: DE_TOT
# is all Germany, also before 1991, and FX is France without its overseas parts.
is_eurostat_total <- function(geo, all) {
  twins <- c(DE_TOT = "DE", FX = "FR", "Metropolitan France" = "France",
    "Germany including former GDR" = "Germany"
  )
  grepl("^(E[UA]\\d\\d|EEA|EFTA$|Euro area|European (Union|Econ|Free))", geo) |
    twins[as.character(geo)] %in% all
}

# The last age class, whose first age Eurostat does not state.
is_open_class <- function(labels) {
  for_distinct(as.character(labels), function(x) {
    grepl(paste0(
      "(?i)^(y_open|open([- ]ended)?( age)?( class| group| interval)?|",
      "offene altersklasse|classe d.{2,8}ge ouverte)$"
    ), x, perl = TRUE)
  })
}

# In each year the open class starts after the last age with a value, and the
# empty ages above that are inside it. If the year's total shows that something
# is missing, those ages are missing instead. `rest` has the cells of totals,
# negated, and of unknown ages.
place_open_class <- function(cells, rest) {
  open <- is.na(cells$age)
  if (all(open)) abort("layout", "The data has no age below its open class.")
  group <- paste(cells$year, cells$part)
  ends <- cells$age + cells$age_width
  closed <- !open & is.finite(ends)
  known <- !is.na(cells$value)
  start <- tapply(ifelse(closed & known, ends, 0), group, max)[group]
  balance <- tapply(
    c(cells$value, rest$value), c(group, paste(rest$year, rest$part)), sum,
    na.rm = TRUE
  )[group]
  unsure <- balance < -0.5 | start == 0 | !group %in% group[open & known]
  start[unsure] <- max(start, ends[closed & (balance < -0.5 | !any(known))])
  cells$age[open] <- start[open]
  new_frame(lapply(cells, `[`, open | known | cells$age < start))
}
