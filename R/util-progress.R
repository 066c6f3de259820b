# Two threads unless the user asks for another number, as CRAN requires.
thread_count <- function(threads = NULL) {
  threads <- threads %||% getOption("mortrend.threads", 2L)
  as.integer(check_number(threads, min = 1, max = 256, whole = TRUE))
}

# A callback(done, total) for long work in R or C++. The bar appears only once
# the work has lasted a couple of seconds, and closes with the frame `envir`.
progress_callback <- function(label, show = TRUE, envir = parent.frame()) {
  force(envir)
  bar <- NULL
  function(done, total) {
    if (show && done < total) {
      bar <<- bar %||% cli::cli_progress_bar(label,
        total = total, current = FALSE, .envir = envir
      )
      cli::cli_progress_update(
        set = done, total = total, id = bar, .envir = envir
      )
    }
    invisible()
  }
}
