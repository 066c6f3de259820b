# Dates as people write them, and ages from dates of birth.

# The dates in column j, with NA for a missing value. `order` is "dmy", "mdy"
# or NULL, which asks the column itself.
column_dates <- function(table, j, order = NULL) {
  cells <- as.character(table[[j]])
  distinct <- unique(cells)
  first <- match(distinct, cells)
  text <- fold_text(distinct)
  text <- sub("[ t]\\d\\d?:\\d\\d.*$|(?<=^\\d{5})[.,]0+$", "", text,
    perl = TRUE
  )
  text <- sub("^(\\d{4})(\\d\\d)(\\d\\d)$", "\\1-\\2-\\3", text)
  text <- gsub("[-/. ,]+", "-", number_months(text))
  short <- grepl("^\\d\\d?-\\d\\d?-\\d\\d$", text)
  if (any(short)) {
    refuse_values(table, j, first[short], "dates with four-digit years",
      cure = "Two digits leave the century open.", kind = "ambiguous"
    )
  }
  dates <- as.Date(ifelse(grepl("^\\d{4}-\\d\\d?-\\d\\d?$", text), text, NA),
    format = "%Y-%m-%d"
  )
  local <- grepl("^\\d\\d?-\\d\\d?-\\d{4}$", text)
  dates[local] <- local_dates(text[local], order, table, first[local], j)
  # A spreadsheet counts days from the end of 1899.
  serial <- grepl("^\\d{4,5}$", text)
  serial[serial] <- as.numeric(text[serial]) > 2400
  dates[serial] <- as.Date("1899-12-30") + as.numeric(text[serial])
  bad <- is.na(dates) & !is_missing_mark(fold_text(distinct)) & !is.na(distinct)
  if (any(bad)) refuse_values(table, j, first[bad], "dates, such as 1950-03-14")
  dates[match(cells, distinct)]
}

# "14 mar 1950" and "march 14, 1950" become "1950-3-14".
number_months <- function(text) {
  for (month in 1:12) {
    name <- paste0(tolower(month.abb[month]), "[a-z]*")
    day <- "(\\d\\d?)(?:st|nd|rd|th)?"
    gap <- "[-/. ,]*"
    for (start in c(paste0(day, gap, name), paste0(name, gap, day, "\\b"))) {
      text <- sub(paste0("^", start, gap, "(\\d{4}|\\d\\d)$"),
        paste0("\\2-", month, "-\\1"), text,
        perl = TRUE
      )
    }
  }
  sub("^(\\d\\d-\\d\\d?-)(\\d)$", "\\10\\2", text)
}

# Day first or month first: a day above 12 somewhere in the column decides.
local_dates <- function(text, order, table, rows, j) {
  readings <- list(
    dmy = as.Date(text, format = "%d-%m-%Y"),
    mdy = as.Date(text, format = "%m-%d-%Y")
  )
  failures <- vapply(readings, function(dates) sum(is.na(dates)), 0L)
  differ <- which(readings$dmy != readings$mdy)
  if (is.null(order) && all(failures == 0L) && length(differ)) {
    abort("ambiguous", c(
      "Does the day or the month come first in
       {.val {table[[j]][rows[differ[1]]]}}?",
      x = "It is on {locate_rows(table, rows[differ[1]])}, and no other date
           tells.",
      i = "Give {.code date_order = \"dmy\"} or {.code date_order = \"mdy\"}."
    ))
  }
  readings[[order %||% names(which.min(failures))]]
}

check_valuation_date <- function(date) {
  text <- if (is.numeric(date)) paste0(date, "-01-01") else format(date)
  iso <- identical(grepl("^\\d{4}-\\d\\d?-\\d\\d?\\b", text), TRUE)
  parsed <- if (iso) as.Date(text, format = "%Y-%m-%d")
  if (length(parsed) != 1L || is.na(parsed)) {
    abort("argument", c(
      "{.arg valuation_date} must be a date such as {.val 2013-12-31}, or a
       year.",
      x = "It is {describe_value(date)}."
    ))
  }
  parsed
}

# Whole months lived, in years. Those born on 29 February turn on 1 March.
age_on <- function(born, date) {
  born <- as.POSIXlt(born)
  date <- as.POSIXlt(date)
  months <- 12 * (date$year - born$year) + date$mon - born$mon
  (months - (date$mday < born$mday)) / 12
}
