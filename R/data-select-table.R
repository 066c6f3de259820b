#' A select life table
#'
#' Lives that have just been underwritten, or have just retired in good health,
#' die at lower rates for some years. A select table holds those rates beside
#' the ultimate ones. [read_life_table()] gives one from a file of the Society
#' of Actuaries that has both.
#'
#' [life_table()], [life_expectancy()] and [life_annuity()] take the whole years
#' since selection as their `duration`. By default a life has just been
#' selected, and `duration = Inf` gives the ultimate rates. After
#' [adjust_basis()], each select rate keeps its ratio to the ultimate rate at
#' the same attained age.
#'
#' Where the select rates start at a younger age than the ultimate table, the
#' ultimate table is filled in with the rate of the longest duration. The table
#' starts at the first age that has any rate.
#'
#' @param ultimate A [static_table()] of the ultimate rates.
#' @param qx A matrix of select probabilities of death, with a row for each age
#'   and a column for each year since selection, the first year first. `NA`
#'   stands for the ultimate rate.
#' @param age The ages of the rows; by default, their names.
#' @param by `"selection"` if row \eqn{x} holds \eqn{q_{[x]}, q_{[x]+1}, ...};
#'   `"attained"` if it holds \eqn{q_{[x]}, q_{[x-1]+1}, ...}, as the tables of
#'   the Continuous Mortality Investigation do.
#' @param label A name for printed results; by default the ultimate table's.
#' @return A [static_table()] of the ultimate rates that also has the class
#'   `select_table`, and `select`: the matrix by age at selection.
#'   `as.data.frame()` has a column such as `qx_0` for each duration, by
#'   attained age.
#' @references Dickson, D. C. M., Hardy, M. R. and Waters, H. R. (2009).
#'   *Actuarial Mathematics for Life Contingent Risks*, chapter 3. Cambridge
#'   University Press.
#' @family life tables
#' @examples
#' ultimate <- static_table(60:110, qx = pmin(0.008 * 1.105^(0:50), 1))
#' lighter <- cbind(0.6 * ultimate$qx[1:21], 0.8 * ultimate$qx[2:22])
#' table <- select_table(ultimate, lighter, age = 60:80)
#' table
#' life_expectancy(table, 65, duration = 0)
#' life_expectancy(table, 65, duration = Inf)
#' @export
select_table <- function(ultimate, qx, age = NULL,
                         by = c("selection", "attained"), label = NULL) {
  if (is.data.frame(ultimate)) ultimate <- static_table(ultimate)
  table <- check_class(ultimate, "static_table", "a result of static_table()")
  qx <- check_select_rates(qx, age)
  if (check_choice(by, c("selection", "attained")) == "attained") {
    qx <- shift_durations(qx, as.numeric(rownames(qx)), 1)
  }
  table[c("age", "qx", "lx")] <- fill_ultimate(table, qx)
  table$label <- check_text(label %||% table$label, "label")
  table$select <- qx
  class(table) <- union("select_table", class(table))
  table
}

check_select_rates <- function(qx, age) {
  if (is.data.frame(qx) || is.numeric(qx)) qx <- as.matrix(qx)
  age <- age %||% parse_ages(rownames(qx) %||% NA_real_)$start
  if (!is.numeric(qx) || length(age) != nrow(qx) || anyNA(age)) {
    abort("table", c(
      "{.arg qx} must be a matrix of numbers with a row for each {.arg age}.",
      i = "Name its rows by age, or give {.arg age}."
    ))
  }
  check_table_ages(check_years_of_life(age))
  for (j in seq_len(ncol(qx))) {
    check_table_column(replace(qx[, j], is.na(qx[, j]), 0), age, 1, "qx")
  }
  dimnames(qx) <- list(age, seq_len(ncol(qx)) - 1L)
  qx[order(age), , drop = FALSE]
}

# Moves each duration's column to other `ages`: with `way` -1 from ages at
# selection to attained ages, and with 1 back.
shift_durations <- function(qx, ages, way) {
  duration <- rep(seq_len(ncol(qx)) - 1, each = length(ages))
  rows <- match(ages + way * duration, as.numeric(rownames(qx)))
  matrix(qx[cbind(rows, duration + 1)], length(ages), ncol(qx),
    dimnames = list(ages, colnames(qx))
  )
}

fill_ultimate <- function(table, select) {
  first <- min(as.numeric(rownames(select)))
  young <- first + seq_len(max(table$age[1L] - first, 0)) - 1
  rates <- shift_durations(select, young, -1)
  longest <- vapply(seq_along(young), function(i) {
    rev(c(NA, stats::na.omit(rates[i, ])))[[1L]]
  }, 0)
  # Tables for smokers and preferred lives have no rates for children.
  covered <- cumsum(!is.na(longest)) > 0L
  young <- young[covered]
  longest <- longest[covered]
  if (anyNA(longest)) {
    abort("table", c(
      "The select and ultimate rates do not meet.",
      x = "Neither has a rate at ages {format_runs(young[is.na(longest)])}."
    ))
  }
  if (length(young) == 0L) {
    return(unclass(table)[c("age", "qx", "lx")])
  }
  table_from_qx(c(young, table$age), c(longest, table$qx))
}

#' @export
as.data.frame.select_table <- function(x, ...) {
  select <- shift_durations(read_result(x, ...)$select, x$age, -1)
  colnames(select) <- paste0("qx_", colnames(select))
  data.frame(age = x$age, select, qx = x$qx, row.names = NULL)
}
