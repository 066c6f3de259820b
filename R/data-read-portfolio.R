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
#' | `type` | type, beneficiary type, status | Optional: see below |
#' | `amount` | amount, annual pension, benefit | The yearly pension |
#' | `id` | id, policy number, member | Optional; kept as text |
#' | `sex` | sex, gender | Optional: female, male, F, M |
#' | `disabled` | disabled | Optional: yes, no |
#' | `disability` | disability, degree of disability | Optional: 0.3 or 30% |
#'
#' The terms of a pension that [reserve()] describes, such as `start_age`,
#' `escalation` and `spouse_fraction`, are roles too, under those names or usual
#' ones such as "Retirement age". A share or a rate may be written as `0.03`, as
#' `3%`, or as `3` under a heading with `%`.
#'
#' The types are `pension` (the default), `deferred`, `victim` (or injured,
#' worker), `spouse` (widow, widower, partner), `orphan` (child) and `parent`
#' (ascendant, mother, father).
#' Dates may be written as `1950-03-14`, `14/03/1950`, `3/14/1950`,
#' `14 Mar 1950` or a spreadsheet's count of days. From a year of birth alone,
#' the age is the year of valuation less that year.
#'
#' @param file The path of the file.
#' @param valuation_date The date on which to work out ages from dates of
#'   birth: a `Date`, text such as `"2013-12-31"`, or a year for its 1 January.
#'   With it, dates of birth are used even if the file has ages too. Without it,
#'   a file that has no ages leaves them for [reserve()] to work out.
#' @param age_basis Ages at the `"last"` or the `"nearest"` birthday, or
#'   `"exact"` ones. It applies to dates of birth and to fractional ages.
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
                           age_basis = c("last", "nearest", "exact"),
                           date_order = NULL, type = NULL, columns = NULL) {
  if (identical(age_basis, c("last", "nearest"))) age_basis <- "last"
  dating <- list(
    basis = check_choice(age_basis, c("last", "nearest", "exact")),
    date = if (!is.null(valuation_date)) check_date(valuation_date),
    order = if (!is.null(date_order)) check_choice(date_order, c("dmy", "mdy"))
  )
  columns <- check_columns(columns, portfolio_terms$name)
  options <- file_options(...)
  table <- read_records(file, known_headings(portfolio_words, columns), options)
  at <- portfolio_columns(table, columns, type)
  table <- drop_portfolio_totals(table, at)
  if (length(origin(table)$notes)) {
    inform("assumed", "What follows {locate_rows(table, nrow(table))} was taken
                       for footnotes.")
  }
  read <- read_portfolio_columns(table, at, dating)
  if (!is.null(type)) read$values$type <- rep(type, nrow(table))
  roles <- intersect(portfolio_terms$name, names(read$values))
  portfolio <- check_portfolio_lines(
    list2DF(c(read$values[roles], other_columns(table, at, read$from))), table
  )
  warn_unused_options(options)
  if (dating$basis == "exact") attr(portfolio, "valuation_date") <- dating$date
  portfolio
}

# The columns that gave no role. One is renamed if it could pass for a role.
other_columns <- function(table, at, read) {
  unused <- setdiff(which(names(table) != ""), unlist(at[read]))
  roles <- portfolio_terms$name
  names <- names(table)[unused]
  alike <- fold_text(names) %in% roles
  names[alike] <- fold_text(names[alike])
  refused <- unused %in% unlist(at[intersect(member_terms, names(at))])
  names[refused & !alike] <- paste0(names[refused & !alike], ".1")
  names <- make.unique(c(roles, names))[-seq_along(roles)]
  stats::setNames(lapply(unclass(table)[unused], shown_cells), names)
}

# The column of each role that the table has.
portfolio_columns <- function(table, columns, type) {
  at <- find_roles(table, portfolio_words, columns)
  if (is.null(at$amount)) refuse_no_column(table, "yearly amounts", "amount")
  if (is.null(at[["age"]]) && is.null(at$birth)) {
    refuse_no_column(table, "ages or dates of birth", "birth",
      hint = "For ages, the role is {.field age}."
    )
  }
  if (!is.null(type)) {
    check_text(type)
    if (!is.null(at[["type"]])) {
      warn("unused", "The column {.field {column_label(table, at[['type']])}} is
                      not used, since {.arg type} is given.")
    }
    at$type <- NULL
  } else if (is.null(at[["type"]])) {
    check_no_types(table, setdiff(seq_along(table), unlist(at)))
    if (!any(member_terms %in% names(at))) {
      inform("assumed", "{origin(table)$name} has no types, so everyone was
        given a pension for life; see {.arg type}.")
    }
  }
  at
}

# Without a type everyone has a pension for life, which orphans do not.
check_no_types <- function(table, free) {
  likely <- Filter(function(j) {
    held <- name_key(labels_held(table, j))
    isTRUE(mean(!is.na(look_up(held, beneficiary_words))) >= 0.5)
  }, free)
  if (length(likely)) {
    refuse_no_column(table, "types of beneficiary under a usual name", "type",
      hint = "If all are of one type, give that as {.arg type}.",
      likely = likely
    )
  }
}

drop_portfolio_totals <- function(table, at) {
  person <- table[[at[["age"]] %||% at$birth]]
  typed <- if (!is.null(at[["type"]])) table[[at[["type"]]]] != "" else TRUE
  rows <- which(!for_distinct(person, looks_numeric) | !typed)
  total <- rows[Reduce(`|`, lapply(table, function(x) is_total(x[rows])))]
  if (length(total) == 0L) {
    return(table)
  }
  amounts <- column_numbers(table, at$amount, lenient = TRUE)
  stated <- amounts[max(total)]
  held <- sum(amounts[-total])
  if (isTRUE(length(total) == 1L && abs(stated - held) > 1 + 1e-4 * held)) {
    warn("mismatch", c(
      "The total on {locate_rows(table, total)} is {stated}, but the amounts
       add up to {held}.",
      i = "Are some rows missing?"
    ))
  }
  take_rows(table, -total)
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
