# Every parameter, as a matrix with a column for each replicate.
bootstrap_matrix <- function(bootstrap) {
  do.call(cbind, lapply(bootstrap$bootParameters, parameter_vector))
}

# The estimated parameters and dispersion, named and ordered as in vcov().
bootstrap_estimates <- function(bootstrap) {
  values <- bootstrap_matrix(bootstrap)
  rownames(values) <- parameter_layout(bootstrap$model)$name
  dispersion <- lapply(bootstrap$bootParameters, `[[`, "dispersion")
  values <- rbind(values, do.call(cbind, dispersion))
  values[parameter_table(bootstrap$model)$name, , drop = FALSE]
}

#' @rdname bootstrap
#' @param parm Parameters, by name (`"ax[65]"`), kind (`"ax"`, `"kt1"`) or
#'   position. The default is all of them.
#' @param level The level of the intervals.
#' @export
confint.mortality_bootstrap <- function(object, parm = NULL, level = 0.95,
                                        ...) {
  check_dots_empty(...)
  level <- check_level(check_number(level))
  values <- bootstrap_estimates(object)
  rows <- select_parameters(parameter_table(object$model), parm)
  values <- values[rows, , drop = FALSE]
  probabilities <- level_probabilities(level)
  structure(replicate_quantiles(values, probabilities), dimnames = list(
    rownames(values), paste(signif(100 * probabilities, 6L), "%")
  ))
}

#' @export
vcov.mortality_bootstrap <- function(object, ...) {
  check_dots_empty(...)
  values <- t(bootstrap_estimates(object))
  stats::cov(values, use = if (anyNA(values)) "pairwise" else "everything")
}

#' @export
summary.mortality_bootstrap <- function(object, level = 0.95, ...) {
  values <- bootstrap_estimates(object)
  limits <- confint(object, level = level, ...)
  estimate <- flatten_parameters(object$model)[rownames(values)]
  data.frame(
    parameter = rownames(values), estimate,
    bias = rowMeans(values, na.rm = TRUE) - estimate,
    std_error = apply(values, 1L, stats::sd, na.rm = TRUE),
    lower = limits[, 1L], upper = limits[, 2L], row.names = NULL
  )
}

#' @export
tidy.mortality_bootstrap <- function(x, ...) summary(x, ...)

#' @export
as.data.frame.mortality_bootstrap <- function(x, row.names = NULL,
                                              optional = FALSE, ...) {
  values <- bootstrap_estimates(x)
  data.frame(
    replicate = setdiff(seq_len(x$nBoot), x$failed)[col(values)],
    parameter = rownames(values)[row(values)], value = c(values)
  )
}

#' @export
print.mortality_bootstrap <- function(x, ...) {
  writeLines(c(
    projection_title("Bootstrap", x),
    if (x$type == "residual") {
      "Resampled residuals"
    } else {
      sprintf("Semiparametric, about the %s deaths", x$deathType)
    },
    sprintf(
      "%d replicates: %d converged, %d failed", x$nBoot,
      length(x$bootParameters), length(x$failed)
    )
  ))
  invisible(x)
}
