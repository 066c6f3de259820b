# Quantiles of replicates.

level_probabilities <- function(level) 0.5 + c(-level, level) / 200

# Quantiles over the last dimension of an array, as a matrix of cell by
# probability. With `skip_missing`, each cell's are over the paths in which it
# has a value.
path_quantiles <- function(values, probabilities, skip_missing = FALSE) {
  rows <- length(values) / dim(values)[length(dim(values))]
  cpp_row_quantiles(values, rows, probabilities, thread_count(), skip_missing)
}

replicate_quantiles <- function(...) path_quantiles(..., skip_missing = TRUE)

# The columns lower_80, upper_80 and so on.
limit_columns <- function(x, limits = c(x$lower, x$upper)) {
  count <- length(x$level)
  limits <- matrix(limits, ncol = 2L * count)
  colnames(limits) <- paste0(rep(c("lower_", "upper_"), each = count), x$level)
  as.data.frame(limits[, order(rep(seq_len(count), 2L)), drop = FALSE])
}

limit_names <- function(p) paste(signif(100 * p, 6L), "%")
