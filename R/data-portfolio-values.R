# The values in a portfolio's file, by the kind that each role has. `dating` has
# the valuation `date`, the `basis` of ages and the `order` of day and month.

# The `values` of each role, and the roles whose columns they came `from`.
read_portfolio_columns <- function(table, at, dating, factors) {
  lives <- list(c("age", "birth"), c("spouse_age", "spouse_birth"))
  roles <- setdiff(names(at), c(unlist(lives), "valuation_date"))
  values <- Map(
    read_portfolio_column, at[roles], roles, list(table), factors[roles]
  )
  values <- Filter(Negate(is.null), values)
  from <- names(values)
  for (life in lives) {
    read <- read_ages_and_births(
      table, at[[life[1L]]], at[[life[2L]]], dating, factors[[life[1L]]]
    )
    values[life] <- read[c("age", "birth")]
    from <- c(from, life[read$from])
  }
  if (length(dating$order) && !any(c("birth", "spouse_birth") %in% names(at))) {
    warn_unused("date_order", "{origin(table)$name} has no dates of birth.")
  }
  list(values = Filter(Negate(is.null), values), from = from)
}

read_portfolio_column <- function(j, role, table, factor) {
  cells <- table[[j]]
  kind <- role_kinds[[role]]
  switch(kind,
    text = if (all(nzchar(cells))) cells else replace(cells, cells == "", NA),
    type = ,
    flag = cells,
    sex = read_sex_column(table, j),
    read_number_column(table, j, role, kind, factor)
  )
}

# A rate may be the name of a curve, and "married" may be yes or no. NULL for a
# column that has only the heading of a term.
read_number_column <- function(table, j, role, kind, factor) {
  cells <- table[[j]]
  read <- function(rows = NULL) {
    if (kind %in% c("age", "years")) {
      return(column_numbers(table, j, rows) / (1 / factor))
    }
    read_share(scaled_numbers(table, j, rows, role), table, j, role, rows) *
      factor
  }
  worded <- if (role %in% member_terms) is_word(cells, origin(table)$options)
  if (any(worded) && (kind == "rate" || role == "proportion_married")) {
    numbers <- read(which(!worded))
    return(replace(cells, !worded, ifelse(is.na(numbers), NA, numbers)))
  }
  if (any(worded) && !any(grepl("[0-9]", unique(cells)))) {
    warn("unused", "The column {.field {column_label(table, j)}} has no numbers,
                    so it is not read as {.field {role}}.")
    return(NULL)
  }
  read()
}

# Whether each cell has a letter, and is no mark for a value.
is_word <- function(cells, options) {
  for_distinct(cells, function(x) {
    worded <- has_letters(x) & is.character(x)
    text <- fold_text(x[worded])
    marks <- c(options[["na"]], options[["zero"]])
    replace(worded, worded, !is_missing_mark(text) & !text %in% marks)
  })
}

# Under a heading in per cent, a column that stays within this holds fractions:
# nobody is 0.8% disabled.
largest_fractions <- c(
  disability = 1, spouse_fraction = 1, proportion_married = 1,
  mortality_multiple = 5, escalation = 0.1, deferred_escalation = 0.1
)

read_share <- function(values, table, j, role, rows) {
  if (!role %in% names(largest_fractions) ||
    !is.null(given_scale(origin(table)$options, role)) ||
    column_scale(table, j, role) != 0.01) {
    return(values)
  }
  plain <- !has_own_unit(table, j, rows)
  most <- max(values[plain], 0, na.rm = TRUE)
  if (most > 0 && most <= largest_fractions[[role]] / 100) {
    warn("assumed", c(
      "{.field {column_label(table, j)}} was read as fractions, whatever its
       heading says: no value is above {100 * most}.",
      i = "If they are per cent, give {.code scale = c({role} = 0.01)}."
    ))
    values[plain] <- values[plain] * 100
  }
  values
}

# One life's `age` and `birth`, from the columns `j_age` and `j_birth`, either
# of which may be NULL; and which of the two they came `from`.
read_ages_and_births <- function(table, j_age, j_birth, dating, factor) {
  if (!is.null(j_birth) && (is.null(j_age) || !is.null(dating$date))) {
    return(c(ages_at_valuation(table, j_birth, dating), from = 2L))
  }
  if (is.null(j_age)) {
    return(list(age = NULL, birth = NULL))
  }
  age <- column_numbers(table, j_age) / (1 / factor)
  if (dating$basis != "exact" && any(age != floor(age), na.rm = TRUE)) {
    inform("assumed", "Fractional ages were taken at the {dating$basis}
                       birthday; see {.arg age_basis}.")
    age <- whole_age(age, dating$basis)
  }
  # The ages are what counts, so dates beside them need not be readable.
  birth <- if (!is.null(j_birth)) {
    tryCatch(column_dates(table, j_birth, dating$order),
      mortrend_error = function(e) NULL
    )
  }
  list(age = age, birth = birth, from = 1L)
}

whole_age <- function(age, basis) floor(age + 0.5 * (basis == "nearest"))

ages_at_valuation <- function(table, j, dating) {
  date <- dating$date
  held <- labels_held(table, j)
  if (length(held) && all(grepl("^(18|19|20)[0-9]{2}$", held))) {
    if (is.null(date)) {
      abort("argument", c(
        "{origin(table)$name} has years of birth, but no ages.",
        i = "Give the {.arg valuation_date} on which to work them out."
      ))
    }
    age <- as.POSIXlt(date)$year + 1900 - column_numbers(table, j)
    return(list(age = age, birth = NULL))
  }
  born <- column_dates(table, j, dating$order)
  if (is.null(date)) {
    return(list(age = NULL, birth = born))
  }
  if (any(born > date, na.rm = TRUE)) {
    refuse_values(table, j, which(born > date),
      paste("dates no later than the valuation date,", format(date))
    )
  }
  age <- for_distinct(unclass(born), function(days) {
    if (dating$basis == "exact") {
      return(exact_age(.Date(days), date))
    }
    whole_age(age_on(.Date(days), date), dating$basis)
  })
  list(age = age, birth = born)
}

read_sex_column <- function(table, j) {
  note_sex_codes(as.character(unique(table[[j]])), origin(table)$name)
  usual_sexes(table[[j]])
}
