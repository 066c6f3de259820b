# Quantiles of replicates.

level_probabilities <- function(level) 0.5 + c(-level, level) / 200

# Quantiles of each row, over the replicates in which it has a value.
replicate_quantiles <- function(values, probabilities) {
  path_quantiles(values, probabilities, skip_missing = TRUE)
}

# Quantiles over the last dimension of an array.
path_quantiles <- function(values, probabilities, skip_missing = FALSE) {
  rows <- length(values) / dim(values)[length(dim(values))]
  cpp_row_quantiles(values, rows, probabilities, thread_count(), skip_missing)
}
