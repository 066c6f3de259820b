# Seeds and random streams.

# The one number from which the C++ streams start. A seed that the user gives
# means the same as set.seed(), but leaves R's generator as it was.
draw_seed <- function(seed = NULL) {
  if (!is.null(seed)) {
    limit <- .Machine$integer.max
    check_number(seed, -limit, limit)
    saved <- globalenv()$.Random.seed
    on.exit(restore_generator(saved))
    set.seed(seed)
  }
  sample.int(.Machine$integer.max, 1L)
}

restore_generator <- function(state, envir = globalenv()) {
  if (is.null(state)) {
    rm(list = ".Random.seed", envir = envir)
  } else {
    envir[[".Random.seed"]] <- state
  }
}

run_draws <- function(run, purpose, paths) {
  new_draws(run$seed, purpose, paths, run$threads)
}

stream_purposes <- c(
  "kt innovations", "kt drift", "gc innovations", "gc drift", "parameters",
  "deaths", "bootstrap"
)

new_draws <- function(seed, purpose, paths, threads = 1L) {
  list(
    seed = seed, purpose = match(purpose, stream_purposes),
    paths = as.integer(paths), threads = threads
  )
}
