# Refusals that end with the call to try next.

# `retry` is a list of the arguments to add. The error keeps it as a field.
refuse <- function(kind, message, retry, .envir = parent.frame()) {
  advice <- if (length(retry)) "Try {.code {retry_call}}."
  values <- list2env(list(retry_call = retry_text(retry)), parent = .envir)
  abort(kind, c(message, i = advice), retry = retry, .envir = values)
}

# The user's own call with these arguments; or these alone, if that is unwieldy.
retry_text <- function(retry) {
  as_text <- function(x) {
    deparse1(x, control = c("keepNA", "niceNames"))
  }
  call <- reader_call()
  if (!is.null(call)) {
    call <- add_arguments(call, retry)
    text <- as_text(call)
    if (nchar(text) <= 300L) {
      return(text)
    }
  }
  paste(names(retry), "=", vapply(retry, as_text, ""), collapse = ", ")
}

# The call by which the user entered the package, if it was to a reader.
reader_call <- function() {
  entry <- entry_frame()
  frame <- Position(function(x) identical(x, entry), sys.frames())
  call <- sys.call(frame)
  plain <- !is.function(call[[1L]]) && !"..." %in% all.names(call) &&
    !any(vapply(as.list(call), is.list, NA))
  if (plain && grepl("^(mortrend::)?read_", deparse1(call[[1L]]))) {
    match.call(sys.function(frame), call)
  }
}

add_arguments <- function(call, arguments) {
  for (name in names(arguments)) {
    value <- arguments[[name]]
    old <- call[[name]]
    if (!is.null(old) && name %in% c("columns", "select", "na", "age_labels")) {
      added <- if (is.list(value)) list(value) else value
      value <- as.call(c(quote(c), old, added))
    }
    call[[name]] <- value
  }
  if (names(call)[2L] %in% c("file", "deaths")) names(call)[2L] <- ""
  call
}
