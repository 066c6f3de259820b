# Whether a column holds mortality, and in which form, where its heading leaves
# room for doubt.

# From 40 to 100 the log of human mortality rises by 0.06 to 0.12 a year, and by
# about 0.04 in tables of disabled lives. Improvement scales are level or fall.
mortality_slopes <- c(none = 0.01, clear = 0.03)

# "qx", "lx" or "rates". `named` has the roles that the user gave.
settle_quantity <- function(column, layout, choice, named) {
  quantity <- choice$quantity
  if (quantity %in% named || !is.null(origin(layout$table)$soa) &&
    quantity != "lx or qx") {
    return(quantity)
  }
  table <- layout$table
  j <- choice$values$j[1L]
  guessed <- quantity == "lx or qx"
  if (quantity == "rates") quantity <- kind_of_rate(column, layout, j)
  if (guessed) quantity <- guess_table_quantity(column$values)
  if (is.null(origin(table)$soa)) {
    check_is_mortality(column, quantity, table, j, guessed)
  }
  if (is.na(quantity)) {
    abort("ambiguous", c(
      "It is not clear whether {origin(table)$name} holds survivors,
       probabilities or neither.",
      i = "Name the column as {.field lx}, {.field qx} or {.field mx}, as in
           {.code columns = c(qx = {column_positions(table)[j]})}. For
           probabilities per 1000, add {.code scale = 0.001}.",
      i = "For rates of improvement, use {.fn read_improvement_scale}."
    ))
  }
  quantity
}

guess_table_quantity <- function(values) {
  falling <- all(diff(values) <= 0, na.rm = TRUE)
  if (falling && isTRUE(values[1L] >= 1) && length(values) > 1L) {
    return("lx")
  }
  if (!falling && all(values <= 1, na.rm = TRUE)) "qx" else NA_character_
}

# Actuaries call qx a rate of mortality, and demographers mx.
kind_of_rate <- function(column, layout, j) {
  table <- layout$table
  keys <- name_key(c(names(table)[j], heading_parts(table)[, j]))
  central <- "central" %in% stated(layout, "type") ||
    !is.null(layout$roles[["measure"]]) ||
    any(grepl("\\b(n?mxt?|m|central)\\b", keys, perl = TRUE))
  if (central) {
    return("rates")
  }
  if (column$values[length(column$values)] == 1) {
    return("qx")
  }
  refuse("ambiguous", c(
    "{.field {column_label(table, j)}} of {origin(table)$name} could hold
     probabilities of dying or central rates.",
    i = "Name it as {.field qx} or as {.field mx} with {.arg columns}."
  ), columns_argument(table, j, if (column$open) "mx" else "qx"))
}

check_is_mortality <- function(column, quantity, table, j, guessed) {
  values <- column$values
  if (quantity %in% "lx") values <- 1 - c(values[-1L], NA) / values
  shape <- age_pattern(column$age, values)
  worded <- names_a_scale(
    c(full_headings(table)[j], if (guessed) origin(table)$title)
  )
  refused <- worded & shape != "mortality" | guessed & shape == "other"
  doubted <- quantity %in% c("qx", "rates") &
    (shape == "other" | guessed & shape == "doubtful")
  message <- c(
    "{.field {column_label(table, j)}} of {origin(table)$name} looks like
     improvement rates or factors, not mortality.",
    x = if (worded) {
      "Its heading or the title says so."
    } else {
      "It does not rise with age as mortality does."
    },
    i = "Use {.fn read_improvement_scale} for a scale. If it is a life table,
         name the column with {.arg columns}."
  )
  if (refused) abort("layout", message)
  if (doubted) warn("assumed", message)
}

names_a_scale <- function(texts) {
  any(grepl(paste0(
    "improv|reduction|\\bscale\\b|factors?\\b|\\btrend|amelioration|mejora|",
    "verbesserung|miglioramento"
  ), fold_text(texts), perl = TRUE))
}

# "mortality" or "other" where many ages tell, "doubtful" where a few speak
# against it, and else "unknown".
age_pattern <- function(age, q) {
  known <- is.finite(q) & q < 1
  old <- q[known & age >= 90]
  young <- q[known & age >= 10 & age <= 70]
  if (length(old) > 2L && max(old) < 0.05 ||
    length(young) > 2L && min(young) > 0.7) {
    return("other")
  }
  adult <- known & q > 0 & age >= 40 & age <= 100
  if (sum(adult) < 3L) {
    return("unknown")
  }
  slope <- stats::cov(age[adult], log(q[adult])) / stats::var(age[adult])
  shapes <- if (sum(adult) >= 10L) {
    c("other", "unknown", "mortality")
  } else {
    c("doubtful", "unknown", "unknown")
  }
  shapes[findInterval(slope, mortality_slopes) + 1L]
}
