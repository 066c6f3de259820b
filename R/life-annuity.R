#' Life annuities and pure endowments
#'
#' `life_annuity()` is the expected present value of 1 a year, paid while a
#' person lives. `pure_endowment()` is that of 1 paid after `term` years if
#' the person is then alive, \eqn{{}_nE_x = v^n {}_np_x}.
#'
#' Paid once a year in advance, after a deferral of \eqn{d} years and for at
#' most \eqn{n}, the annuity is
#' \deqn{\sum_{k = d}^{d + n - 1} (1 + g)^k v^k {}_kp_x,}
#' where \eqn{g} is the escalation. The life is aged exactly `age` at the start
#' of `year`, and nothing is paid after the year of age `last_age`.
#'
#' With \eqn{m} payments a year, the value depends on a convention:
#' \describe{
#'   \item{`"woolhouse"`}{Two terms of Woolhouse's formula. For life and in
#'     advance, \eqn{\ddot a^{(m)}_x = a_x + (m + 1) / (2m)}, which is
#'     \eqn{a_x + 13/24} for monthly payments.}
#'   \item{`"udd"`}{Deaths are spread uniformly over each year of age.}
#'   \item{`"constant_force"`}{The force of mortality is constant within each
#'     year of age.}
#' }
#'
#' @inheritSection life_table Bases
#' @inheritParams life_table
#' @inheritParams life_expectancy
#' @param age Whole ages.
#' @param interest An effective yearly rate, such as 0.045, or a yield curve:
#'   a vector of spot rates for terms of 1, 2, ... years (or named by term), a
#'   data frame of `term` and `rate`, or a function of the term in whole years.
#'   Forward rates are constant between terms, and the last spot rate holds
#'   beyond them.
#' @param frequency The number of payments a year.
#' @param timing `"advance"` or `"arrears"`.
#' @param term The most years of payment, or the years until the endowment.
#' @param deferral The years before payment starts. This and `term` are whole
#'   numbers, one for all ages or one for each.
#' @param escalation The rise in the payments at each anniversary of the
#'   valuation date, during any deferral too.
#' @param approximation The convention for payments within the year.
#' @param type `"cohort"` follows the life through later years; `"period"` uses
#'   the rates of `year` throughout.
#' @inherit life_expectancy return
#' @references Dickson, D. C. M., Hardy, M. R. and Waters, H. R. (2009).
#'   *Actuarial Mathematics for Life Contingent Risks*, chapter 5. Cambridge
#'   University Press.
#' @family life tables
#' @examples
#' table <- life_table(france$female, year = 2006)
#' life_annuity(table, age = c(60, 65), interest = 0.045, frequency = 12)
#' life_annuity(table, age = 50, interest = 0.045, deferral = 15)
#' pure_endowment(table, age = 50, interest = 0.045, term = 15)
#'
#' f <- fit(lc(), data = ew_male, ages.fit = 55:89)
#' life_annuity(forecast(f, h = 50), age = 65, interest = 0.03)
#' @export
life_annuity <- function(basis, age, interest, frequency = 1,
                         timing = "advance", year = NULL, term = Inf,
                         deferral = 0, escalation = 0,
                         approximation = "woolhouse", type = "cohort",
                         cohort = NULL, closure = NULL, last_age = NULL,
                         conversion = "hmd", level = c(80, 95),
                         details = FALSE) {
  basis <- as_basis(basis)
  terms <- payment_terms(interest, frequency, timing, escalation, approximation)
  rules <- table_rules(basis, closure, last_age, conversion)
  lives <- recycle_lives(age, term, deferral)
  cells <- start_cells(rules$shape, lives$age, year, cohort)
  if (any(is.finite(lives$term))) cells$term <- lives$term
  if (any(lives$deferral > 0)) cells$deferral <- lives$deferral
  value_benefit(basis, rules, cells, type, level, details, list(
    first = lives$deferral, end = lives$deferral + lives$term,
    schedule = payment_schedule(terms, length(rules$ages)),
    quantity = "Life annuity", terms = describe_payments(terms)
  ))
}

#' @rdname life_annuity
#' @export
pure_endowment <- function(basis, age, interest, term, year = NULL,
                           type = "cohort", cohort = NULL, closure = NULL,
                           last_age = NULL, conversion = "hmd",
                           level = c(80, 95), details = FALSE) {
  basis <- as_basis(basis)
  terms <- payment_terms(interest, 1, "arrears", 0, "woolhouse")
  rules <- table_rules(basis, closure, last_age, conversion)
  lives <- recycle_lives(age, term, 0)
  cells <- start_cells(rules$shape, lives$age, year, cohort)
  cells$term <- lives$term
  # The last payment of an annuity in arrears, or 1 at once.
  value_benefit(basis, rules, cells, type, level, details, list(
    first = pmax(lives$term - 1, 0), end = lives$term,
    certain = cells$term == 0,
    schedule = payment_schedule(terms, length(rules$ages)),
    quantity = "Pure endowment",
    terms = paste("Discounted at", describe_interest(terms$curve))
  ))
}

recycle_lives <- function(age, term, deferral) {
  if (missing(age)) abort("argument", "{.arg age} is needed.")
  if (missing(term)) abort("argument", "{.arg term} is needed.")
  lives <- list(
    age = check_years_of_life(age),
    term = check_years_of_life(term, infinite = TRUE),
    deferral = check_years_of_life(deferral)
  )
  sizes <- lengths(lives)
  if (!all(sizes %in% c(1L, max(sizes)))) {
    abort("argument", c(
      "{.arg {names(lives)}} must have one length, or length 1.",
      x = "Their lengths are {sizes}."
    ))
  }
  as.data.frame(lives)
}

value_benefit <- function(basis, rules, cells, type, level, details, benefit) {
  type <- check_option(type, c("cohort", "period"))
  level <- check_level(level)
  check_flag(details)
  contracts <- distinct_rows(data.frame(
    cells[c("age", "year")],
    first = benefit$first, end = benefit$end, step_at = 0, step = 1
  ))
  lines <- trace_contracts(basis, rules, contracts$rows, type)
  values <- collect_paths(lines, nrow(cells), function(rates) {
    q <- death_probabilities(rates, lines$ages, rules)
    valued <- cpp_annuities(q, lines$contracts, benefit$schedule)
    valued$values[contracts$index, , drop = FALSE] + (benefit$certain %||% 0)
  })
  result <- new_values(values, cells, lines$rules, level,
    quantity = paste0(benefit$quantity, " (", type, ")"), terms = benefit$terms
  )
  if (details) {
    return(result)
  }
  simplify_values(result, lines$rules, length(benefit$first))
}
