# A predictor is an offset plus a sum of terms. A term names the factors whose
# product it is or, with the attribute `curve`, those of a Makeham curve.

# The terms after `ax` of the models that are not additive, by `predictor`.
special_terms <- list(
  product = list(c("bx1", "kt1", "gc")),
  makeham = list("level", structure(c("p", "q", "h", "z"), curve = TRUE))
)

model_terms <- function(model) {
  terms <- if (model$staticAgeFun) list("ax")
  if (!is_additive(model)) {
    return(c(terms, special_terms[[model$predictor]]))
  }
  for (i in seq_len(model$N)) {
    terms <- c(terms, list(sprintf(c("bx%d", "kt%d"), i)))
  }
  c(terms, if (!is.null(model$cohortAgeFun)) list(c("b0x", "gc")))
}

is_additive <- function(model) is.null(special_terms[[model$predictor]])

has_curves <- function(model) {
  !is_additive(model) && is_curved(special_terms[[model$predictor]])
}

# The factors called `series` along one axis: "age" (`values` is age by series),
# "period" or "cohort" (series by time) or "cell" (age by time). `values` may
# hold all that once for each path.
factor_set <- function(axis, series, times, values) {
  list(axis = axis, series = series, times = times, values = values)
}

# What cpp_sum_terms() adds up. `offset` is age by year, once or for each path.
new_predictor <- function(terms, sets, ages, years, offset, paths = 1L) {
  if (!isTRUE(all(offset == 0))) {
    sets$offset <- factor_set("cell", "offset", years, offset)
    terms <- c(terms, "offset")
  }
  predictor <- list(
    terms = terms, sets = sets, ages = ages, years = years,
    paths = paths
  )
  if (is_curved(terms)) with_curves(predictor) else predictor
}

is_curved <- function(terms) !is.null(unlist(lapply(terms, attr, "curve")))

# From the indices of makeham() to the factors of its curves. Where no curve
# passes through a year's three rates, the parabola through them stands in.
with_curves <- function(predictor) {
  set <- predictor$sets$kt
  kt <- matrix(set$values, 4L)
  curve <- makeham_from_indices(kt, diff(range(predictor$ages)) / 2)
  bent <- is.na(curve$q)
  values <- rbind(do.call(rbind, curve), kt[1:3, , drop = FALSE])
  values[1:4, bent] <- values[5:7, !bent] <- 0
  rates <- c("young", "middle", "old")
  shares <- paste(rates, "share")
  z <- scaled_ages(predictor$ages)
  predictor$sets[c("kt", "bx")] <- list(
    factor_set("period", c(names(curve), rates), set$times, values),
    factor_set("age", c("z", shares), predictor$ages, cbind(
      z, z * (z - 1) / 2, 1 - z^2, z * (z + 1) / 2
    ))
  )
  predictor$terms <- c(predictor$terms, Map(c, shares, rates))
  predictor
}
