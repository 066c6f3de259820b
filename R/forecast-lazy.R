# An array of paths that is made when it is read. It has the dimensions,
# subscripts and arithmetic of the ordinary array that as.array() gives.

# `labels` names the rows (NULL for a cohort index, which has none) and `times`
# the columns.
lazy_paths <- function(recipe, what, labels, times) {
  structure(
    list(recipe = recipe, what = what, labels = labels, times = times),
    class = "simulated_array"
  )
}

# Some `rows`, `times` and `paths`, always with three dimensions.
realise_paths <- function(x, rows = NULL, times = x$times,
                          paths = seq_len(x$recipe$nsim), threads = NULL) {
  height <- max(length(x$labels), 1L)
  cells <- rep((seq_along(times) - 1L) * height, each = length(rows)) + rows
  make <- function(block) {
    values <- recipe_values(x$recipe, x$what, times, paths[block], threads)
    if (is.null(rows)) values else values[cells, , drop = FALSE]
  }
  size <- c(if (is.null(rows)) height else length(rows), length(times))
  blocks <- path_blocks(length(paths) * all(size > 0L), height * length(times))
  if (length(blocks) == 1L) {
    values <- make(blocks[[1L]])
  } else {
    values <- matrix(0, prod(size), length(paths))
    progress <- progress_callback("Simulating")
    for (block in blocks) {
      values[, block] <- make(block)
      progress(max(block), length(paths))
    }
  }
  dim(values) <- c(size, length(paths))
  values
}

store_paths <- function(x, threads = NULL) {
  shared <- shared_path(x)
  values <- if (!is.null(shared)) {
    cpp_repeat(shared, x$recipe$nsim)
  } else {
    realise_paths(x, threads = threads)
  }
  dim(values) <- dim(x)
  dimnames(values) <- dimnames(x)
  values
}

# The fitted rates that `x` has on every path, or NULL if some risk moves them.
shared_path <- function(x) {
  recipe <- x$recipe
  drawn <- length(recipe$plans) == 1L && "parameters" %in% recipe$risk
  if (x$what == "rates" && all(x$times <= max(recipe$past)) && !drawn) {
    some <- realise_paths(x, paths = 1:8)
    if (identical(c(some), rep(c(some[, , 1L]), 8L))) some[, , 1L]
  }
}

#' @export
as.array.simulated_array <- function(x, ...) store_paths(x)

#' @export
as.double.simulated_array <- function(x, ...) c(store_paths(x))

#' @export
as.data.frame.simulated_array <- function(x, ...) {
  as.data.frame(store_paths(x), ...)
}

#' @export
aperm.simulated_array <- function(a, perm = NULL, ...) {
  aperm(store_paths(a), perm, ...)
}

#' @export
is.na.simulated_array <- function(x) is.na(store_paths(x))

#' @export
quantile.simulated_array <- function(x, ...) quantile(store_paths(x), ...)

#' @export
length.simulated_array <- function(x) prod(dim(x))

#' @export
dim.simulated_array <- function(x) {
  rows <- if (!is.null(x$labels)) length(x$labels)
  as.integer(c(rows, length(x$times), x$recipe$nsim))
}

#' @export
dimnames.simulated_array <- function(x) {
  labels <- list(x$labels, x$times, seq_len(x$recipe$nsim))
  lapply(labels[lengths(labels) > 0L], as.character)
}

#' @export
`[.simulated_array` <- function(x, i, j, k, drop = TRUE) {
  labels <- dimnames(x)
  if (nargs() + missing(drop) != length(labels) + 2L) {
    abort("argument", "Give one subscript for each of the {length(labels)}
      dimensions, or call {.fn as.array} first.")
  }
  given <- list(
    if (missing(i)) TRUE else i, if (missing(j)) TRUE else j,
    if (missing(k)) TRUE else k
  )
  at <- Map(subscript_positions, labels, given[seq_along(labels)])
  rows <- if (length(at) == 3L) at[[1L]]
  values <- realise_paths(x, rows, x$times[rev(at)[[2L]]], rev(at)[[1L]])
  dim(values) <- unname(lengths(at))
  dimnames(values) <- unname(Map(`[`, labels, at))
  if (drop) drop(values) else values
}

subscript_positions <- function(labels, subscript) {
  at <- if (is.character(subscript)) {
    match(subscript, labels)
  } else {
    seq_along(labels)[subscript]
  }
  if (anyNA(at)) abort("argument", "A subscript is out of bounds.")
  at
}

as_stored <- function(x) {
  if (inherits(x, "simulated_array")) store_paths(x) else x
}

utils::globalVariables(".Generic")

#' @export
Ops.simulated_array <- function(e1, e2) {
  operands <- c(list(e1), if (!missing(e2)) list(e2))
  do.call(.Generic, lapply(operands, as_stored))
}

#' @export
Math.simulated_array <- function(x, ...) get(.Generic)(store_paths(x), ...)

#' @export
Summary.simulated_array <- function(..., na.rm = FALSE) {
  do.call(.Generic, c(lapply(list(...), as_stored), na.rm = na.rm))
}

#' @export
mean.simulated_array <- function(x, ...) mean(store_paths(x), ...)

#' @export
print.simulated_array <- function(x, ...) {
  cat(
    "An array of ", paste(dim(x), collapse = " x "),
    " simulated values, made when they are read.\n",
    "Subscript it for a part, or call as.array() for all ",
    round(prod(dim(x)) * 8 / 2^20), " MB.\n",
    sep = ""
  )
  invisible(x)
}
