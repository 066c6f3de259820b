# Arguments that forecasts and simulations share.

risk_sources <- c("innovations", "drift", "parameters", "deaths")

check_horizon <- function(h, arg = "h") {
  check_number(h, min = 1, max = 1000, whole = TRUE, arg = arg)
}

# Percentages in increasing order. Values below one are fractions.
check_level <- function(level) {
  valid <- is.numeric(level) && length(level) > 0L && !anyNA(level)
  if (valid) level <- ifelse(level < 1, 100 * level, level)
  if (!valid || any(level <= 0 | level > 99.99)) {
    abort("argument", "{.arg level} must be percentages above 0 and at most
      99.99, such as {.code c(80, 95)}.")
  }
  sort(unique(as.numeric(level)))
}

# The sources that are switched on. By default they are those that are
# customary for the `trends`.
check_risk <- function(risk, trends, choices = risk_sources) {
  if (is.null(risk)) {
    methods <- unlist(lapply(trends, `[[`, "method"))
    filtered <- any(methods %in% c("kalman", "state_space"))
    return(c("innovations", if (filtered) "drift"))
  }
  named <- vapply(risk, check_choice, "", c(choices, "all", "none"), "risk")
  if ("all" %in% named) choices else intersect(choices, named)
}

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
