# From the rows of a portfolio to the table of contracts. Members with the same
# lives and terms hold one contract, whatever their amounts.

# The kind of pension that each type has: 1 for life, 2 up to the orphans' age,
# or 3 with a step up.
type_kinds <- c(
  victim = 1L, orphan = 2L, spouse = 3L, parent = 3L, pension = 1L,
  deferred = 1L
)

# The columns that decide when and how much 1 a year pays.
contract_terms <- c(
  "age", "start_age", "deferral", "end_age", "term", "guarantee", "escalation",
  "deferred_escalation", "duration", "mortality_multiple", "spouse_before_start"
)

# What each row's status means for its terms. Gives the `portfolio`; each row's
# number among `beneficiary_types` (`types`) and its kind of pension (`kinds`);
# and the rows that are in payment before their starting age (`early`). `given`
# names the arguments in the call.
apply_status <- function(portfolio, given) {
  type <- portfolio$type
  types <- match(type, beneficiary_types)
  kinds <- unname(type_kinds[beneficiary_types])[types]
  disabled <- which(portfolio[["disabled"]] %||% FALSE)
  kinds[disabled[kinds[disabled] == 2L]] <- 1L
  # Whether each row's type, in the file's own words, has one of some meanings.
  said <- function(meanings) {
    for_distinct(portfolio[["stated_type"]] %||% NA, function(x) {
      look_up(name_key(x), beneficiary_words) %in% meanings
    })
  }
  if (max(kinds) == 3L && !any(step_arguments %in% given, type == "victim")) {
    kinds[said(c("widow", "mother")) & kinds == 3L] <- 1L
  }
  starts <- intersect(c("start_age", "deferral"), names(portfolio))
  early <- if (length(starts)) {
    said(setdiff(names(beneficiary_words), beneficiary_types)) &
      type != "deferred" & starting_ages(portfolio) > portfolio$age
  }
  if (any(early)) portfolio[early, starts] <- NA
  list(portfolio = portfolio, types = types, kinds = kinds, early = early)
}

# The arguments that ask for Portugal's step, for widows as for spouses.
step_arguments <- c("step_age", "step_factor", "redemption")

# The ages that decide mortality.
mortality_ages <- function(portfolio, codes) {
  ages <- list(member = portfolio$age)
  rating <- portfolio[["age_rating"]]
  if (!is.null(rating)) ages$member <- ages$member + fill_missing(rating, 0)
  if (!is.null(codes$spouse)) {
    assumed <- portfolio$age - (portfolio[["age_gap"]] %||% NA)
    ages$spouse <- fill_missing(portfolio[["spouse_age"]], assumed)
    ages$spouse[codes$spouse == 0L] <- 0
  }
  ages
}

# What each row holds in all, by benefit. Absent benefits are one 0.
row_amounts <- function(portfolio) {
  count <- fill_missing(portfolio[["count"]], 1)
  pension <- count * portfolio$amount
  shares <- spouse_shares(portfolio)
  lump_sum <- portfolio[["lump_sum"]]
  list(
    pension = pension, second = if (any(shares > 0)) pension * shares else 0,
    lump_sum = if (is.null(lump_sum)) 0 else count * fill_missing(lump_sum, 0)
  )
}

# The distinct `members` among `rows`, with those on the same lives together,
# and the `index` of each row's member.
distinct_members <- function(portfolio, rows, codes, ages, task) {
  columns <- c(
    as.list(portfolio)[intersect(contract_terms, names(portfolio))],
    list(kind = task$kinds, rated_age = ages$member), codes,
    if (!is.null(ages$spouse)) list(spouse_age = ages$spouse)
  )
  if (length(rows) < nrow(portfolio)) columns <- lapply(columns, `[`, rows)
  groups <- group_rows(columns)
  keys <- lapply(columns[intersect(c(
    "member", "rated_age", "mortality_multiple", "duration", "spouse",
    "spouse_age", "spouse_before_start", "kind"
  ), names(columns))], `[`, groups$first)
  aged <- intersect(c("rated_age", "spouse_age"), names(keys))
  keys[aged] <- lapply(keys[aged], function(age) {
    as.integer(floor(age) + ceiling(age))
  })
  sorted <- do.call(order, c(unname(keys), method = "radix"))
  list(
    members = lapply(columns, `[`, groups$first[sorted]),
    index = order(sorted)[groups$index]
  )
}

# Years from the valuation date.
member_times <- function(members, task) {
  age <- members$age
  start_age <- starting_ages(members)
  # A term that no member has stays one value.
  kind <- if (all(members$kind == 1L)) 1L else members$kind
  end_age <- c(Inf, task$orphan_age, Inf)[kind]
  if (!is.null(members[["term"]])) {
    end_age <- fill_missing(start_age + members$term, end_age)
  }
  end_age <- fill_missing(members[["end_age"]], end_age)
  steps <- if (any(kind == 3L)) kind == 3L & age < task$step_age else FALSE
  guarantee <- members[["guarantee"]]
  certain_to <- start_age + fill_missing(guarantee, 0)
  list(
    start = pmax(start_age - age, 0),
    end = if (identical(end_age, Inf)) Inf else pmax(end_age - age, 0),
    guarantee_end = if (is.null(guarantee)) 0 else pmax(certain_to - age, 0),
    step_at = if (any(steps)) steps * (task$step_age - age) else 0,
    step = c(1, task$step_factor)[steps + 1L]
  )
}

# A rate, the name of a curve, or a blank for the `default`.
member_rises <- function(column, default, terms) {
  if (is.null(column)) {
    return(default)
  }
  rate <- for_distinct(column, numbers_or_missing)
  curve <- replace(numeric(length(rate)), is.na(rate), NA)
  if (is.character(column)) {
    curve <- fill_missing(match(column, names(terms$named_rises)) + 2, curve)
  }
  list(
    rate = fill_missing(rate, default$rate),
    curve = fill_missing(curve, default$curve)
  )
}

# The steps until the spouse's cover begins. Under Woolhouse's rule they are for
# the younger part of a member between ages; the older part has a year less, or
# none, and the two average the time to the start.
cover_steps <- function(members, start, terms) {
  early <- members[["spouse_before_start"]]
  if (is.null(members[["spouse"]]) || all(early)) {
    return(0)
  }
  deferred <- !early & start > 0 & members$spouse > 0L
  if (terms$approximation == "woolhouse") {
    fraction <- members$rated_age %% 1
    start <- pmin(start + fraction, start / (1 - fraction))
  }
  # Rounding lets members with one starting age share their curves.
  deferred * round(start * steps_a_year(terms), 6L)
}

# Gives the `contracts`, their `traced` lives, and the `rows` that hold them
# with the `index` of each one's contract.
portfolio_contracts <- function(portfolio, held, terms, task) {
  ages <- mortality_ages(portfolio, held$codes)
  check_portfolio_ages(portfolio, ages, held$codes, held$sources)
  rows <- seq_len(nrow(portfolio))
  if (min(held$codes$member) == 0L) rows <- which(held$codes$member > 0L)
  distinct <- distinct_members(portfolio, rows, held$codes, ages, task)
  members <- distinct$members
  index <- distinct$index
  size <- length(members$age)
  times <- member_times(members, task)
  life <- function(role, age, ...) {
    new_life(members[[role]], members[[age]], task$time, times$end, ...)
  }
  lives <- list(member = life("member", "rated_age",
    duration = members[["duration"]],
    multiple = fill_missing(members[["mortality_multiple"]], 1)
  ))
  for (role in intersect(c("spouse", "widowed"), names(members))) {
    lives[[role]] <- life(role, "spouse_age")
  }
  traced <- trace_lives(held$sources, lives, task$type)
  in_payment <- member_rises(
    members[["escalation"]], list(rate = 0, curve = 1), terms
  )
  revalued <- !is.null(terms$deferred_escalation)
  before_start <- member_rises(
    members[["deferred_escalation"]],
    if (revalued) list(rate = 0, curve = 2) else in_payment, terms
  )
  # A benefit that nobody has stays one 0.
  amounts <- lapply(task$amounts, function(amount) {
    if (length(rows) < length(amount)) amount <- amount[rows]
    if (identical(amount, 0)) 0 else cpp_group_sums(amount, index, size)
  })
  contracts <- new_contracts(size, traced, payment_calendar(terms), c(
    times, amounts, list(
      in_payment = in_payment, before_start = before_start,
      cover_from = cover_steps(members, times$start, terms)
    )
  ))
  list(
    contracts = contracts, traced = traced, rows = rows, index = index,
    sources = members$member
  )
}
