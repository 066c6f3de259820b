# Errors, warnings and notes. `message` is a cli template, so users' text must
# reach it through {braces} and never through paste(). Each condition has the
# classes mortrend_<type>_<kind> and mortrend_<type>.

abort <- function(kind, message, ..., .envir = parent.frame()) {
  call <- entry_frame()
  raise(cli::cli_abort, "error", kind, message, .envir, ..., call = call)
}

warn <- function(kind, message, ..., .envir = parent.frame()) {
  raise(cli::cli_warn, "warning", kind, message, .envir, ...)
}

inform <- function(kind, message, ..., .envir = parent.frame()) {
  raise(cli::cli_inform, "message", kind, message, .envir, ...)
}

# Every {value} of the template goes through short_text(). Braces that open with
# a full stop or a question mark are cli's styles and plurals.
raise <- function(.signal, .type, .kind, .message, .envir, ...) {
  value <- "(?<!\\{)\\{([^.?{}][^{}]*)\\}"
  .message[] <- gsub(value, "{short_text(\\1)}", .message, perl = TRUE)
  .signal(.message, ...,
    class = paste0("mortrend_", .type, c(paste0("_", .kind), "")),
    .envir = list2env(list(short_text = short_text), parent = .envir)
  )
}

# A text of over 1,000 bytes is a file's cell or the like, and no sentence of
# ours. cli would take minutes to lay it out, so only its two ends are quoted.
short_text <- function(x) {
  long <- if (is.character(x)) which(nchar(x, "bytes") > 1000L)
  if (length(long)) {
    text <- iconv(enc2utf8(x[long]), "UTF-8", "UTF-8", sub = "?")
    end <- substr(text, nchar(text) - 39L, nchar(text))
    x[long] <- paste(substr(text, 1L, 60L), "...", end)
  }
  x
}

# The numbers of the package's frames that led to the caller, innermost first.
package_frames <- function() {
  parents <- sys.parents()
  frame <- sys.nframe()
  frames <- integer()
  while (frame > 0L) {
    ours <- identical(environment(sys.function(frame)), topenv())
    if (ours) frames <- c(frames, frame)
    frame <- if (parents[frame] < frame) parents[frame] else 0L
  }
  frames
}

# The frame through which the user entered the package.
entry_frame <- function() sys.frame(min(package_frames()))

# Runs `code`, and gives each of its warnings and messages only once.
without_repeats <- function(code) {
  said <- character()
  once <- function(restart) {
    function(condition) {
      if (conditionMessage(condition) %in% said) invokeRestart(restart)
      said <<- c(said, conditionMessage(condition))
    }
  }
  withCallingHandlers(code,
    mortrend_message = once("muffleMessage"),
    mortrend_warning = once("muffleWarning")
  )
}

# The `value` of `expr`, or the text of its `error`; and that of its `warnings`
# and `messages`, which are not shown.
attempt <- function(expr) {
  text <- function(condition) {
    gsub("\\s+", " ", cli::ansi_strip(conditionMessage(condition)))
  }
  said <- list(warnings = character(), messages = character())
  keep <- function(kind, restart) {
    function(condition) {
      said[[kind]] <<- union(said[[kind]], text(condition))
      invokeRestart(restart)
    }
  }
  outcome <- withCallingHandlers(
    tryCatch(list(value = expr), error = function(e) list(error = text(e))),
    warning = keep("warnings", "muffleWarning"),
    mortrend_message = keep("messages", "muffleMessage")
  )
  c(outcome, said)
}

# Runs `code` without its warnings and messages. It is for repeating work on
# inputs of which the user has already been told all there is to say.
without_remarks <- function(code) {
  suppressWarnings(suppressMessages(code), "mortrend_warning")
}
