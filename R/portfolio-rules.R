# What reserve() says of a portfolio: the rules that it applied, and the columns
# and arguments that it did not use.

# The columns that reserve() adds, which a portfolio may have from a last time.
result_columns <- c(
  "annuity", "reserve", "death_probability", "next_payments", "next_reserve",
  "redeemed", "member_reserve", "spouse_reserve", "lump_sum_reserve",
  "stated_type"
)

is_open_ended <- function(portfolio) {
  is_blank(portfolio[["end_age"]]) & is_blank(portfolio[["term"]])
}

# The reason for each column that cannot affect the result, by name.
unused_columns <- function(portfolio) {
  columns <- names(portfolio)
  reasons <- list(
    "It is not among the columns in `?reserve`." =
      setdiff(columns, c(portfolio_terms$name, result_columns)),
    "There is no `spouse_fraction`." =
      if (!"spouse_fraction" %in% columns) spouse_terms,
    "There is no `start_age` or `deferral`." =
      if (!any(c("start_age", "deferral") %in% columns)) {
        c("deferred_escalation", "spouse_before_start")
      },
    "It is for orphans, and there are none." =
      if (any(portfolio[["disabled"]]) && !"orphan" %in% portfolio$type) {
        "disabled"
      }
  )
  found <- lapply(reasons, intersect, columns)
  stats::setNames(rep(names(found), lengths(found)), unlist(found))
}

warn_unused_columns <- function(unused) {
  unused <- unused[!is_label(names(unused)) & !duplicated(names(unused))]
  for (reason in unique(unused)) {
    columns <- names(unused)[unused == reason]
    if (length(columns) > 1L) reason <- sub("^It is", "They are", reason)
    warn("unused", c(
      "The portfolio's {cli::qty(columns)}column{?s} {.field {columns}}
       {?is/are} not used.",
      i = "{reason}"
    ), columns = columns)
  }
}

# Beside a scheme's members, and without victims, a "spouse" or a "child" may
# not have been meant as a type of Portugal's workers' compensation. Nor does a
# pension that started early say how much of its guarantee or term is left.
warn_unasked_rules <- function(given, portfolio, task) {
  open <- is_open_ended(portfolio)
  scheme <- max(task$kinds) > 1L && !any(portfolio$type == "victim") &&
    any(portfolio$type %in% c("pension", "deferred"))
  doubts <- list(
    "Portugal's step up at 65 was applied (for none, give `step_factor = 1`)" =
      if (scheme && !any(step_arguments %in% given)) {
        task$kinds == 3L & portfolio$age < task$step_age
      },
    "An orphan's pension stops at 25, as in Portugal (see `orphan_age`)" =
      if (scheme && !"orphan_age" %in% given) task$kinds == 2L & open,
    "A pension began before its `start_age`, so its years count from now" =
      task$early & (fill_missing(portfolio[["guarantee"]], 0) > 0 |
        !is_blank(portfolio[["term"]]))
  )
  for (doubt in names(Filter(any, doubts))) {
    warn("assumed", "{doubt}: {name_rows(which(doubts[[doubt]]), portfolio)}.")
  }
}

# `given` names the arguments in the call.
warn_unused_arguments <- function(given, portfolio, task) {
  complete <- function(name) !anyNA(portfolio[[name]] %||% NA)
  idle <- list(
    "No orphan's pension stops at an age." =
      if (!any(task$kinds == 2L)) "orphan_age",
    "No beneficiary has the type spouse or parent." =
      if (!any(task$kinds == 3L)) c("step_age", "step_factor"),
    "No member has a `spouse_fraction`." =
      if (identical(task$amounts$second, 0)) c("spouse_basis", "widowed_basis"),
    "Every row has its own in the column of that name." = c(
      if (complete("escalation") && is.numeric(portfolio$escalation)) {
        "escalation"
      },
      if (complete("deferred_escalation")) "deferred_escalation"
    ),
    "There is no `start_age` or `deferral`." =
      if (!any(c("start_age", "deferral") %in% names(portfolio))) {
        "deferred_escalation"
      },
    "It is for `lifetimes = TRUE`." = if (!task$lifetimes) "seed",
    "It needs a simulation, or `lifetimes = TRUE`." =
      if (!task$lifetimes && !task$random) "level"
  )
  for (reason in names(idle)) {
    warn_unused(intersect(idle[[reason]], given), "{reason}")
  }
}

# A sentence for each rule that applied to some rows.
describe_applied_rules <- function(portfolio, terms, task) {
  rules <- c(
    preset_rules(portfolio, task), member_rules(portfolio, terms, task),
    spouse_rules(portfolio)
  )
  counts <- vapply(rules, sum, 0, na.rm = TRUE)
  counts <- counts[counts > 0]
  idle <- c(
    if (!task$redeeming) "disability",
    if (!task$dated) c("birth", "spouse_birth")
  )
  unused <- union(names(task$unused), intersect(idle, names(portfolio)))
  c(
    sprintf(
      "%s (%s row%s)", names(counts), thousands(counts),
      ifelse(counts == 1, "", "s")
    ),
    if (task$dated && !is.null(portfolio[["birth"]])) {
      "Ages are worked out from the dates of birth"
    },
    if (isTRUE(task$time > task$year) && task$type == "cohort") {
      "Each year from the valuation date blends two calendar years' mortality"
    },
    if (length(unused)) paste("Columns not used:", toString(unused))
  )
}

preset_rules <- function(portfolio, task) {
  if (max(task$kinds) == 1L && !any(portfolio[["disabled"]])) {
    return(list())
  }
  open <- is_open_ended(portfolio)
  disabled <- portfolio[["disabled"]] & portfolio$type == "orphan"
  c(
    named_rows(
      task$kinds == 2L & open, "An orphan's pension stops at ", task$orphan_age
    ),
    named_rows(disabled & open, "A disabled orphan is paid for life"),
    named_rows(
      task$kinds == 3L & portfolio$age < task$step_age & task$step_factor != 1,
      "A spouse's or parent's pension is multiplied by ",
      signif(task$step_factor, 4L), " from age ", task$step_age,
      if (task$step_factor == 4 / 3) {
        ", as in Portugal's law; the type \"pension\" has no step"
      }
    )
  )
}

member_rules <- function(portfolio, terms, task) {
  age <- portfolio$age
  starts <- any(c("start_age", "deferral") %in% names(portfolio))
  deferred <- if (starts) starting_ages(portfolio) > age
  revalued <- !is_blank(portfolio[["deferred_escalation"]]) |
    !is.null(terms$deferred_escalation)
  rules <- list(
    "A pension in payment is paid before its start age" = task$early,
    "A deferred pension is revalued until it starts" = deferred & revalued,
    "A deferred pension has the same escalation before it starts as after" =
      deferred & !revalued,
    "A deferred member who has reached the starting age is paid at once" =
      if (starts) portfolio$type == "deferred" & !deferred,
    "A pension, and what is due on death, ends at its `end_age` or `term`" =
      !is_open_ended(portfolio),
    "A small pension is redeemed at once" =
      if (task$redeeming) portfolio$redeemed,
    "A pension rises by its own `escalation`" =
      !is_blank(portfolio[["escalation"]]),
    "A pension is certain for its `guarantee`, counted from its start" =
      portfolio[["guarantee"]] > 0 &
        starting_ages(portfolio) + portfolio[["guarantee"]] > portfolio$age,
    "A level `lump_sum` is paid on the member's death" =
      portfolio[["lump_sum"]] > 0,
    "A row stands for its `count` of members" = portfolio[["count"]] != 1,
    "A member's death probabilities are scaled by `mortality_multiple`" =
      portfolio[["mortality_multiple"]] != 1,
    "A member has the mortality of one older by the `age_rating`" =
      portfolio[["age_rating"]] != 0
  )
  append(rules, named_rows(age > floor(age), describe_exact_ages(terms)), 1L)
}

spouse_rules <- function(portfolio) {
  married <- has_spouse(portfolio)
  if (!any(married)) {
    return(list())
  }
  known <- !is_blank(portfolio[["spouse_age"]])
  list(
    "A spouse of known age keeps the `spouse_fraction`" = married & known,
    "A spouse younger by the `age_gap` keeps the `spouse_fraction`" =
      married & !known,
    "A spouse's pension is weighted by the `proportion_married`" =
      married & portfolio[["proportion_married"]] < 1,
    "A spouse is taken to be of the other sex" = married &
      is_blank(portfolio[["spouse_sex"]]) & !is_blank(portfolio[["sex"]]),
    "A death before the start leaves the spouse nothing" =
      married & !(portfolio[["spouse_before_start"]] %||% TRUE)
  )
}

note_grown_orphans <- function(portfolio, task) {
  grown <- which(task$kinds == 2L & is_open_ended(portfolio))
  grown <- grown[portfolio$age[grown] >= task$orphan_age]
  if (length(grown)) {
    inform("portfolio", c(
      "Orphans aged {task$orphan_age} or over have no reserve:
       {name_rows(grown, portfolio)}.",
      i = "Set {.field disabled} to TRUE for those who are paid for life."
    ))
  }
}
