# Returns the portfolio with its columns in their proper types. One error
# names every kind of bad row; no row is ever left out. With a `date`, ages are
# worked out from the dates of birth.
check_portfolio <- function(portfolio, date = NULL) {
  portfolio <- name_portfolio_columns(portfolio)
  check_portfolio_size(portfolio)
  portfolio <- settle_types(portfolio)
  dated <- ages_from_births(portfolio, date)
  portfolio <- dated$portfolio
  faults <- dated$faults
  readers <- portfolio_readers()
  if (is.null(portfolio[["spouse_fraction"]])) readers[spouse_terms] <- NULL
  for (name in intersect(names(readers), names(portfolio))) {
    column <- readers[[name]](portfolio[[name]], name)
    faults <- c(faults, column$faults)
    portfolio[[name]] <- column$value
  }
  faults <- c(faults, timing_conflicts(portfolio), spouse_conflicts(portfolio))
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
  plain <- type %in% beneficiary_types
  if (!all(plain)) {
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

check_portfolio_size <- function(portfolio) {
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
}

ages_from_births <- function(portfolio, date) {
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
  list(portfolio = portfolio, faults = faults)
}

# Each reader gives a column's values and, by name, the rows at fault. It looks
# for rows only if a quick test of the whole column fails.
portfolio_readers <- function() {
  age <- number_reader(0, 130)
  share <- number_reader(0, 1, " (write 30% as 0.3)")
  list(
    id = read_ids, age = read_ages, amount = read_amounts,
    type = read_types, sex = read_sexes,
    disabled = flag_reader(FALSE), disability = share,
    count = number_reader(0, 1e9), start_age = age, deferral = age,
    end_age = number_reader(0, Inf), term = number_reader(0, Inf),
    escalation = read_rises, deferred_escalation = read_rises, guarantee = age,
    lump_sum = number_reader(0, 1e15),
    mortality_multiple = number_reader(0, 25, " (write 150% as 1.5)"),
    age_rating = number_reader(-50, 50), duration = number_reader(0, Inf),
    spouse_fraction = share, spouse_age = age, spouse_sex = read_sexes,
    proportion_married = read_married, age_gap = number_reader(-80, 80),
    spouse_before_start = flag_reader(TRUE)
  )
}

read_ids <- function(x, name) {
  twice <- if (anyDuplicated(x)) x %in% x[duplicated(x)] & !is.na(x)
  list(value = x, faults = list(
    "Missing id" = if (anyNA(x)) is.na(x), "Duplicate id" = twice
  ))
}

read_ages <- function(x, name) {
  age <- numbers_or_missing(x)
  list(value = age, faults = if (!isTRUE(min(age) >= 0 && max(age) <= 130)) {
    list(
      "Missing or unreadable age" = is.na(age),
      "An age outside 0-130" = age < 0 | age > 130
    )
  })
}

read_amounts <- function(x, name) {
  amount <- numbers_or_missing(x)
  sound <- isTRUE(min(amount) >= 0 && max(amount) < Inf)
  list(value = amount, faults = if (!sound) {
    list(
      "Missing or unreadable amount" = !is.finite(amount),
      "Negative amount" = amount < 0
    )
  })
}

read_types <- function(x, name) {
  unknown <- !x %in% beneficiary_types
  list(value = x, faults = if (any(unknown)) {
    named_rows(
      unknown, "Unknown type", first_unknown(x, unknown),
      " (not pension, deferred, victim, orphan, spouse or parent)"
    )
  })
}

named_rows <- function(rows, ...) stats::setNames(list(rows), paste0(...))

read_sexes <- function(x, name) {
  sex <- one_sex(x)
  note_sex_codes(as.character(unique(x)), "the portfolio")
  list(value = sex, faults = named_rows(
    unreadable(x, sex), "Unknown ", name, " (not female, male, F or M)"
  ))
}

flag_codes <- c(
  true = TRUE, t = TRUE, yes = TRUE, y = TRUE, "1" = TRUE,
  false = FALSE, f = FALSE, no = FALSE, n = FALSE, "0" = FALSE
)

flag_reader <- function(blank) {
  function(x, name) {
    flag <- if (is.logical(x)) x else read_flags(x)
    list(value = fill_missing(flag, blank), faults = named_rows(
      unreadable(x, flag), "`", name, "` is not TRUE or FALSE"
    ))
  }
}

number_reader <- function(least, most, hint = "") {
  function(x, name) {
    value <- numbers_or_missing(x)
    sound <- is.numeric(x) &&
      min(x, least, na.rm = TRUE) == least && max(x, most, na.rm = TRUE) == most
    list(value = value, faults = if (!sound) {
      named_rows(
        unreadable(x, value) | value < least | value > most, "`", name,
        "` is not ", if (most < 1e9) {
          paste("between", least, "and", most)
        } else {
          "a number from 0 up"
        }, hint
      )
    })
  }
}

read_married <- function(x, name) {
  if (!is.numeric(x)) {
    flag <- read_flags(x)
    x <- ifelse(is.na(flag), as.character(x), as.integer(flag))
  }
  number_reader(0, 1, " (write 80% as 0.8)")(x, name)
}

# Text with a letter, such as "5% LPI", names a curve.
read_rises <- function(x, name) {
  read <- number_reader(-0.99, 0.99, " (write 3% as 0.03)")
  if (is.numeric(x)) {
    return(read(x, name))
  }
  text <- for_distinct(as.character(x), trimws)
  text[text %in% ""] <- NA
  named <- for_distinct(text, has_letters)
  column <- read(replace(text, named, NA), name)
  if (any(named)) column$value <- text
  column
}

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

abort_on_rows <- function(portfolio, faults, problem, cure) {
  rows <- lapply(faults, function(bad) if (any(bad, na.rm = TRUE)) which(bad))
  rows <- rows[lengths(rows) > 0L]
  if (length(rows) == 0L) {
    return(invisible())
  }
  lines <- fault_lines(rows, portfolio)
  bullets <- sprintf("{lines[%d]}", seq_along(lines))
  names(bullets) <- rep("x", length(bullets))
  abort("portfolio", c("{problem}", bullets, i = "{cure}"),
    rows = sort(unique(unlist(rows, use.names = FALSE)))
  )
}

fault_lines <- function(rows, ...) {
  paste0(names(rows), ": ", vapply(rows, name_rows, "", ...), ".")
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
