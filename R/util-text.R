# Numbers and labels as text.

capitalise <- function(x) paste0(toupper(substr(x, 1L, 1L)), substring(x, 2L))

plain_numbers <- function(x) vapply(x, format, "", scientific = FALSE)

# Whole numbers as runs, such as "1914-1918, 1940".
format_runs <- function(x, most = 8L) {
  x <- sort(unique(x))
  if (length(x) == 0L) {
    return("none")
  }
  first <- x[c(TRUE, diff(x) != 1)]
  last <- x[c(diff(x) != 1, TRUE)]
  runs <- ifelse(first == last, first, paste0(first, "-", last))
  if (length(runs) > most) runs <- c(runs[seq_len(most)], "...")
  paste(runs, collapse = ", ")
}

# A long table by its first and last rows.
print_rows <- function(frame, n = 20L, digits = 5L, ...) {
  warn_dots_unused(...)
  rows <- seq_len(nrow(frame))
  shown <- rows <= ceiling(n / 2) | rows > nrow(frame) - n / 2
  text <- format(frame[shown, , drop = FALSE],
    digits = digits, scientific = FALSE
  )
  if (!all(shown)) {
    top <- seq_len(ceiling(n / 2))
    text <- rbind(text[top, , drop = FALSE], "...", text[-top, , drop = FALSE])
  }
  print(text, row.names = FALSE)
  if (!all(shown)) {
    writeLines(sprintf("%d rows; print(x, n = Inf) shows all.", nrow(frame)))
  }
}

# Ages, years or cohorts as names. Integers become text far faster than doubles.
level_names <- function(x) {
  as.character(if (all(abs(x) < 1e9 & x == round(x))) as.integer(x) else x)
}

signed_term <- function(x) {
  paste(if (x < 0) "-" else "+", format(abs(x), digits = 4L))
}
