# The law of an index: its mean over `whole` time, a matrix with a row for each
# factor that it supplies, plus `shocks`. A law of another kind has a class, and
# a method for index_values().

gaussian_index <- function(mean, shocks = list(), axis = "period") {
  list(axis = axis, series = rownames(mean), whole = mean, shocks = shocks)
}

# When `risk` is on, `loadings` times standard normals is added to the last
# cells of the mean. Shocks on one `stream` share their normals, in any index or
# population. With `mix`, each step's normals are first multiplied by it.
normal_shocks <- function(loadings, stream, risk = "innovations", mix = NULL) {
  list(loadings = loadings, stream = stream, risk = risk, mix = mix)
}

# `streams` are those of the innovations and of the drift.
outlook_index <- function(outlook, series = NULL, axis = "period",
                          streams = NULL) {
  risks <- c("innovations", "drift")
  streams <- streams %||%
    random_streams[paste(if (axis == "period") "kt" else "gc", risks)]
  shocks <- Map(normal_shocks, outlook[risks], streams, risks)
  index <- gaussian_index(outlook$whole %||% outlook$mean, shocks, axis)
  index$series <- series
  kept <- c("gain", "times", "observed", "first", "ahead")
  c(index, outlook[intersect(kept, names(outlook))])
}

trend_law <- function(model, h) outlook_index(trend_outlook(model, h))

# The cells of the index on each of `paths`, or once if they all agree. `run`
# holds the seed, the sources of risk and the number of threads.
index_values <- function(index, run, paths) UseMethod("index_values")

#' @export
index_values.default <- function(index, run, paths) {
  shocks <- active_shocks(index, run$risk)
  if (length(shocks) == 0L) {
    return(c(index$whole))
  }
  cpp_draw_index(index$whole, shocks, run_draws(run, 0, paths))
}

active_shocks <- function(index, risk) {
  Filter(function(x) x$risk %in% risk && length(x$loadings), index$shocks)
}

# Puts `x` in the lower left corner of a matrix of zeros.
pad <- function(x, rows, columns = ncol(x)) {
  if (nrow(x) < rows) x <- rbind(matrix(0, rows - nrow(x), ncol(x)), x)
  if (ncol(x) < columns) cbind(x, matrix(0, rows, columns - ncol(x))) else x
}

# The cells of the index that belong to `times`.
index_rows <- function(index, times) {
  series <- nrow(index$whole)
  columns <- match(times, index_times(index$whole))
  rep((columns - 1L) * series, each = series) + seq_len(series)
}

# For each stream, the move of each of the named `indices` that it reaches, as
# a matrix with a column for each of the stream's normals.
unit_moves <- function(indices, risk) {
  shocks <- lapply(indices, active_shocks, risk)
  owner <- rep(names(indices), lengths(shocks))
  shocks <- unlist(shocks, recursive = FALSE)
  streams <- vapply(shocks, `[[`, 0, "stream")
  lapply(unique(streams), function(stream) {
    same <- streams == stream
    maps <- shock_maps(shocks[same])
    rows <- lengths(lapply(indices[owner[same]], `[[`, "whole"))
    maps <- Map(pad, maps, rows, max(vapply(maps, ncol, 0L)))
    lapply(stats::setNames(nm = unique(owner[same])), function(name) {
      Reduce(`+`, maps[owner[same] == name])
    })
  })
}

# The loadings of shocks on one stream. Of a step's normals, only the few
# combinations that the mixes use are kept.
shock_maps <- function(shocks) {
  mixes <- lapply(shocks, `[[`, "mix")
  used <- if (all(lengths(mixes) > 0L)) qr.Q(qr(t(do.call(rbind, mixes))))
  lapply(shocks, function(shock) {
    if (is.null(shock$mix)) {
      return(shock$loadings)
    }
    mix <- if (is.null(used)) shock$mix else shock$mix %*% used
    shock$loadings %*% kron(diag(ncol(shock$loadings) / nrow(mix)), mix)
  })
}

# The mean and normal limits of an index at the given times.
index_limits <- function(index, times, level, risk) {
  squares <- lapply(unit_moves(list(x = index), risk), function(move) {
    rowSums(move$x[index_rows(index, times), , drop = FALSE]^2)
  })
  mean <- index$whole[, match(times, index_times(index$whole)), drop = FALSE]
  se <- sqrt(Reduce(`+`, squares, numeric(length(mean))))
  c(list(mean = mean), normal_limits(mean, se, level), list(level = level))
}
