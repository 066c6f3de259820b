# What each column of a table of values by age stands for: from its heading,
# from the user's `columns`, or else from what it holds.

# A data frame with a row for each column `j`: its `role` as a label of rows, or
# the `quantity`, `sex`, `year` and `age` of its values. `heads_ages` says that
# its heading names the ages, and `chosen` that the user named it.
describe_columns <- function(table, columns) {
  about <- describe_headings(table)
  about$heads_ages <- about$role %in% "age"
  about$chosen <- logical(nrow(about))
  for (i in seq_along(columns)) {
    found <- columns_called(table, columns[[i]])
    # One heading may stand under each sex or year, which are chosen later.
    if (anyDuplicated(about[found, c("sex", "year")]) ||
      names(columns)[i] %in% names(role_words)) {
      found <- stats::na.omit(match_columns(table, columns[i]))
    }
    check_named_quantity(table, about, found[1L], names(columns)[i])
    for (j in found) {
      about <- assign_column(about, j, names(columns)[i], names(table), found)
    }
  }
  about$j <- seq_along(table)
  find_wide_axis(table, about)
}

# `columns` explains a heading, but does not contradict one in silence. "Rate"
# and "Population" are loose words, which it may make precise.
check_named_quantity <- function(table, about, j, role) {
  own <- intersect(about$quantity[j], c("deaths", "exposures", "qx", "lx"))
  if (grepl("(?i)\\bn?mx\\b", names(table)[j], perl = TRUE)) own <- "rates"
  said <- new_facts("", "quantity", own, "file", "a heading")
  settle_fact("", "quantity", said, role, "columns",
    name = origin(table)$name, signal = warn
  )
}

assign_column <- function(about, j, name, names, found) {
  field <- if (name %in% names(role_words)) "role" else "quantity"
  rivals <- setdiff(which(about[[field]] %in% name & !about$chosen), found)
  about[rivals, c("role", "quantity", "sex")] <- NA
  about[j, c("role", "quantity", if (field == "role") "sex")] <- NA
  if (length(found) == 1L && is.na(parse_years(names[j])$start)) {
    about$year[j] <- NA
  }
  about[j, c(field, "chosen")] <- list(name, TRUE)
  about
}

is_undescribed <- function(about) {
  fields <- intersect(c("role", "quantity", "sex", "year", "age"), names(about))
  Reduce(`&`, lapply(unclass(about)[fields], is.na))
}

describe_headings <- function(table) {
  about <- describe_names(names(table))
  # "Male age" heads the ages of one of two tables side by side.
  words <- name_key(names(table))
  sexed <- !is.na(look_up(sub(" .*", "", words), sex_words[1:2])) &
    look_up(sub("^\\S+ ", "", words), role_words) %in% "age"
  about$role[sexed] <- "age"
  # "Year" may name the row of years beside it, and not its own column.
  dated <- any(!is.na(about$year))
  for (j in which(about$role %in% c("year", "cohort") & dated)) {
    if (!mostly_labels(table, j, "year")) about$role[j] <- NA
  }
  parts <- heading_parts(table)
  for (i in rev(seq_len(nrow(parts)))[nrow(parts) > 1L]) {
    about <- inherit_heading(about, parts[i, ], table)
  }
  # A year that tells no columns apart is part of a name, as in "DAV 2008".
  unnamed <- !is.na(about$year) & is.na(about$quantity)
  if (anyDuplicated(about$sex[unnamed]) && !any(about$year %in% names(table)) &&
    length(unique(about$year[unnamed])) == 1L) {
    about$year[unnamed] <- NA
  }
  labels <- !is.na(about$role)
  about$quantity[labels] <- about$sex[labels] <- NA
  about$quantity <- refine_quantities(about, full_headings(table))
  about
}

# A column's first distinct labels as ages or years, but for those that state
# none, such as a total.
axis_held <- function(table, j, role) {
  held <- relabel(labels_held(table, j), origin(table)$options, role)
  axis <- label_axis(held, role)
  stated <- !is.na(axis$start)
  other <- held[!stated]
  stated[!stated] <- !is_total(other) & !is_unknown(other) &
    !is_open_class(other)
  axis[stated, ]
}

mostly_labels <- function(table, j, role) {
  start <- axis_held(table, j, role)$start
  isTRUE(mean(if (role == "age") !is.na(start) else start %in% 1600:2400) > 0.5)
}

# What another row of the header adds: "Males" over "lx", or "qx" under "Chance
# of death".
inherit_heading <- function(about, part, table) {
  said <- describe_names(part)
  for (role in setdiff(c("age", "year"), about$role)) {
    fits <- Filter(
      function(j) mostly_labels(table, j, role),
      which(said$role %in% role & is.na(about$role) & is.na(about$quantity))
    )
    about$role[fits] <- role
  }
  placed <- !is.na(about$sex) | !is.na(about$year)
  unnamed <- about$quantity %in% c(NA, "value") & !is.na(said$quantity) &
    (placed | !said$quantity %in% about$quantity)
  about$quantity[unnamed] <- said$quantity[unnamed]
  values <- !is.na(about$quantity) | placed | all(is.na(about$quantity))
  sexless <- values & is.na(about$sex)
  about$sex[sexless] <- sex_named(part)[sexless]
  sexless <- values & is.na(about$sex)
  about$sex[sexless] <- said$sex[sexless]
  plain <- !is.na(said$quantity) | !is.na(said$sex) |
    !is.na(parse_years(part)$start)
  undated <- is.na(about$year) & plain &
    (!is.na(about$quantity) | !is.na(about$sex))
  about$year[undated] <- said$year[undated]
  about
}

refine_quantities <- function(about, headings) {
  quantity <- about$quantity
  counts <- which(quantity %in% c("deaths", "exposures", "populations"))
  counts <- counts[grepl("[^A-Za-z]", headings[counts], perl = TRUE)]
  if (length(counts)) {
    # "Deaths per 1000" are rates, and "Deaths (%)" are shares.
    scale <- heading_scale(headings[counts])
    quantity[counts[scale < 0.01 & quantity[counts] == "deaths"]] <- "rates"
    quantity[counts[scale == 0.01]] <- "share"
  }
  # In a life table Lx is not lx, and ex is not Ex.
  symbol <- function(letter) {
    grepl(paste0("(^|[ [(n])", letter, "[(_]?x"), headings, perl = TRUE)
  }
  survivors <- which(quantity %in% "lx")
  lived <- survivors[symbol("L")[survivors]]
  if (length(lived) < length(survivors)) quantity[lived] <- "lived"
  # Where both are in one letter case, lx comes first.
  survivors <- which(quantity %in% "lx" & is.na(about$sex) & is.na(about$year))
  if (length(survivors) == 2L &&
    length(unique(tolower(headings[survivors]))) == 1L) {
    quantity[survivors[2L]] <- "lived"
  }
  if (any(c("lx", "qx") %in% quantity)) {
    quantity[quantity %in% "exposures" & symbol("e")] <- "expectancy"
  }
  quantity
}

# Years or ages may run across the columns, if no column holds them.
find_wide_axis <- function(table, about) {
  if ("year" %in% about$role) about$year <- NA_character_
  about$age <- NA_character_
  if (!"age" %in% about$role && all(is.na(about$year))) {
    across <- is.na(about$role) & !is.na(parse_ages(names(table))$start)
    across <- across | any(across) & is_open_class(names(table))
    about$age[across] <- names(table)[across]
  }
  about
}

# Columns without a usual name are known by what they hold.
guess_roles <- function(table, about) {
  years_across <- any(!is.na(about$year))
  ages_across <- any(!is.na(about$age))
  tests <- list(
    sex = function(x, j) !anyNA(sex_of(x)) & !all(is_total(x)),
    measure = function(x, j) names_quantities(x),
    age = function(x, j) !ages_across && holds_ages(table, j, years_across),
    year = function(x, j) holds_years(table, j, years_across, ages_across)
  )
  for (role in setdiff(names(tests), about$role)) {
    free <- about$j[is_undescribed(about)]
    fits <- vapply(free, function(j) {
      held <- labels_held(table, j)
      length(held) > 0L && !is_row_number(table, j) && tests[[role]](held, j)
    }, NA)
    about$role[utils::tail(free[fits], 1L)] <- role
  }
  about
}

names_quantities <- function(labels) {
  length(labels) < 20L && !any(looks_numeric(labels)) &&
    any(c("deaths", "qx", "lx") %in% describe_names(labels)$quantity)
}

holds_years <- function(table, j, years_across, ages_across) {
  if (is_section(table, j)) {
    years <- axis_held(table, j, "year")$start
    return(!years_across && length(years) > 0L && all(years %in% 1600:2400))
  }
  ages_across && is_axis(axis_held(table, j, "year"))
}

is_section <- function(table, j) {
  is.na(column_positions(table)[j]) && names(table)[j] == "section"
}

# A column's first distinct values, which are enough to tell what it holds.
labels_held <- function(table, j) {
  held <- as.character(utils::head(unique(table[[j]]), 200L))
  held[!is.na(held) & held != ""]
}

# Bare numbers under some other heading pass for ages only beside years that
# run across the columns, and then not in silence.
holds_ages <- function(table, j, wide) {
  bare <- all(grepl("^[0-9.]+$", labels_held(table, j)))
  unsure <- bare && names(table)[j] != "" &&
    !grepl("\\b(ages?|x|time|years?)\\b", name_key(names(table)[j]))
  possible <- !table[[j]][1L] %in% c("", NA) & !is_numbering(names(table)[j])
  found <- possible && (wide || !unsure) && is_axis(axis_held(table, j, "age"))
  if (found && unsure) {
    inform("assumed", c(
      "{.field {column_label(table, j)}} of {origin(table)$name} was taken for
       the ages.",
      i = "If it is not, name the right one with {.arg columns}."
    ))
  }
  found
}

is_numbering <- function(heading) {
  grepl(paste0(
    "\\b((foot)?notes?|index|id|code|no|nr|rank|row|line|week|month|quarter|",
    "duration|term|variant|flags?|value)\\b|^[tnk]$"
  ), name_key(heading), perl = TRUE)
}

# Most labels are understood, and most follow on from another.
is_axis <- function(axis) {
  start <- axis$start[!is.na(axis$start)]
  length(start) > 0.6 * nrow(axis) &&
    (length(start) == 1L || mean(diff(start) %in% c(-5, -1, 1, 4, 5, 10)) > 0.6)
}

is_row_number <- function(table, j) {
  table[[j]][1L] %in% 1 &&
    identical(as.character(table[[j]]), as.character(seq_len(nrow(table))))
}
