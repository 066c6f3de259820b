# A static table as a basis.

# nolint start: object_name_linter.
#' @export
basis_shape.static_table <- function(x) {
  shape <- new_basis_shape(x$age, NULL, "q", x$label,
    series = x$series, static = TRUE, complete = x$qx[length(x$qx)] == 1
  )
  # A table made by life_table() remembers how it was closed.
  c(shape, list(closed_by = x[["closure"]]))
}

#' @export
basis_rates.static_table <- function(x, years, paths) {
  array(x$qx, c(length(x$qx), max(length(years), 1L), 1L))
}

frame_as_table <- function(x, arg) {
  if (!any(c("lx", "qx") %in% names(x))) {
    abort("argument", c(
      "{.arg {arg}} is a data frame without a column {.field lx} or
       {.field qx}.",
      i = "For deaths and exposures, call {.fn as_mortality_data} first. For a
           projection, give the forecast itself or its {.fn life_table}."
    ))
  }
  if (is_generational(x)) {
    return(generational_table(x))
  }
  about <- attr(x, "about")
  if (is.null(about)) {
    return(static_table(x))
  }
  when <- if (about$type == "cohort") paste("born", x$cohort) else x$year
  table <- static_table(x,
    label = paste(stats::na.omit(c(about$basis, when[1L])), collapse = ", "),
    series = about$sex
  )
  table$closure <- about$closure
  table
}

#' @export
print.static_table <- function(x, ...) {
  writeLines(paste0(
    "Static life table: ", basis_title(basis_shape(x)), ", ages ",
    format_runs(x$age)
  ))
  print_rows(as.data.frame(x), ...)
  invisible(x)
}
