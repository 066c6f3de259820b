#' A static life table
#'
#' Makes a basis from a published table, whose death probabilities are the
#' same in every calendar year.
#'
#' From survivors, \eqn{q_x = 1 - l_{x+1} / l_x}. The table ends at the last
#' age with survivors, where \eqn{q_x = 1}, and is used as it stands. A table
#' of `qx` that stops before age 110 without reaching 1 is continued as
#' [old_age_closure()] describes; its own probabilities are kept.
#'
#' @param age Consecutive whole ages, or a data frame with a column `age` and
#'   a column `lx` or `qx`.
#' @param lx Survivors at each age, on any radix.
#' @param qx Probabilities of dying within a year. Give `lx` or `qx`.
#' @param label A name for printed results.
#' @param series `"female"`, `"male"` or `NULL`. It matters only for the part
#'   of the first year of life that is lived by those who die in it.
#' @return A list of class `static_table` with `age`, `qx`, `lx`, `label` and
#'   `series`.
#' @family life tables
#' @examples
#' # Makeham's law, with the parameters of Dickson, Hardy and Waters (2009)
#' age <- 20:120
#' lx <- exp(-0.00022 * age - 2.7e-6 * 1.124^age / log(1.124))
#' static_table(age, lx = lx, label = "Standard ultimate")
#' @export
static_table <- function(age, lx = NULL, qx = NULL, label = "Static table",
                         series = NULL) {
  if (is.data.frame(age)) {
    # Not lx: Lx is another column of a life table.
    age <- standardise_names(age, c("age", "qx"))
    if (is.null(age[["age"]]) || !any(c("lx", "qx") %in% names(age))) {
      abort("argument", c(
        "A table needs the column {.field age}, and {.field lx} or
         {.field qx}.",
        x = "It has {.field {names(age)}}.",
        i = "{.fn read_life_table} takes a data frame with other names."
      ))
    }
    qx <- age[["qx"]]
    lx <- if (is.null(qx)) age[["lx"]]
    age <- age[["age"]]
  }
  if (is.null(lx) == is.null(qx)) {
    abort("argument", "Give exactly one of {.arg lx} and {.arg qx}.")
  }
  label <- check_text(label)
  if (!is.null(series)) series <- check_text(series)
  age <- check_years_of_life(age)
  by_age <- order(check_table_ages(age))
  columns <- if (is.null(qx)) {
    table_from_lx(age[by_age], check_table_column(lx, age, Inf, "lx")[by_age])
  } else {
    table_from_qx(age[by_age], check_table_column(qx, age, 1, "qx")[by_age])
  }
  new_result(
    c(columns, list(label = label, series = series)), "static_table"
  )
}

check_table_ages <- function(age) {
  twice <- age[duplicated(age)]
  sorted <- sort(age)
  before_gap <- sorted[c(diff(sorted) > 1, FALSE)]
  if (length(twice) || length(before_gap)) {
    abort("table", c(
      "A life table needs each single age once.",
      x = if (length(twice)) "Repeated: {format_runs(twice)}.",
      x = if (length(before_gap)) "Gaps after {format_runs(before_gap)}.",
      i = "Give one sex and one year at a time, without age bands."
    ))
  }
  age
}

check_table_column <- function(x, age, most, arg) {
  if (!is.numeric(x) || length(x) != length(age)) {
    abort("table", c(
      "{.arg {arg}} must hold one number for each of the {length(age)} ages.",
      x = "It is {describe_value(x)}."
    ))
  }
  bad <- !is.finite(x) | x < 0 | x > most
  if (any(bad)) {
    abort("table", c(
      "{.arg {arg}} is missing or out of range at ages
       {format_runs(age[bad])}.",
      i = if (most == 1) {
        "Probabilities lie between 0 and 1; divide rates per mille by 1000."
      } else {
        "Survivors are finite and not negative."
      }
    ))
  }
  as.numeric(x)
}

table_from_lx <- function(age, lx) {
  rising <- c(FALSE, diff(lx) > 0)
  if (any(rising) || lx[1L] == 0) {
    abort("table", c(
      "{.arg lx} must start above zero and never rise.",
      x = if (any(rising)) "It rises at ages {format_runs(age[rising])}.",
      i = "Give death probabilities as {.arg qx}."
    ))
  }
  left <- lx[length(lx)] / lx[1L]
  if (left > 0.05) {
    inform("table", c(
      "The table stops at age {max(age)} with {round(100 * left)}% alive, who
       are taken to die at that age.",
      i = "To continue it, value it with {.code closure = \"kannisto\"}."
    ))
  }
  age <- age[lx > 0]
  lx <- lx[lx > 0]
  list(age = age, qx = 1 - c(lx[-1L], 0) / lx, lx = lx)
}

table_from_qx <- function(age, qx) {
  kept <- seq_len(match(1, qx, nomatch = length(qx)))
  list(age = age[kept], qx = qx[kept], lx = 1e5 * cumprod(c(1, 1 - qx))[kept])
}


#' @export
as.data.frame.static_table <- function(x, ...) {
  data.frame(age = x$age, lx = x$lx, qx = x$qx)
}
