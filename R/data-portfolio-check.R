# Returns the portfolio with its columns in their proper types. One error
# names every kind of bad row; no row is ever left out. With a `date`, ages are
# worked out from the dates of birth.
check_portfolio <- function(portfolio, date = NULL) {
  portfolio <- name_portfolio_columns(portfolio)
  absent <- setdiff(
    c(if (is.null(portfolio[["birth"]])) "age", "amount"), names(portfolio)
  )
  if (length(absent) || nrow(portfolio) == 0L) {
    abort("portfolio", c(
      "A portfolio needs a row for each beneficiary, with {.field amount}, and
       {.field age} or {.field birth}.",
      x = if (length(absent)) "It has no column{?s} {.field {absent}}.",
      x = if (nrow(portfolio) == 0L) "It has no rows."
    ))
  }
  portfolio <- settle_types(portfolio)
  faults <- list()
  ages <- c(birth = "age", spouse_birth = "spouse_age")
  for (name in intersect(names(ages), if (length(date)) names(portfolio))) {
    born <- dates_or_missing(portfolio[[name]])
    age <- exact_age(born, date)
    stated <- numbers_or_missing(portfolio[[ages[[name]]]] %||% NA_real_)
    faults[paste0("`", name, "` ", c(
      "is not a date such as 1950-03-14", "is after the valuation date",
      paste0("and `", ages[[name]], "` are over a year apart")
    ))] <- list(
      unreadable(portfolio[[name]], born), age < 0, abs(age - stated) > 1
    )
    portfolio[[ages[[name]]]] <- fill_missing(pmax(age, 0), stated)
  }
  # Without a `spouse_fraction`, the spouse's other columns are left unread.
  spouses <- "spouse_fraction" %in% names(portfolio)
  terms <- setdiff(portfolio_terms$name, if (!spouses) spouse_terms)
  for (name in intersect(terms, names(portfolio))) {
    column <- check_term(portfolio[[name]], name)
    faults <- c(faults, column$faults)
    portfolio[[name]] <- column$value
  }
  faults <- c(
    faults, timing_conflicts(portfolio),
    if (spouses) spouse_conflicts(portfolio)
  )
  abort_on_rows(portfolio, faults, "The portfolio has bad rows.",
    cure = "Correct or remove them; no row is skipped."
  )
  portfolio
}

# Gives the columns their usual names. One whose heading says more than its
# name, as "Guarantee (months)" does, is read as it would be from a file.
name_portfolio_columns <- function(portfolio) {
  check_class(portfolio, "data.frame", "a data frame of beneficiaries")
  frame <- as.data.frame(portfolio)
  # These may be mere labels in any coding, so only their own names count.
  labels <- names(portfolio_words) %in% c("id", "sex", "disability")
  named <- standardise_names(
    frame, portfolio_terms$name, portfolio_words[!labels]
  )
  roles <- names(named)
  wide <- roles %in% portfolio_terms$name &
    (duplicated(roles) | vapply(named, NCOL, 0) > 1L)
  if (any(wide)) {
    abort("portfolio", "The portfolio must have one column of
      {.field {roles[wide]}}, and not several or a matrix.")
  }
  renamed <- which(roles != names(frame))
  if (length(renamed) == 0L || nrow(frame) == 0L) {
    return(named)
  }
  table <- read_records(frame[1L, renamed, drop = FALSE])
  at <- stats::setNames(as.list(seq_along(renamed)), roles[renamed])
  headings <- read_headings(table, at, portfolio_words)
  scaled <- unlist(headings$factors) != 1 | heading_scale(names(table)) != 1
  for (role in names(at)[scaled]) {
    column <- read_records(frame[roles == role])
    factor <- headings$factors[[role]]
    named[[role]] <- read_portfolio_column(1L, role, column, factor)
  }
  facts <- join_facts(facts_of(frame), headings$facts, headings$warned)
  with_facts(named, facts)
}

# Reduces each type to one of the six. Other words stay in `stated_type`, since
# "retired" and "widow" say more than "pension" and "spouse" do. A pensioner is
# a victim only in a portfolio of workers' compensation.
settle_types <- function(portfolio) {
  type <- portfolio[["type"]]
  if (is.null(type)) {
    portfolio$type <- "pension"
    assumed <- assume_fact("members", "status", "pension")
    return(with_facts(portfolio, join_facts(facts_of(portfolio), assumed)))
  }
  portfolio$type <- type <- as.character(type)
  if (anyNA(match(type, beneficiary_types))) {
    plain <- type %in% beneficiary_types
    portfolio$stated_type <- replace(
      as.character(portfolio[["stated_type"]] %||% type), !plain, type[!plain]
    )
    portfolio$type <- for_distinct(type, function(x) {
      said <- look_up(name_key(x), beneficiary_words)
      injured <- "victim" %in% said || "disability" %in% names(portfolio)
      meant <- c(
        pensioner = if (injured) "victim" else "pension", retired = "pension",
        widow = "spouse", mother = "parent"
      )
      fill_missing(fill_missing(unname(meant[said]), said), x)
    })
  }
  portfolio
}

# The `value`s of the column `x`, which holds the term `name`, and its `faults`:
# the rows that are wrong, named by what is wrong with them.
check_term <- function(x, name) {
  switch(role_kinds[[name]],
    date = list(value = x),
    text = list(value = x, faults = list(
      "Missing id" = if (anyNA(x)) is.na(x),
      "Duplicate id" = if (anyDuplicated(x)) x %in% x[duplicated(x)] & !is.na(x)
    )),
    type = list(value = x, faults = if (anyNA(match(x, beneficiary_types))) {
      unknown <- !x %in% beneficiary_types
      named_rows(
        unknown, "Unknown type", first_unknown(x, unknown),
        " (not pension, deferred, victim, orphan, spouse or parent)"
      )
    }),
    sex = {
      sex <- one_sex(x)
      codes <- if (!identical(sex, x)) unique(x)
      note_sex_codes(as.character(codes), "the portfolio")
      list(value = sex, faults = named_rows(
        unreadable(x, sex), "Unknown ", name, " (not female, male, F or M)"
      ))
    },
    flag = {
      flag <- if (is.logical(x)) x else read_flags(x)
      blank <- name == "spouse_before_start"
      list(value = fill_missing(flag, blank), faults = named_rows(
        unreadable(x, flag), "`", name, "` is not TRUE or FALSE"
      ))
    },
    check_number_term(x, name)
  )
}

# As check_term(), for numbers. A rise may be text with a letter, such as
# "5% LPI", which names a curve; and `proportion_married` may be yes or no.
check_number_term <- function(x, name) {
  curves <- NULL
  if (!is.numeric(x) && role_kinds[[name]] == "rate") {
    text <- for_distinct(as.character(x), trimws)
    text[text %in% ""] <- NA
    curves <- for_distinct(text, has_letters)
    x <- replace(text, curves, NA)
  } else if (!is.numeric(x) && name == "proportion_married") {
    x <- fill_missing(as.character(as.integer(read_flags(x))), as.character(x))
  }
  value <- numbers_or_missing(x)
  # Rows are looked for only if a quick test of the whole column fails.
  is_within <- function(most) isTRUE(min(value) >= 0 && max(value) < most)
  faults <- switch(name,
    age = if (!is_within(130)) {
      list(
        "Missing or unreadable age" = is.na(value),
        "An age outside 0-130" = value < 0 | value > 130
      )
    },
    amount = if (!is_within(Inf)) {
      list(
        "Missing or unreadable amount" = !is.finite(value),
        "Negative amount" = value < 0
      )
    },
    range_faults(x, value, name)
  )
  list(value = if (any(curves)) text else value, faults = faults)
}

# The least and the greatest value of each optional number.
term_limits <- list(
  disability = 0:1, count = c(0, 1e9), start_age = c(0, 130),
  deferral = c(0, 130), end_age = c(0, Inf), term = c(0, Inf),
  escalation = c(-0.99, 0.99), deferred_escalation = c(-0.99, 0.99),
  guarantee = c(0, 130), lump_sum = c(0, 1e15), mortality_multiple = c(0, 25),
  age_rating = c(-50, 50), duration = c(0, Inf), spouse_fraction = 0:1,
  spouse_age = c(0, 130), proportion_married = 0:1, age_gap = c(-80, 80)
)

# A typical value of those that are often written in per cent by mistake.
typical_shares <- c(
  disability = 0.3, spouse_fraction = 0.3, proportion_married = 0.8,
  escalation = 0.03, deferred_escalation = 0.03, mortality_multiple = 1.5
)

range_faults <- function(raw, value, name) {
  limits <- term_limits[[name]]
  between <- paste("between", limits[1L], "and", limits[2L])
  share <- typical_shares[name]
  named_rows(
    unreadable(raw, value) | value < limits[1L] | value > limits[2L], "`", name,
    "` is not ", if (limits[2L] < 1e9) between else "a number from 0 up",
    if (!is.na(share)) sprintf(" (write %s as %s)", percent(share), share)
  )
}

named_rows <- function(rows, ...) stats::setNames(list(rows), paste0(...))

flag_codes <- c(
  true = TRUE, t = TRUE, yes = TRUE, y = TRUE, "1" = TRUE,
  false = FALSE, f = FALSE, no = FALSE, n = FALSE, "0" = FALSE
)

# The "e" of 1e-3 is no letter.
has_letters <- function(x) grepl("[[:alpha:]]", sub("\\d[eE][-+]?\\d+$", "", x))

# TRUE, FALSE or NA for each cell, whatever its letter case.
read_flags <- function(x) {
  for_distinct(x, function(x) unname(flag_codes[fold_text(x)]))
}

# A blank cell is missing; anything else that gave no value is a mistake.
unreadable <- function(raw, value) {
  if (!anyNA(value)) {
    return(FALSE)
  }
  bad <- is.na(value) & !is.na(raw)
  bad[bad] <- grepl("[^[:space:]]", raw[bad], useBytes = TRUE)
  bad
}

first_unknown <- function(x, bad) {
  shown <- utils::head(unique(as.character(x[bad])), 3L)
  paste0(" ", encodeString(shown, quote = "\""), collapse = ",")
}

# `faults` says of each row whether it has each fault, which its name describes.
abort_on_rows <- function(portfolio, faults, problem, cure) {
  rows <- lapply(Filter(function(bad) any(bad, na.rm = TRUE), faults), which)
  if (length(rows)) {
    lines <- vapply(rows, name_rows, "", portfolio)
    abort("portfolio", c("{problem}", fault_bullets(lines, "x"), i = "{cure}"),
      rows = sort(unique(unlist(rows, use.names = FALSE)))
    )
  }
}

# The bullets of a message, with cli's `marks`, that quote the caller's variable
# `lines`: the rows that have each fault, named by the fault.
fault_bullets <- function(lines, marks) {
  bullets <- sprintf("{names(lines)[%1$d]}: {lines[[%1$d]]}.", seq_along(lines))
  stats::setNames(bullets, rep_len(marks, length(lines)))
}

# With the `table` of a file, rows are named by their lines in it.
name_rows <- function(rows, portfolio, most = 5L, table = NULL) {
  shown <- utils::head(sort(rows), most)
  id <- portfolio[["id"]][shown]
  if (is.numeric(id)) id <- format(id, scientific = FALSE, trim = TRUE)
  paste0(
    paste0(origin(table)$unit %||% "row", " ", table_lines(table)[shown] %||%
      shown, if (!is.null(id)) paste0(" (id ", id, ")"),
      collapse = ", "
    ),
    if (length(rows) > most) paste(" and", length(rows) - most, "more")
  )
}
