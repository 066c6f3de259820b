# From a data frame or a file of records to spells of observation.

# A life has the headings that it has in a portfolio, and a few more.
record_words <- c(
  id = paste0(portfolio_words[["id"]], ", person id, life id, person"),
  portfolio_words["birth"],
  entry = "entry, enter, entered, entry date, date of entry, entry age,
    age at entry, start, start date, start age, joined, date joined,
    commencement, commencement date, date d entree, data de entrada, eintritt",
  exit = "exit, exit date, date of exit, exit age, age at exit, end, end date,
    end age, stop, left, date left, date of leaving, date de sortie,
    data de saida, austritt",
  died = "died, dead, death, is dead, deceased, event, death indicator,
    death flag, exit reason, reason for exit, exit type, status",
  death_date = "date of death, death date, dod, d o d, date de deces,
    data de obito, todesdatum",
  portfolio_words["sex"],
  amount = paste0(portfolio_words[["amount"]], ", sum assured, sum insured")
)

exit_words <- c(
  died = "true, t, yes, y, 1, died, dead, death, deceased, d, oui, sim, ja,
    vrai, wahr, verdadeiro",
  survived = "false, f, no, n, 0, alive, living, survived, active, in force,
    inforce, in payment, censored, withdrawn, withdrawal, withdrew, left,
    lapsed, lapse, surrendered, surrender, retired, retirement, transferred,
    transfer, commuted, redeemed, matured, non, nao, nein, faux,
    falsch, falso"
)

# A list of `birth`, `entry` and `exit` as calendar times; `end`, the exit with
# the day of death added; `died`; the birthday as the splitter takes it; any
# `id`, `sex` and `amount`; and the `table` with the column `at` each role.
read_spells <- function(records, columns, date_order, options) {
  columns <- check_columns(columns, names(record_words))
  table <- records_table(records, columns, options)
  at <- record_columns(table, columns)
  if (!is.data.frame(records)) {
    timed <- lapply(table[c(at$birth, at$entry)], grepl, pattern = "[0-9]")
    table <- drop_totals(table, !Reduce(`|`, timed), NULL)
  }
  timed <- at[intersect(c("birth", "entry", "exit", "death_date"), names(at))]
  order <- shared_date_order(table, timed, date_order)
  times <- lapply(timed, read_times, table = table, order = order)
  spells <- read_birthdays(times$birth, table, at)
  spells$entry <- record_time(times$entry, spells$birth)
  spells <- c(spells, read_exits(times, table, at, spells))
  spells <- c(spells, read_record_values(table, at))
  warn_unused_options(options)
  c(spells, list(table = table, at = at, dated = !is.null(at$birth)))
}

records_table <- function(records, columns, options) {
  if (!is.data.frame(records)) {
    check_class(records, "character", "a data frame, or the path of a file")
    known <- known_headings(record_words, columns)
    return(read_records(records, known, options))
  }
  # Only a row goes through read_records(), which would turn dates into text.
  table <- as.data.frame(records)
  row.names(table) <- NULL
  table[] <- lapply(table, function(x) {
    if (inherits(x, "POSIXt")) as.Date(as.POSIXlt(x)) else x
  })
  first <- read_records(utils::head(table, 1L), options = options)
  structure(table, origin = origin(first))
}

record_columns <- function(table, columns) {
  at <- find_roles(table, record_words, columns)
  if (!is.null(at$died)) at <- settle_died_column(table, at)
  if (is.null(at$entry)) {
    refuse_no_column(table, "dates or ages of entry", "entry")
  }
  if (is.null(at$death_date)) {
    if (is.null(at$exit)) {
      refuse_no_column(table, "dates or ages of exit", "exit")
    }
    if (is.null(at$died)) refuse_no_column(table, "mark of a death", "died")
  }
  at
}

# A column called "died" may hold dates, and one called "status" anything.
settle_died_column <- function(table, at) {
  cells <- table[[at$died]]
  if (is.null(at$death_date)) {
    if (holds_dates(cells)) names(at)[names(at) == "died"] <- "death_date"
  } else if (name_key(names(table)[at$died]) == "status" &&
    anyNA(exit_meanings(cells))) {
    at$died <- NULL
  }
  at
}

holds_dates <- function(cells) {
  if (!is.character(cells) && !is.factor(cells)) {
    return(inherits(cells, "Date"))
  }
  pattern <- "\\d[-/.] ?\\d\\d?[-/.] ?\\d|[[:alpha:]]{3}.*\\d\\d"
  any(grepl(pattern, unique(cells), perl = TRUE, useBytes = TRUE))
}

# Entries are often all on the first of a month, so that only the dates of
# birth tell whether the day or the month comes first.
shared_date_order <- function(table, timed, given) {
  text <- unlist(lapply(table[unlist(timed)], function(x) {
    if (is.character(x) || is.factor(x)) as.character(unique(x))
  }), use.names = FALSE)
  if (!is.null(given)) {
    if (!holds_dates(text)) warn_unused("date_order", "No date is text.")
    return(check_choice(given, c("dmy", "mdy"), "date_order"))
  }
  above_12 <- "(1[3-9]|[23]\\d)"
  votes <- vapply(c(
    dmy = sprintf("^ *%s[-/. ]+\\d\\d?[-/. ]+\\d{4}", above_12),
    mdy = sprintf("^ *\\d\\d?[-/. ]+%s[-/. ]+\\d{4}", above_12)
  ), function(pattern) sum(grepl(pattern, text, perl = TRUE)), 0L)
  if (any(votes > 0L)) names(which.max(votes))
}

# The `values` of column j, and their `unit`: "day" since 1970, calendar "year"
# or "age".
read_times <- function(table, j, order) {
  cells <- table[[j]]
  if (inherits(cells, "Date") || all(is.na(cells))) {
    return(list(values = floor(as.numeric(cells)), unit = "day"))
  }
  if (!is.numeric(cells)) table[[j]] <- as.character(cells)
  if (!holds_dates(cells)) {
    values <- column_numbers(table, j)
    typical <- stats::median(values[is.finite(values)])
    if (isTRUE(typical <= 2400)) {
      unit <- if (typical < 1000) "age" else "year"
      return(list(values = values, unit = unit))
    }
    if (is.numeric(cells) && isTRUE(typical < 1e6)) {
      inform("assumed", c(
        "The numbers in {.field {names(table)[j]}} were taken for a
         spreadsheet's count of days.",
        i = "If they are R's, as {.fn ifelse} leaves them, use {.fn as.Date}."
      ))
    }
  }
  list(values = as.numeric(column_dates(table, j, order)), unit = "day")
}

# Without dates of birth, everyone is born in the year 0 and time is age.
read_birthdays <- function(times, table, at) {
  times <- times %||% list(values = numeric(nrow(table)), unit = "year")
  if (times$unit == "age") {
    refuse_values(table, at$birth, which(times$values < 1000),
      "dates or calendar years of birth"
    )
  }
  birth <- record_time(times)
  year <- floor(birth)
  common <- leap <- birth - year
  if (times$unit == "day") {
    # Day 59 is 29 February in a leap year, and 1 March in a common one.
    extra <- is_leap_year(year)
    day <- round(common * (365 + extra))
    common <- (day - (extra & day > 59)) / 365
    leap <- (day + (!extra & day >= 59)) / 366
  }
  list(birth = birth, birthday = common, leap_birthday = leap)
}

# Dates, calendar years or ages as calendar times.
record_time <- function(times, birth = NULL) {
  switch(times$unit,
    day = calendar_time(times$values),
    age = birth + times$values,
    year = times$values
  )
}

read_exits <- function(times, table, at, spells) {
  units <- vapply(
    times, function(x) if (all(is.na(x$values))) "" else x$unit, ""
  )
  if (is.null(at$birth) && !all(units %in% c("age", ""))) {
    refuse_no_column(table, "dates of birth", "birth",
      hint = "Without them, entry and exit must be ages."
    )
  }
  died <- if (!is.null(at$died)) read_deaths(table, at$died)
  exits <- list(exit = rep(NA_real_, nrow(table)), died = died)
  if (!is.null(times$exit)) {
    exits$exit <- record_time(times$exit, spells$birth)
  }
  if (!is.null(times$death_date)) {
    exits <- add_death_dates(
      exits, record_time(times$death_date, spells$birth)
    )
  }
  # A death needs exposure, so its day is counted: always where there are
  # dates, and otherwise only if it falls at entry.
  dead <- which(exits$died)
  if (!"day" %in% units[c("exit", "death_date")]) {
    dead <- dead[which(exits$exit[dead] - spells$entry[dead] < same_time)]
  }
  exits$end <- exits$exit
  exits$end[dead] <- exits$exit[dead] +
    1 / (365 + is_leap_year(pmin(abs(exits$exit[dead]), 1e4)))
  exits
}

# Times closer than this, in years, are equal: it is about five minutes.
same_time <- 1e-5

# A person's date of death may stand on each spell, but ends only one.
add_death_dates <- function(exits, death) {
  open <- is.na(exits$exit)
  exits$exit[open] <- death[open]
  ends <- !is.na(death) & death < exits$exit + same_time
  if (!is.null(exits$died)) {
    exits$disputed <- exits$died != ends & !is.na(death)
  }
  exits$died <- exits$died %||% ends
  c(exits, list(outlived = death < exits$exit - same_time, death = death))
}

# A name of `exit_words`, "" if missing, or NA if not known.
exit_meanings <- function(cells) {
  for_distinct(cells, function(x) {
    text <- fold_text(x)
    keys <- gsub("[-_ ]+", " ", sub("^([01])[.,]0+$", "\\1", text))
    ifelse(is.na(x) | is_missing_mark(text), "", look_up(keys, exit_words))
  })
}

read_deaths <- function(table, j) {
  cells <- table[[j]]
  if (is.logical(cells)) {
    return(cells)
  }
  meaning <- exit_meanings(cells)
  if (anyNA(meaning)) {
    refuse_values(table, j, which(is.na(meaning)),
      "whether the exit was a death",
      cure = "Write TRUE or FALSE, 1 or 0, yes or no, or died or alive."
    )
  }
  c(TRUE, FALSE)[match(meaning, names(exit_words))]
}

read_record_values <- function(table, at) {
  values <- list()
  if (!is.null(at$id)) {
    id <- table[[at$id]]
    if (is.factor(id)) id <- as.character(id)
    values$id <- if (is.character(id)) replace(id, !nzchar(id), NA) else id
  }
  if (!is.null(at$sex)) values$sex <- read_sex_column(table, at$sex)
  if (!is.null(at$amount)) {
    j <- at$amount
    if (!is.numeric(table[[j]])) table[[j]] <- as.character(table[[j]])
    values$amount <- scaled_numbers(table, j, role = "amount")
  }
  values
}
