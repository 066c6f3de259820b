#' Read a portfolio of pensions from a file
#'
#' Reads a row for each beneficiary from a CSV, TSV or xlsx file, for
#' [reserve()]. [file_reading] lists the formats and the size limit. A bad row
#' is an error that names its line. A row of totals is checked against the
#' amounts and left out, and a message says where footnotes begin.
#'
#' | Role | Usual names | Values |
#' |---|---|---|
#' | `age` | age, attained age | Years |
#' | `birth` | date of birth, DOB, born | Dates, in place of ages |
#' | `type` | type, beneficiary type, status | See below |
#' | `amount` | amount, annual pension, benefit | The yearly pension |
#' | `id` | id, policy number, member | Optional; kept as text |
#' | `sex` | sex, gender | Optional: female, male, F, M |
#' | `disabled` | disabled | Optional: yes, no |
#' | `disability` | disability, degree of disability | Optional: 0.3 or 30% |
#'
#' The types are `victim` (or injured, worker, pensioner), `spouse` (widow,
#' widower, partner), `orphan` (child) and `parent` (ascendant, mother, father).
#' Dates may be written as `1950-03-14`, `14/03/1950`, `3/14/1950`,
#' `14 Mar 1950` or a spreadsheet's count of days. From a year of birth alone,
#' the age is the year of valuation less that year.
#'
#' @param file The path of the file.
#' @param valuation_date The date on which to work out ages from dates of
#'   birth: a `Date`, text such as `"2013-12-31"`, or a year for its 1 January.
#'   With it, dates of birth are used even if the file has ages too.
#' @param age_basis Ages at the `"last"` or the `"nearest"` birthday. It applies
#'   to dates of birth and to fractional ages.
#' @param date_order `"dmy"` or `"mdy"`. Needed only where no day is above 12.
#' @param type The type of every beneficiary, for a file without that column.
#' @param columns The names or numbers of columns that are not recognised, by
#'   role, such as `c(birth = "Geboren", amount = "Rente")`.
#' @inheritParams read_mortality
#'
#' @return A data frame with `age`, `type`, `amount` and the optional roles that
#'   the file has, `birth` as a `Date`, and its other columns as text.
#' @family data
#' @examples
#' file <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Policy;Date of birth;Status;Annual pension",
#'   "007;14/03/1950;Victim;12.000,50",
#'   "012;02/11/1961;Widow;3.400,00",
#'   "Total;;;15.400,50"
#' ), file)
#' read_portfolio(file, valuation_date = "2013-12-31")
#' @export
read_portfolio <- function(file, valuation_date = NULL, ...,
                           age_basis = c("last", "nearest"), date_order = NULL,
                           type = NULL, columns = NULL) {
  age_basis <- check_choice(age_basis, c("last", "nearest"))
  if (!is.null(date_order)) {
    date_order <- check_choice(date_order, c("dmy", "mdy"))
  }
  date <- if (!is.null(valuation_date)) check_valuation_date(valuation_date)
  columns <- check_columns(columns, names(portfolio_words))
  known <- function(cells) {
    !is.na(look_up(name_key(cells), portfolio_words)) |
      fold_text(cells) %in% fold_text(as.character(columns))
  }
  table <- read_records(file, known, file_options(...))
  at <- portfolio_columns(table, columns, type, date)
  table <- drop_portfolio_totals(table, at)
  if (length(origin(table)$notes)) {
    inform("assumed", "What follows {locate_rows(table, nrow(table))} was taken
                       for footnotes.")
  }
  portfolio <- lapply(at, function(j) table[[j]])
  portfolio[c("age", "birth")] <- portfolio_ages(
    table, at, date, date_order, age_basis
  )
  portfolio$type <- portfolio_types(portfolio$type %||% rep(type, nrow(table)))
  portfolio <- read_portfolio_values(portfolio, table, at)
  portfolio <- Filter(Negate(is.null), portfolio[names(portfolio_words)])
  check_portfolio_lines(list2DF(c(portfolio, other_columns(table, at))), table)
}

# An unused column is renamed if it could pass for one of the roles.
other_columns <- function(table, at) {
  others <- as.list(table)[setdiff(which(names(table) != ""), unlist(at))]
  roles <- names(portfolio_words)
  names <- names(others)
  alike <- fold_text(names) %in% roles
  names <- make.unique(c(roles, replace(names, alike, fold_text(names[alike]))))
  stats::setNames(others, names[-seq_along(roles)])
}

portfolio_words <- c(
  id = "id, identifier, beneficiary id, member id, policy id, claim id,
    policy number, policy no, member number, member no, claim number, claim no,
    policy, member, reference, ref",
  age = "age, attained age, current age, age years, age in years,
    age last birthday, idade, edad, alter",
  type = "type, beneficiary type, type of beneficiary, pension type,
    relationship, relation, category, status, beneficiary, tipo",
  amount = "amount, annual amount, yearly amount, annual pension,
    yearly pension, pension amount, annual benefit, benefit amount, pension,
    benefit, annuity, annual payment, montant, rente, pensao, pensao anual",
  sex = "sex, gender, sexe, sexo, geschlecht",
  disabled = "disabled, is disabled",
  disability = "disability, degree of disability, disability degree,
    disability rate, incapacity, incapacidade",
  birth = "birth, date of birth, birth date, birthdate, dob, d o b, born,
    birthday, year of birth, birth year, yob, date de naissance,
    data de nascimento, fecha de nacimiento, geburtsdatum"
)

# The column of each role that the table has.
portfolio_columns <- function(table, columns, type, date) {
  check_columns_found(list(table), columns)
  at <- as.list(match_columns(table, columns))
  for (role in setdiff(names(portfolio_words), names(at))) {
    j <- find_column(table, strsplit(portfolio_words[[role]], ",\\s*")[[1L]])
    if (!j %in% c(NA, unlist(at))) at[[role]] <- j
  }
  if (is.null(at$amount)) refuse_no_column(table, "yearly amounts", "amount")
  if (!is.null(type)) {
    check_text(type)
    at$type <- NULL
  } else if (is.null(at$type)) {
    refuse_no_column(table, "types of beneficiary", "type",
      hint = "If all are of one type, give that as {.arg type}."
    )
  }
  at[[unused_age_role(table, at, date)]] <- NULL
  at
}

# Of ages and dates of birth, the one that is not read.
unused_age_role <- function(table, at, date) {
  if (!is.null(at$birth) && !is.null(date)) {
    return("age")
  }
  if (is.null(at[["age"]])) {
    if (is.null(at$birth)) {
      refuse_no_column(table, "ages or dates of birth", "birth")
    }
    abort("argument", c(
      "{origin(table)$name} has dates of birth, but no ages.",
      i = "Give the {.arg valuation_date} on which to work them out."
    ))
  }
  "birth"
}

drop_portfolio_totals <- function(table, at) {
  person <- as.character(table[[at[["age"]] %||% at$birth]])
  typed <- if (!is.null(at$type)) table[[at$type]] != "" else TRUE
  rows <- which(!looks_numeric(person) | !typed)
  total <- rows[Reduce(`|`, lapply(table, function(x) is_total(x[rows])))]
  if (length(total) == 0L) {
    return(table)
  }
  amounts <- column_numbers(table, at$amount)
  stated <- amounts[max(total)]
  held <- sum(amounts[-total])
  if (isTRUE(length(total) == 1L && abs(stated - held) > 1 + 1e-4 * held)) {
    warn("mismatch", c(
      "The total on {locate_rows(table, total)} is {stated}, but the amounts
       add up to {held}.",
      i = "Are some rows missing?"
    ))
  }
  table[-total, , drop = FALSE]
}

# The ages, and the dates of birth if they came from those.
portfolio_ages <- function(table, at, date, order, basis) {
  whole <- function(age) floor(age + if (basis == "nearest") 0.5 else 0)
  if (is.null(at$birth)) {
    age <- column_numbers(table, at[["age"]])
    if (any(age != whole(age), na.rm = TRUE)) {
      inform("assumed", "Fractional ages were taken at the {basis} birthday;
                         see {.arg age_basis}.")
    }
    return(list(whole(age), NULL))
  }
  cells <- table[[at$birth]]
  if (all(grepl("^(18|19|20)[0-9]{2}$", cells) | cells %in% c("", NA))) {
    return(list(as.POSIXlt(date)$year + 1900 - as.numeric(cells), NULL))
  }
  born <- column_dates(table, at$birth, order)
  if (any(born > date, na.rm = TRUE)) {
    refuse_values(table, at$birth, which(born > date),
      paste("dates no later than the valuation date,", format(date))
    )
  }
  list(whole(age_on(born, date)), born)
}

portfolio_types <- function(types) {
  known <- for_distinct(as.character(types), function(x) {
    look_up(name_key(x), c(
      victim = "victim, victims, injured, injured worker, worker, claimant,
        pensioner, sinistrado, victime",
      spouse = "spouse, spouses, widow, widower, partner, wife, husband,
        conjuge, viuva, viuvo, conjoint, veuve",
      orphan = "orphan, orphans, child, children, son, daughter, orfao, filho,
        orphelin",
      parent = "parent, parents, ascendant, mother, father, ascendente"
    ))
  })
  ifelse(is.na(known), as.character(types), known)
}

# A column of frequencies often means that the amounts are per payment.
check_payment_frequency <- function(table) {
  for (j in grep("frequen|periodic", name_key(names(table)))) {
    if (any(grepl("^(month|week|quarter|12$|4$|m$)", fold_text(table[[j]])))) {
      warn("assumed", c(
        "Amounts are read as yearly, whatever {.field {names(table)[j]}} says.",
        i = "If they are per payment, multiply them by the payments in a year."
      ))
    }
  }
}

read_portfolio_values <- function(portfolio, table, at) {
  heading <- function(j) paste(names(table)[j], origin(table)$units[j])
  if (grepl("month|week|quarter", fold_text(heading(at$amount)))) {
    warn("assumed", "Amounts are read as yearly, but their heading is
                     {.val {trimws(heading(at$amount))}}.")
  }
  check_payment_frequency(table)
  portfolio$amount <- column_numbers(table, at$amount) *
    heading_scale(heading(at$amount))
  if (!is.null(at$disability)) {
    j <- at$disability
    percent <- grepl("%", heading(j)) && !any(grepl("%", table[[j]]))
    portfolio$disability <- column_numbers(table, j) / if (percent) 100 else 1
  }
  if (!is.null(at$sex)) {
    note_sex_codes(name_key(as.character(unique(portfolio$sex))), table)
    sex <- sex_of(portfolio$sex)
    portfolio$sex <- ifelse(sex %in% c("female", "male"), sex, portfolio$sex)
  }
  if (!is.null(at$id)) portfolio$id[portfolio$id %in% ""] <- NA
  portfolio
}

# check_portfolio() counts rows; whoever mends the file needs its lines.
check_portfolio_lines <- function(portfolio, table) {
  tryCatch(check_portfolio(portfolio), mortrend_error_portfolio = function(e) {
    if (is.null(e$rows)) stop(e)
    e$call <- NULL
    abort("portfolio", "Cannot use {locate_rows(table, e$rows)}.",
      parent = e, rows = e$rows
    )
  })
}
