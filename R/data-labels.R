# Ages and years as people write them. Each parser gives a data frame of start
# and width, with NA where a label is not an age or a year.

parse_ages <- function(labels) {
  parse_bands(labels, age_band, lowest = 0, highest = 150)
}

parse_years <- function(labels) {
  parse_bands(labels, year_band, lowest = -Inf, highest = Inf)
}

# Each distinct label is interpreted once.
parse_bands <- function(labels, band, lowest, highest) {
  if (is.numeric(labels)) {
    return(valid_bands(as.double(labels), 1, lowest, highest))
  }
  labels <- as.character(labels)
  distinct <- unique(labels)
  start <- as.double(strtoi(distinct, 10L))
  bands <- cbind(start, width = rep(1, length(start)), form = 0 * start)
  worded <- is.na(start) | start < 0
  if (any(worded)) {
    bands[worded, ] <- band(without_footnote(fold_text(distinct[worded])))
    bands <- settle_ends(bands)
  }
  at <- match(labels, distinct)
  axis <- valid_bands(unname(bands[, 1L]), unname(bands[, 2L]), lowest, highest)
  new_frame(list(start = axis$start[at], width = axis$width[at]))
}

valid_bands <- function(start, width, lowest, highest) {
  valid <- is.finite(start) & start == round(start) & width >= 1 &
    start >= lowest & start <= highest
  start[!valid | is.na(valid)] <- NA
  new_frame(list(start = start, width = rep_len(width, length(start))))
}

# The forms of label whose meaning depends on their neighbours.
label_forms <- c(range = 1, above = 2)

# "0-1, 1-2" and "1950-1955, 1955-1960" leave out the end that they share, and
# "over 99" starts at 100 if another label has 99.
settle_ends <- function(bands) {
  above <- which(bands[, 3L] == label_forms[["above"]])
  starts <- sort(unique(replace(bands[, 1L], above, NA)))
  ranges <- which(bands[, 3L] == label_forms[["range"]] & bands[, 2L] > 1)
  if (length(ranges)) {
    start <- bands[ranges, 1L]
    last <- start + bands[ranges, 2L] - 1
    following <- starts[match(start, starts) + 1L]
    shared <- (following == last) %in% TRUE & !start %in% bands[-ranges, 1L]
    final <- is.na(following)
    if (sum(shared) > 1L && mean(shared[!final]) > 0.5) shared[] <- TRUE
    shared <- shared | final & bands[ranges, 2L] %in% bands[ranges[shared], 2L]
    bands[ranges, 2L] <- bands[ranges, 2L] - shared
  }
  covered <- (bands[above, 1L] + 1) %in% (bands[, 1L] + bands[, 2L])
  bands[above, 1L] <- bands[above, 1L] + covered
  bands
}

# Statistical offices mark labels as in "2021p", "2020 [note 1]" and "90+*".
without_footnote <- function(x) {
  marks <- "[a-z1-9]|provisional|preliminary|revised|notes? ?[0-9, ]+"
  sub(sprintf(paste0(
    "(?<=\\d) ?[pr]$|(?<=\\d{4}) [1-9]\\)$|(?<=.) ?(\\*+|[[(](%s)[])])$"
  ), marks), "", x, perl = TRUE)
}

# The words around ages, in the main European languages.
age_words <- lapply(list(
  filler = "age at (time of )?death,?|
    years?|yrs?|y|old|of age|aged?s?|x|ans?|revolus|anos?|de edad|
    de idade|ann[oi]|aa?r|jahren?|jahr|-?jahrigen?|jaar|-?jarigen?|vuotta|lata?|
    let|roku?|^(from|de|da|von|van)",
  to = "-|to|t|a|bis|tot|tot en met|t/m|til|till",
  to_under = "bis unter|to under|to less than|a moins de|a menos de|- ?<|
    tot onder",
  and = "and|or|&|et|ou|und|oder|en|of|e|ed|o|och|og|eller|i|lub|a|ja|tai",
  more = "\\+|plus|-|over|older|above|more|up|upwards|mehr|altere?|daruber|
    ouder|meer|mais|mas|piu|oltre|aldre|eldre|derover|dar ?over|mer|yli|wiecej|
    vice",
  at_least = ">=|ge|ab|at least|vanaf",
  above = ">|gt|over|above|more than|older than|plus de|uber|mas de|mais de|
    mayor(es)? de|piu di|oltre|ouder dan",
  under = "<|lt|less than|under|below|younger than|moins d[e']|unter|onder|
    (menos|menor|menores) de|(meno|minore) di|jonger dan|alle|ponizej",
  up_to = "<=|le|up to|bis|fino a|hasta|ate|jusqu'a",
  one = "one|a|un|uno|um|ein|einem|een|ett|et",
  infant = "(on |in )?(the )?(1st|first)( of life)?|infants?|newborns?|
    sauglinge|neugeborene|im (1\\.|ersten) lebensjahr"
), function(words) paste0("(", gsub("\n *", "", words), ")"))

# Each rule is a pattern, and a function of the first two numbers in a label
# that gives its start, its width and its form.
band_rule <- function(..., band) list(paste0("^(", ..., ")$"), band)

age_rules <- with(age_words, list(
  band_rule("\\d+", band = function(a, b) cbind(a, 1, 0)),
  band_rule(at_least, " ?\\d+|\\d+ ?", and, "? ?", more,
    band = function(a, b) cbind(a, Inf, 0)
  ),
  band_rule("\\d+ ?", to, " ?\\d+",
    band = function(a, b) cbind(a, b - a + 1, label_forms[["range"]])
  ),
  band_rule("\\d+ ?", to_under, " ?\\d+|\\[\\d+[,;] ?\\d+[)[]",
    band = function(a, b) cbind(a, b - a, 0)
  ),
  band_rule(above, " ?\\d+",
    band = function(a, b) cbind(a, Inf, label_forms[["above"]])
  ),
  band_rule(under, " ?\\d+", band = function(a, b) cbind(0, a, 0)),
  band_rule(up_to, " ?\\d+", band = function(a, b) cbind(0, a + 1, 0)),
  band_rule(under, " ?", one, "|", infant,
    band = function(a, b) cbind(numeric(length(a)), 1, 0)
  )
))

age_band <- function(x) {
  filler <- paste0("(?<![a-z])", age_words$filler, "(?![a-z])\\.?")
  x <- gsub(filler, "", sub("^\\[([^,;]*)\\]$", "\\1", x), perl = TRUE)
  x <- squeeze(gsub("^[ _.]+|[ _.]+$", "", x, perl = TRUE))
  first_band(whole_number_text(x), age_rules)
}

year_rules <- list(
  band_rule("\\d+", band = function(a, b) cbind(a, 1, 0)),
  band_rule("\\d{4} ?(-|to|[./]) ?\\d{4}",
    band = function(a, b) cbind(a, b - a + 1, label_forms[["range"]])
  ),
  # A longer span than this is rather a month, as in "2020-01".
  band_rule("\\d{4}[-/]\\d\\d", band = function(a, b) {
    span <- (b - a) %% 100
    cbind(a, ifelse(span <= 10, span + 1, NA), label_forms[["range"]])
  })
)

year_band <- function(x) {
  x <- sub("^(x|y|yr|year)[ _.]?(?=\\d)", "", x, perl = TRUE)
  x <- sub("^([12])[,. ](\\d{3})$", "\\1\\2", x, perl = TRUE)
  dated <- !is.na(day_of_count(x))
  x[dated] <- sub(".*(\\d{4}).*", "\\1", x[dated], perl = TRUE)
  first_band(whole_number_text(x), year_rules)
}

# The days on which populations are counted, as day and month in either order.
numeric_days <- c(
  start = "1 1", middle = "1 7, 7 1, 30 6, 6 30", end = "31 12, 12 31"
)

# "start", "middle" or "end" for a folded label that is such a date, or else NA.
day_of_count <- function(x) {
  days <- rep(NA_character_, length(x))
  asked <- which(grepl("\\d{4}", x, perl = TRUE) & nchar(x) > 7L)
  if (length(asked)) {
    words <- split_words(gsub("[ t]0?0:00.*$|\\d{4}", " ", x[asked]))
    day <- tapply(words$key, factor(words$text, seq_along(asked)), paste,
      collapse = " "
    )
    days[asked] <- fill_missing(
      look_up(day, fact_words$counted), look_up(day, numeric_days)
    )
  }
  days
}

# 65.0 and 6.5e1 as 65.
whole_number_text <- function(x) {
  x <- sub("^(\\d+)[.,]0+$", "\\1", x, perl = TRUE)
  powers <- grepl("^\\d+(\\.\\d+)?e[-+]?\\d+$", x, perl = TRUE)
  replace(x, powers, sprintf("%.15g", as.numeric(x[powers])))
}

first_band <- function(x, rules) {
  bands <- matrix(NA_real_, length(x), 3L)
  left <- seq_along(x)
  for (rule in rules) {
    hit <- grepl(rule[[1L]], x[left], perl = TRUE)
    if (any(hit)) {
      nth <- function(pattern) {
        strtoi(sub(pattern, "\\1", x[left[hit]], perl = TRUE), 10L)
      }
      bands[left[hit], ] <- rule[[2L]](
        nth("^\\D*(\\d*).*"), nth("^\\D*\\d*\\D*(\\d*).*")
      )
      left <- left[!hit]
    }
    if (length(left) == 0L) break
  }
  bands
}

# The labels as the user's `age_labels` or `year_labels` would have them.
relabel <- function(labels, options, role) {
  name <- paste0(role, "_labels")
  meanings <- options[[name]]
  if (is.null(meanings)) {
    return(labels)
  }
  for_distinct(as.character(labels), function(x) {
    found <- match(fold_text(x), fold_text(names(meanings)))
    note_used(options, name, names(meanings)[found])
    ifelse(is.na(found), x, meanings[found])
  })
}

# Bare ages such as 0, 1, 5, 10, 15 are the starts of bands.
infer_bands <- function(axis) {
  if (all(axis$start == axis$start[1L] + seq_along(axis$start) - 1)) {
    return(axis)
  }
  rows <- order(axis$start)
  steps <- diff(axis$start[rows])
  regular <- unique(steps[axis$start[rows][-1L] > 5])
  bare <- all(axis$width %in% c(1, Inf))
  if (bare && length(steps) > 1L && isTRUE(regular %in% c(5, 10))) {
    open <- is.infinite(axis$width[rows])
    axis$width[rows] <- ifelse(open, Inf, pmax(c(steps, regular), 1))
  }
  axis
}

# So are years such as 1961, 1966, 1971 the starts of periods.
period_width <- function(years) {
  steps <- unique(diff(sort(years)))
  if (length(years) > 2L && isTRUE(steps %in% c(5, 10))) steps else 1
}

infer_periods <- function(axis, cure) {
  width <- period_width(axis$start)
  if (width > 1 && all(axis$width == 1)) {
    axis$width <- rep(width, length(axis$start))
    inform("assumed", c(
      "The years {format_runs(axis$start, 3)} were taken to start periods of
       {width} years.",
      i = cure
    ))
  }
  axis
}
