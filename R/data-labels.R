# Ages and years as people write them. Each parser gives a data frame of start
# and width, with NA where a label is not an age or a year.

parse_ages <- function(labels) {
  parse_bands(labels, age_band, lowest = 0, highest = 150)
}

parse_years <- function(labels) {
  parse_bands(labels, year_band, lowest = -Inf, highest = Inf)
}

parse_bands <- function(labels, band, lowest, highest) {
  if (is.numeric(labels)) {
    start <- as.double(labels)
    width <- rep(1, length(start))
  } else {
    labels <- as.character(labels)
    distinct <- unique(labels)
    bands <- band(fold_text(distinct))
    start <- bands$start[match(labels, distinct)]
    width <- bands$width[match(labels, distinct)]
  }
  valid <- is.finite(start) & start == round(start) & width >= 1 &
    start >= lowest & start <= highest
  start[!valid %in% TRUE] <- NA
  data.frame(start = start, width = width)
}

# Lower-case ASCII with single spaces, so that spellings can be compared.
fold_text <- function(x) {
  x <- chartr(
    paste0(
      "\u00e0\u00e1\u00e2\u00e3\u00e4\u00e5\u00e7\u00e8\u00e9\u00ea\u00eb",
      "\u00ed\u00ee\u00f1\u00f3\u00f4\u00f5\u00f6\u00f8\u00fa\u00fc",
      "\u00c2\u00c5\u00c9\u00d6\u00a0\u202f"
    ),
    "aaaaaaceeeeiinooooouuaaeo  ", enc2utf8(x)
  )
  x <- gsub("[\u2010-\u2015\u2212]", "-", x, perl = TRUE)
  x <- gsub("\u2265", ">=", x, fixed = TRUE)
  trimws(gsub("\\s+", " ", tolower(x), perl = TRUE))
}

age_band <- function(x) {
  x <- gsub(paste0(
    "(?<![a-z])(years?|yrs?|y|old|of age|aged?s?|x|ans?|anos?|ar|jahren?|",
    "jahr|jaar|anni)(?![a-z])\\.?"
  ), "", x, perl = TRUE)
  x <- gsub("^[ _.]+|[ _.]+$|[.,]0+$", "", gsub(" +", " ", x))
  over <- paste0(
    "\\+|plus|(and|or|&|et|ou|und|oder|en|of|e|y|och) ?(over|older|above|",
    "more|up|plus|mehr|alter|ouder|mais|mas|oltre|aldre)|-"
  )
  under <- "<|less than|under|below|lt|moins d(e|')|unter|menos de"
  first_band(x, list(
    "^(\\d+)$" = function(a, b) cbind(a, 1),
    "^(\\d+) ?(?:-|to|a|bis|tot) ?(\\d+)$" = function(a, b) cbind(a, b - a + 1),
    "^(\\d+) ?(?:bis unter|to under) ?(\\d+)$" = function(a, b) cbind(a, b - a),
    "^\\[(\\d+), ?(\\d+)[)[]$" = function(a, b) cbind(a, b - a),
    "^(?:>=|ge) ?(\\d+)$" = function(a, b) cbind(a, Inf),
    "^(\\d+) ?(?:OVER)$" = function(a, b) cbind(a, Inf),
    "^(?:UNDER) ?(\\d+)$" = function(a, b) cbind(0, a)
  ), c(OVER = over, UNDER = gsub("(e|')", "(?:e|')", under, fixed = TRUE)))
}

year_band <- function(x) {
  x <- sub("^(x|y|yr|year)[ _.]?(?=\\d)", "", x, perl = TRUE)
  first_band(sub("[.,]0+$", "", x), list(
    "^(\\d+)$" = function(a, b) cbind(a, 1),
    "^(\\d{4}) ?(?:-|to|\\.) ?(\\d{4})$" = function(a, b) cbind(a, b - a + 1),
    "^(\\d{4})-(\\d{2})$" = function(a, b) cbind(a, (b - a) %% 100 + 1)
  ))
}

# `rules` maps a pattern to a function of the first two numbers in the label.
first_band <- function(x, rules, words = character()) {
  bands <- matrix(NA_real_, length(x), 2L)
  for (i in seq_along(rules)) {
    pattern <- names(rules)[i]
    for (word in names(words)) {
      pattern <- sub(word, gsub("\\", "\\\\", words[[word]], fixed = TRUE),
        pattern
      )
    }
    hit <- which(is.na(bands[, 1L]) & grepl(pattern, x, perl = TRUE))
    if (length(hit)) {
      numbers <- regmatches(x[hit], gregexpr("[0-9]+", x[hit]))
      nth <- function(k) as.numeric(vapply(numbers, `[`, "", k))
      bands[hit, ] <- rules[[i]](nth(1L), nth(2L))
    }
  }
  list(start = bands[, 1L], width = bands[, 2L])
}

# Bare ages such as 0, 1, 5, 10, 15 are the starts of bands.
infer_bands <- function(axis) {
  rows <- order(axis$start)
  steps <- diff(axis$start[rows])
  regular <- unique(steps[axis$start[rows][-1L] > 5])
  bare <- all(axis$width %in% c(1, Inf))
  if (bare && length(steps) > 1L && length(regular) == 1L && regular > 1) {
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
