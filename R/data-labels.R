# Ages and years as people write them. Each parser gives a data frame of start
# and width, with NA where a label is not an age or a year.

parse_ages <- function(labels) {
  parse_bands(labels, age_band, lowest = 0, highest = 150)
}

parse_years <- function(labels) {
  parse_bands(labels, year_band, lowest = -Inf, highest = Inf)
}

parse_bands <- function(labels, band, lowest, highest) {
  if (is.numeric(labels) || all_digits(labels)) {
    start <- as.double(labels)
    width <- rep(1, length(start))
  } else {
    labels <- as.character(labels)
    distinct <- unique(labels)
    bands <- band(without_footnote(fold_text(distinct)))
    start <- bands$start[match(labels, distinct)]
    width <- bands$width[match(labels, distinct)]
  }
  valid <- is.finite(start) & start == round(start) & width >= 1 &
    start >= lowest & start <= highest
  start[!valid %in% TRUE] <- NA
  new_frame(list(start = start, width = width))
}

all_digits <- function(labels) {
  is.character(labels) && !anyNA(labels) &&
    identical(as.character(strtoi(labels, 10L)), labels) &&
    !any(startsWith(labels, "-"))
}

# Statistical offices mark labels as in "2021p", "2020 [note 1]" and "90+*".
without_footnote <- function(x) {
  marks <- "[pr]|provisional|preliminary|revised|notes? ?[0-9, ]+"
  sub(sprintf("(?<=\\d)[pr]$|(?<=.) ?(\\*+|[[(](%s)[])])$", marks), "", x,
    perl = TRUE
  )
}

# Lower case without accents and with single spaces, to compare spellings.
fold_text <- function(x) {
  x <- enc2utf8(as.character(x))
  foreign <- grep("[^ -~]", x, perl = TRUE, useBytes = TRUE)
  x[foreign] <- fold_foreign(iconv(x[foreign], "UTF-8", "UTF-8", sub = "?"))
  trimws(gsub("\\s+", " ", tolower(x), perl = TRUE))
}

fold_foreign <- function(x) {
  # The accented letters of Latin-1, then the full-width forms of ASCII.
  latin <- "aaaaaaaceeeeiiiidnoooooxouuuuyts"
  x <- chartr("\u00c0-\u00ff\uff01-\uff5e", paste0(latin, latin, "!-~"), x)
  x <- gsub("[\u0300-\u036f\u200b\ufeff]", "", x, perl = TRUE)
  x <- gsub("[\u2010-\u2015\u2212]", "-", x, perl = TRUE)
  x <- gsub("[\u00a0\u2009\u202f\u3000]", " ", x, perl = TRUE)
  gsub("\u2265", ">=", x, fixed = TRUE)
}

age_band <- function(x) {
  x <- gsub(paste0(
    "(?<![a-z])(years?|yrs?|y|old|of age|aged?s?|x|ans?|anos?|ar|jahren?|",
    "jahr|-?jahrige|jaar|anni)(?![a-z])\\.?"
  ), "", x, perl = TRUE)
  x <- gsub("^[ _.]+|[ _.]+$", "", gsub(" +", " ", x))
  over <- paste0(
    "(\\+|plus|-|(and|or|&|et|ou|und|oder|en|of|e|o|och)? ?(over|older|above|",
    "more|up|plus|mehr|alter|ouder|mais|mas|oltre|aldre))"
  )
  under <- "(<|less than|under|below|lt|moins d[e']|unter|menos de)"
  first_band(whole_number_text(x), list(
    list("^\\d+$", function(a, b) cbind(a, 1)),
    list("^\\d+ ?(-|to|a|bis|tot) ?\\d+$", function(a, b) cbind(a, b - a + 1)),
    list("^\\d+ ?(bis unter|to under) ?\\d+$", function(a, b) cbind(a, b - a)),
    list("^\\[\\d+, ?\\d+[)[]$", function(a, b) cbind(a, b - a)),
    list(paste0("^((>=|ge) ?\\d+|\\d+ ?", over, ")$"), function(a, b) {
      cbind(a, Inf)
    }),
    list(paste0("^", under, " ?\\d+$"), function(a, b) cbind(0, a))
  ))
}

year_band <- function(x) {
  x <- sub("^(x|y|yr|year)[ _.]?(?=\\d)", "", x, perl = TRUE)
  x <- sub("^([12])[,. ](\\d{3})$", "\\1\\2", x, perl = TRUE)
  first_band(whole_number_text(x), list(
    list("^(\\d+|\\d{4}-(01-01|07-01|12-31))$", function(a, b) cbind(a, 1)),
    list("^\\d{4} ?(-|to|\\.) ?\\d{4}$", function(a, b) cbind(a, b - a + 1)),
    list("^\\d{4}-\\d\\d$", function(a, b) cbind(a, (b - a) %% 100 + 1))
  ))
}

# 65.0 and 6.5e1 as 65.
whole_number_text <- function(x) {
  x <- sub("^(\\d+)[.,]0+$", "\\1", x, perl = TRUE)
  powers <- grepl("^\\d+(\\.\\d+)?e[-+]?\\d+$", x, perl = TRUE)
  replace(x, powers, sprintf("%.15g", as.numeric(x[powers])))
}

# Each rule is a pattern, and a function of the first two numbers in a label
# that gives its start and width.
first_band <- function(x, rules) {
  bands <- matrix(NA_real_, length(x), 2L)
  for (rule in rules) {
    hit <- which(is.na(bands[, 1L]) & grepl(rule[[1L]], x, perl = TRUE))
    if (length(hit)) {
      numbers <- strsplit(sub("^\\D+", "", x[hit]), "\\D+")
      nth <- function(k) as.numeric(vapply(numbers, `[`, "", k))
      bands[hit, ] <- rule[[2L]](nth(1L), nth(2L))
    }
  }
  list(start = bands[, 1L], width = bands[, 2L])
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

band_labels <- function(start, width) {
  ifelse(is.infinite(width), paste0(start, "+"),
    ifelse(width == 1, start, paste0(start, "-", start + width - 1))
  )
}
