#' Reserves for a portfolio of pensions
#'
#' The expected present value of workers' compensation pensions, as in
#' Nkwenti's section 4.1, with cash flows and, from a simulation, the
#' distribution of the reserve.
#'
#' For each 1 a year, with the default ages and factor and the annuities of
#' [life_annuity()]:
#'
#' * a victim, or a disabled orphan, is worth \eqn{\ddot a_x};
#' * any other orphan \eqn{\ddot a_x - {}_{25-x}E_x\, \ddot a_{25}}, and nothing
#'   from 25 on;
#' * a spouse or a parent under 65
#'   \eqn{\ddot a_x + (4/3 - 1)\, {}_{65-x}E_x\, \ddot a_{65}};
#' * one of 65 or over \eqn{\ddot a_x}, since the amount has already stepped up.
#'
#' Next year's payments follow the paper: a year's instalments to those who
#' survive and half a year's to those who die, valued at the start of the year.
#' Next year's reserve is the one expected at the year's end.
#'
#' @section Risk:
#' On a simulation, each path gives one total, and every other figure is a mean
#' over the paths. With `lifetimes = TRUE`, each beneficiary's year of death is
#' drawn too, which adds the chance variation of a finite portfolio; payments
#' within that year stay at their expectation. The value at risk is a quantile
#' of the totals and the expected shortfall the mean of those from it on. Both
#' measure the whole run-off, not one year's change.
#'
#' The paths of two sexes are paired by number. Simulating each with the same
#' seed makes their trends move together; different seeds make them
#' independent, which understates the risk.
#'
#' @inheritSection life_table Bases
#' @inheritParams life_annuity
#' @param portfolio A data frame with a row for each beneficiary: `age` (whole
#'   years at the start of `year`), `type` (`"victim"`, `"orphan"`, `"spouse"`
#'   or `"parent"`) and `amount` (a year). Optional columns are `id`, `sex`
#'   (`"female"`, `"male"`, `"F"` or `"M"`), `disabled` (logical, for orphans;
#'   missing means no) and `disability` (from 0 to 1, for victims under a
#'   [redemption_rule()]). A bad row is an error, whose field `rows` lists all.
#' @param basis Any basis, or `list(female = , male = )` with one for each sex.
#' @param year The valuation is at the start of this year: by default the first
#'   projected year.
#' @param orphan_age The age at which an orphan's pension stops.
#' @param step_age,step_factor The age at which the pension of a spouse or a
#'   parent is multiplied, and by how much.
#' @param redemption A [redemption_rule()], or `NULL` to redeem nothing.
#' @param shock The flat fall in death probabilities that `shocked` shows.
#' @param level Percentages for the value at risk and the expected shortfall.
#' @param lifetimes Draw individual lifetimes?
#' @param nsim The number of draws of lifetimes on a basis that is not a
#'   simulation; by default 1000.
#' @param seed A seed for the lifetimes.
#' @param threads Threads for the lifetimes: by default the option
#'   `mortrend.threads`, or 2. Results do not depend on it.
#' @return A list of class `mortality_reserve` (see [mortality_reserve]):
#' \describe{
#'   \item{`total`}{The reserve.}
#'   \item{`by_beneficiary`}{The portfolio with `annuity` (the value of 1 a
#'     year), `reserve`, `death_probability`, `next_payments`, `next_reserve`
#'     and, under a rule, `redeemed`.}
#'   \item{`by_type`}{Counts, amounts and reserves by type.}
#'   \item{`cash_flows`}{Expected `payments` and their `present_value` by
#'     `year`, which counts from 0 if there is no valuation year.}
#'   \item{`next_year`}{Expected `payments`, `reserve`, `deaths`, and the
#'     reserve `released` by them.}
#'   \item{`shocked`}{The reserve after the fall in mortality.}
#'   \item{`distribution`, `risk`}{The simulated totals, and a data frame of
#'     `value_at_risk` and `expected_shortfall` by `level`; `NULL` if nothing
#'     is random.}
#'   \item{`about`}{The basis, closure and last age for each sex.}
#' }
#' @inherit relate references
#' @family portfolios
#' @examples
#' portfolio <- data.frame(
#'   age = c(45, 12, 60, 70), amount = c(9000, 2400, 3600, 1800),
#'   type = c("victim", "orphan", "spouse", "parent")
#' )
#' table <- life_table(france$total, year = 2006)
#' reserve(portfolio, table, interest = 0.045)$by_beneficiary
#'
#' f <- fit(lc(), data = ew_male, years.fit = 1982:2011)
#' s <- simulate(f, nsim = 100, h = 70, seed = 1)
#' reserve(portfolio, s, year = 2012, interest = 0.045)
#' @export
reserve <- function(portfolio, basis, year = NULL, interest, frequency = 12,
                    timing = "advance", escalation = 0,
                    approximation = "woolhouse", orphan_age = 25,
                    step_age = 65, step_factor = 4 / 3, redemption = NULL,
                    type = "cohort", closure = NULL, last_age = NULL,
                    conversion = "hmd", shock = 0.2, level = c(95, 99.5),
                    lifetimes = FALSE, nsim = NULL, seed = NULL,
                    threads = NULL) {
  portfolio <- check_portfolio(portfolio)
  terms <- payment_terms(interest, frequency, timing, escalation, approximation)
  redeemed <- redeemed_rows(portfolio, redemption)
  parts <- lapply(split_by_basis(portfolio, basis, !redeemed), function(part) {
    rules <- table_rules(part$basis, closure, last_age, conversion)
    c(part, list(rules = rules, terms = terms))
  })
  check_sexes_not_swapped(parts)
  plan <- c(joint_shape(parts), list(
    orphan_age = check_number(orphan_age, min = 0, max = 130, whole = TRUE),
    step_age = check_number(step_age, min = 0, max = 130, whole = TRUE),
    step_factor = check_number(step_factor, min = 0),
    type = check_option(type, c("cohort", "period")),
    shock = check_number(shock, min = 0, max = 1), level = check_level(level),
    lifetimes = check_flag(lifetimes), threads = thread_count(threads)
  ))
  if (!is.null(year)) plan$year <- check_number(year, whole = TRUE)
  plan$draws <- settle_nsim(lifetimes, nsim, plan, "lifetimes")
  if (lifetimes) plan$seed <- draw_seed(seed)
  plan$types <- match(portfolio$type, beneficiary_types)
  plan$keys <- contract_keys(portfolio, plan$types)
  note_grown_orphans(portfolio, plan)
  valued <- lapply(seq_along(parts), function(i) {
    value_part(portfolio, parts[[i]], c(plan, stream = i))
  })
  names(valued) <- names(parts)
  if (any(redeemed)) {
    valued$redeemed <- redeem(portfolio, redeemed, redemption, terms, plan)
  }
  if (!is.null(redemption)) portfolio$redeemed <- redeemed
  gather_reserve(portfolio, valued, plan, terms)
}

# The rows that each basis values.
split_by_basis <- function(portfolio, basis, kept) {
  if (!is_by_sex(basis)) {
    parts <- list(all = list(basis = as_basis(basis), rows = which(kept)))
    return(parts[any(kept)])
  }
  sex <- portfolio[["sex"]]
  if (is.null(sex)) {
    abort("portfolio", "A basis for each sex needs a column {.field sex} in the
      portfolio.")
  }
  names(basis) <- basis_sex(names(basis))
  sexes <- stats::setNames(nm = intersect(c("female", "male"), names(basis)))
  code <- match(sex, sexes, 0L) * kept
  rows <- lapply(sexes, function(one) which(code == match(one, sexes)))
  if (sum(lengths(rows)) < sum(kept)) {
    faults <- list(
      "Missing sex" = kept & is.na(sex),
      "No basis for this sex" = kept & !is.na(sex) & !sex %in% sexes
    )
    abort_on_rows(portfolio, faults, "Some beneficiaries have no basis.",
      cure = "Give each a sex, and give `basis = list(female = , male = )`."
    )
  }
  lapply(sexes[lengths(rows) > 0L], function(one) {
    list(
      basis = as_basis(basis[[one]], paste0("basis$", one)), rows = rows[[one]]
    )
  })
}

check_sexes_not_swapped <- function(parts) {
  if (identical(parts$female$rules$sex, "male") &&
    identical(parts$male$rules$sex, "female")) {
    warn("mismatch", c(
      "Women are valued on men's mortality, and men on women's.",
      i = "Are the two parts of {.arg basis} swapped?"
    ))
  }
}

joint_shape <- function(parts) {
  shapes <- lapply(parts, function(part) part$rules$shape)
  paths <- unique(unlist(lapply(shapes, function(s) if (s$random) s$paths)))
  if (length(paths) > 1L) {
    abort("argument", c(
      "The two sexes' simulations must have as many paths as each other.",
      x = "They have {paths}."
    ))
  }
  years <- stats::na.omit(vapply(shapes, function(s) 1 * default_year(s), 0))
  list(
    random = length(paths) == 1L, paths = paths %||% 1L,
    year = if (length(years)) max(years) else NA_real_
  )
}

note_grown_orphans <- function(portfolio, plan) {
  grown <- which(plan$keys %% 3L == 2L)
  grown <- grown[portfolio$age[grown] >= plan$orphan_age]
  if (length(grown)) {
    inform("portfolio", c(
      "Orphans aged {plan$orphan_age} or over have no reserve:
       {name_rows(grown, portfolio)}.",
      i = "Set {.field disabled} to TRUE for those who are paid for life."
    ))
  }
}
