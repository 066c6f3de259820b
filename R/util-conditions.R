# Errors, warnings and notes. `message` is a cli template, so users' text must
# reach it through {braces} and never through paste(). Each condition has the
# classes mortrend_<type>_<kind> and mortrend_<type>.

abort <- function(kind, message, ..., .envir = parent.frame()) {
  cli::cli_abort(message, ...,
    class = condition_class("error", kind), call = entry_frame(),
    .envir = .envir
  )
}

warn <- function(kind, message, ..., .envir = parent.frame()) {
  cli::cli_warn(message, ...,
    class = condition_class("warning", kind), .envir = .envir
  )
}

inform <- function(kind, message, ..., .envir = parent.frame()) {
  cli::cli_inform(message, ...,
    class = condition_class("message", kind), .envir = .envir
  )
}

condition_class <- function(type, kind) {
  paste0("mortrend_", type, c(paste0("_", kind), ""))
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
