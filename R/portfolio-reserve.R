#' Reserves for a portfolio of pensions
#'
#' The expected present value of a pension scheme or of workers' compensation
#' pensions, with cash flows, duration and, from a simulation, the distribution
#' of the reserve.
#'
#' @section Columns of the portfolio:
#' Only `amount`, and `age` or `birth`, are needed. A blank cell means that the
#' term does not apply. Bad rows, and terms that contradict each other, are an
#' error whose field `rows` lists them all. Other columns are kept, and named as
#' unused. [read_portfolio()] reads all of these from a file.
#'
#' * `amount`: the yearly pension at the valuation date. Units in a column's
#'   name, as in "Pension (monthly)", are read as by [read_portfolio()].
#' * `age`: years, which need not be whole.
#' * `birth`: the date of birth, which gives the age on `valuation_date`.
#' * `type`: the default is `"pension"`. Others are `"deferred"` and the types
#'   of workers' compensation.
#' * `stated_type`: the type in the file's own words. One that means a pension
#'   in payment, such as "retired", is paid now whatever its `start_age`.
#' * `valuation_date`: the one date of the portfolio.
#' * `id`, `sex`: a label for messages; `"female"`, `"male"`, `"F"` or `"M"`.
#' * `count`: the number of such members, each with the whole `amount`.
#' * `start_age` or `deferral`: the age at which the pension starts or started,
#'   or the years until then.
#' * `end_age` or `term`: the age at which it ends, or the years from its start.
#'   A spouse's pension and the cover for a lump sum end then too.
#' * `escalation`: the yearly rise in payment: a rate, or the name of a curve in
#'   the argument `escalation`.
#' * `deferred_escalation`: the same before the start; by default the rise in
#'   payment.
#' * `guarantee`: the years from the start for which the pension is certain, if
#'   the member lives to the start. Without a `start_age`, the years that are
#'   left.
#' * `lump_sum`: a level sum, paid at the end of the instalment's period in
#'   which the member dies, before or after the start.
#' * `mortality_multiple`: a factor on the member's death probabilities, such as
#'   1.5.
#' * `age_rating`: years added to the member's age, for mortality alone.
#' * `duration`: years since the member's selection, for a [select_table()];
#'   blank for ultimate rates.
#' * `spouse_fraction`: the share of the member's pension, as it would then have
#'   been, that is paid to a spouse from the member's death, even during a
#'   guarantee.
#' * `spouse_age` or `spouse_birth`: for a known spouse.
#' * `age_gap`: for an assumed spouse: the member's age less the spouse's, such
#'   as 3 for a man and -3 for a woman.
#' * `proportion_married`: the chance that the member has a spouse on the
#'   valuation date; by default 1.
#' * `spouse_sex`: by default the other sex.
#' * `spouse_before_start`: `FALSE` if a death before the start leaves the
#'   spouse nothing.
#' * `disabled`: for orphans: logical.
#' * `disability`: for victims under a [redemption_rule()]: from 0 to 1.
#'
#' @section Workers' compensation:
#' Four types fill in the terms of Portugal's pensions, as in Nkwenti's section
#' 4.1. For each 1 a year, with the default ages and factor and the annuities of
#' [life_annuity()]:
#'
#' * a `"victim"`, or a disabled `"orphan"`, is worth \eqn{\ddot a_x};
#' * any other orphan \eqn{\ddot a_x - {}_{25-x}E_x\, \ddot a_{25}}, and nothing
#'   from 25 on;
#' * a `"spouse"` or a `"parent"` under 65
#'   \eqn{\ddot a_x + (4/3 - 1)\, {}_{65-x}E_x\, \ddot a_{65}};
#' * one of 65 or over \eqn{\ddot a_x}, since the amount has already stepped up.
#'
#' The step is for the types `"spouse"` and `"parent"` under those names. A
#' "widow", "partner" or "mother" has it only if the portfolio has victims, or
#' the call has `step_age`, `step_factor` or `redemption`. A step or an orphan's
#' age that is applied by default beside a scheme's members, without victims,
#' draws a warning.
#'
#' Next year's payments are valued at the start of the year. For a pension that
#' is due throughout the year they follow Nkwenti: a year's instalments to those
#' who survive, and half a year's to those who die. Next year's reserve is the
#' one expected at the year's end.
#'
#' @section Risk:
#' On a simulation, each path gives one total, and every other figure is a mean
#' over the paths. With `lifetimes = TRUE`, the deaths of each member and spouse
#' are drawn too, and whether the member is married. That adds the chance
#' variation of a finite portfolio. The value at risk is a quantile of the
#' totals and the expected shortfall the mean of those from it on. Both measure
#' the whole run-off; [one_year_risk()] measures one year's change.
#'
#' The paths of two sexes are paired by number. A simulation of both sexes draws
#' them together. Two separate simulations move together if they have the same
#' seed; different seeds make them independent, which understates the risk and
#' draws a warning.
#'
#' @inheritSection life_annuity Within the year
#' @inheritSection life_table Bases
#' @inheritParams life_annuity
#' @param portfolio A data frame with a row for each beneficiary.
#' @param basis Any basis; or one for each sex, as `list(female = , male = )` or
#'   a two-sex forecast or simulation.
#' @param year The valuation is at the start of this year: by default the
#'   portfolio's date, or else the first projected year.
#' @param valuation_date A `Date`, or text such as `"2025-06-30"`, in place of
#'   `year`. With it, dates of birth give the ages. By default it is the
#'   portfolio's own date, if it has one; another date or year draws a warning.
#' @param escalation The rise at each anniversary of the valuation date, for
#'   rows without their own: a rate or a curve, as in [life_annuity()]. Or a
#'   named list of rates and curves, to which the portfolio's columns refer;
#'   blank cells then have no rise.
#' @param deferred_escalation The rise before the start, for rows without their
#'   own.
#' @param spouse_basis The basis of the members' spouses, in any form that
#'   `basis` takes; by default `basis`.
#' @param widowed_basis Their basis after the member's death, if it differs; see
#'   [joint_annuity()].
#' @param orphan_age The age at which an orphan's pension stops.
#' @param step_age,step_factor The age at which the pension of the type
#'   `"spouse"` or `"parent"` is multiplied, and by how much.
#' @param redemption A [redemption_rule()], or `NULL` to redeem nothing.
#' @param shock The flat fall in death probabilities that `shocked` shows.
#' @param level Percentages for the value at risk and the expected shortfall.
#' @param lifetimes Draw individual lifetimes?
#' @param nsim The number of draws of lifetimes on a basis that is not a
#'   simulation; by default 1000.
#' @param seed A seed for the lifetimes.
#' @param threads By default the option `mortrend.threads`, or 2. Results do not
#'   depend on it.
#' @return A list of class `mortality_reserve` (see [mortality_reserve]):
#' \describe{
#'   \item{`total`}{The reserve.}
#'   \item{`by_beneficiary`}{The portfolio with `annuity` (the value of 1 a
#'     year, with any spouse's pension), `reserve`, `death_probability`,
#'     `next_payments`, `next_reserve` and, under a rule, `redeemed`. With
#'     spouses or lump sums, `reserve` is split into `member_reserve`,
#'     `spouse_reserve` and `lump_sum_reserve`.}
#'   \item{`by_type`, `by_benefit`}{Counts, amounts and reserves by type, and
#'     the total of each benefit.}
#'   \item{`cash_flows`}{Expected `payments` and their `present_value` for the
#'     twelve months that start in each `year`, which counts from 0 if there is
#'     no valuation year; and the payments of each benefit, if there are
#'     several.}
#'   \item{`duration`}{`macaulay`, the mean term of the payments weighted by
#'     present value; and `modified`, the relative fall in the reserve for each
#'     unit by which all spot rates rise.}
#'   \item{`next_year`}{Expected `payments`, `reserve`, `deaths` of members, and
#'     the reserve for their own pensions that is `released`.}
#'   \item{`shocked`}{The reserve after the fall in mortality.}
#'   \item{`distribution`, `risk`}{The simulated totals, and a data frame of
#'     `value_at_risk` and `expected_shortfall` by `level`; `NULL` if nothing
#'     is random.}
#'   \item{`rules`}{A sentence for each rule that was applied.}
#'   \item{`facts`}{What is known of the members and bases, such as status,
#'     date, unit and sex, each with its `source`.}
#'   \item{`about`}{The name, closure and last age of each basis.}
#'   \item{`inputs`}{What [reserve_movement()] needs; its layout may change.}
#' }
#' @inherit relate references
#' @family portfolios
#' @examples
#' tables <- lapply(france[c("female", "male")], life_table, year = 2006)
#' members <- data.frame(
#'   birth = as.Date(c("1941-03-14", "1962-11-02")), sex = c("M", "F"),
#'   amount = c(12000, 4500), start_age = c(NA, 65), escalation = 0.02,
#'   spouse_fraction = 0.5, proportion_married = 0.8, age_gap = c(3, -3)
#' )
#' reserve(members, tables, interest = 0.03, valuation_date = "2006-06-30")
#'
#' # Workers' compensation, on a simulation
#' portfolio <- data.frame(
#'   age = c(45, 12, 60, 70), amount = c(9000, 2400, 3600, 1800),
#'   type = c("victim", "orphan", "spouse", "parent")
#' )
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
                    threads = NULL, valuation_date = NULL,
                    deferred_escalation = NULL, spouse_basis = NULL,
                    widowed_basis = NULL) {
  dated <- date_portfolio(portfolio, year, valuation_date)
  given <- Filter(function(name) !is.null(get(name)), names(match.call())[-1L])
  status <- apply_status(dated$portfolio, given)
  portfolio <- status$portfolio
  rises <- named_rises(escalation, portfolio)
  terms <- payment_terms(
    interest, frequency, timing, if (is.null(rises)) escalation else 0,
    approximation, deferred_escalation
  )
  terms$named_rises <- rises
  redemption <- current_format(redemption)
  redeemed <- redeemed_rows(portfolio, redemption)
  bases <- list(
    basis = basis, spouse_basis = spouse_basis, widowed_basis = widowed_basis
  )
  options <- mget(c("closure", "last_age", "conversion"))
  held <- portfolio_sources(portfolio, !redeemed, bases, options)
  dated <- date_within_basis(dated, held$sources, year)
  scope <- joint_scope(held$sources)
  time <- dated$time %||% note_default_year(scope)
  # The checked options, and what every later step needs to know of the rows.
  task <- c(status[c("types", "kinds", "early")], list(
    random = scope$random, time = time, year = floor(time), date = dated$date,
    dated = dated$from_births, orphan_age = check_number(orphan_age, 0, 130),
    step_age = check_number(step_age, 0, 130),
    step_factor = check_number(step_factor, 0),
    type = check_choice(type, c("cohort", "period")),
    shock = check_number(shock, 0, 1), level = check_level(level),
    lifetimes = check_flag(lifetimes), threads = thread_count(threads),
    draws = settle_nsim(lifetimes, nsim, scope, "lifetimes"),
    amounts = row_amounts(portfolio), unused = unused_columns(portfolio),
    options = options, running = !redeemed, redeeming = !is.null(redemption)
  ))
  if (lifetimes) task$seed <- draw_seed(seed)
  sex <- setdiff(held$sources[["all"]]$rules$sex, NA)
  portfolio <- with_facts(portfolio, valuation_facts(dated, task, sex))
  warn_unasked_rules(given, portfolio, task)
  warn_unused_arguments(given, portfolio, task)
  warn_unused_columns(task$unused)
  note_grown_orphans(portfolio, task)
  valued <- list()
  if (!all(redeemed)) valued$kept <- value_part(portfolio, held, terms, task)
  if (any(redeemed)) {
    valued$redeemed <- redeem(portfolio, redeemed, redemption, terms, task)
  }
  if (task$redeeming) portfolio$redeemed <- redeemed
  gather_reserve(portfolio, valued, task, terms)
}

# The curves that the portfolio's columns name, or NULL if `escalation` is one
# rate or curve.
named_rises <- function(escalation, portfolio) {
  listed <- is.list(escalation) && !is.data.frame(escalation) &&
    !is.null(names(escalation)) && !"term" %in% names(escalation)
  if (listed && anyDuplicated(names(escalation))) {
    abort("argument", "Each curve in {.arg escalation} needs its own name.")
  }
  rises <- if (listed) {
    Map(as_curve, escalation, paste0("escalation$", names(escalation)))
  }
  columns <- intersect(c("escalation", "deferred_escalation"), names(portfolio))
  columns <- Filter(is.character, as.list(portfolio)[columns])
  faults <- lapply(columns, for_distinct, function(x) {
    !is.na(x) & is.na(numbers_or_missing(x)) & !x %in% names(rises)
  })
  names(faults) <- sprintf("`%s`%s", names(columns), unlist(
    Map(first_unknown, columns, faults)
  ))
  abort_on_rows(portfolio, faults, "Some rows name a curve that is not given.",
    cure = "Give each by name, as in `escalation = list(cpi = curve)`."
  )
  used <- unlist(lapply(columns, unique))
  warn_unused(
    sprintf("escalation$%s", setdiff(names(rises), used)),
    "No row names it in the column {.field escalation}."
  )
  rises
}
