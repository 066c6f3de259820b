# A static table as a basis.

# nolint start: object_name_linter.
#' @export
basis_shape.static_table <- function(x) {
  open_ex <- x[["open_ex"]]
  shape <- new_basis_shape(x$age, NULL, "q", x$label,
    series = x$series, open = !is.null(open_ex), static = TRUE,
    complete = x$qx[length(x$qx)] == 1
  )
  describe_shape(shape,
    closed_by = x[["closure"]], table_year = x[["year"]],
    cohort = x[["cohort"]], open_rate = if (shape$open) 1 / open_ex,
    stationary = TRUE, select = select_ratios(x)
  )
}

#' @export
basis_rates.static_table <- function(x, years, paths) {
  array(x$qx, c(length(x$qx), max(length(years), 1L), 1L))
}
# nolint end

frame_as_table <- function(x, arg) {
  if (!any(c("lx", "qx") %in% names(x))) {
    abort("argument", c(
      "{.arg {arg}} is a data frame without a column {.field lx} or
       {.field qx}.",
      i = "For deaths and exposures, call {.fn as_mortality_data} first. For a
           projection, give the forecast itself or its {.fn life_table}."
    ))
  }
  if (is.numeric(x[["width"]]) && is.numeric(x[["mx"]]) &&
    any(is.finite(x$width) & x$width > 1)) {
    return(abridged_as_table(x))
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
    label = paste(stats::na.omit(c(about$basis, when[1L])), collapse = ", ")
  )
  table$closure <- about$closure
  table
}

#' @export
print.static_table <- function(x, ...) {
  x <- current_format(x)
  shape <- basis_shape(x)
  writeLines(c(
    paste0(
      "Static life table: ", basis_title(shape), ", ages ",
      describe_axis(shape$ages, shape$age_widths)
    ),
    sprintf("Describes the year %.0f", shape$table_year),
    sprintf("Describes those born in %.0f", shape$cohort)
  ))
  print_rows(as.data.frame(x), ...)
  invisible(x)
}

# Select over ultimate rates, by age at selection and duration. Ratios, unlike
# rates, still hold after the table is improved or multiplied.
select_ratios <- function(table) {
  select <- table[["select"]]
  if (is.null(select)) {
    return(NULL)
  }
  ages <- as.numeric(rownames(select))
  ultimate <- table$qx[match(ages + col(select) - 1, table$age)]
  ratios <- select / ultimate
  ratios[!is.finite(ratios) | ultimate %in% 1] <- 1
  list(period = ncol(select), ages = ages, ratios = unname(ratios))
}

# The `cells` of some lines that lie in the select period, and their `ratios`.
select_cells <- function(shape, age, span, duration) {
  select <- shape$select
  if (is.null(select)) {
    if (!all(duration %in% c(Inf, NA))) {
      warn_unused("duration", "The basis has no select rates.")
    }
    return(NULL)
  }
  duration <- rep_len(check_duration(duration), length(age))
  row <- match(age - duration, select$ages)
  lacking <- is.na(row) & duration < select$period
  if (any(lacking)) {
    warn("select", c(
      "Lives selected at ages {format_runs((age - duration)[lacking])} get the
       ultimate rates.",
      i = "The table has select rates from ages {format_runs(select$ages)}."
    ))
  }
  row <- rep(row, span)
  column <- rep(duration, span) + sequence(span)
  cells <- which(!is.na(row) & column <= select$period)
  list(cells = cells, ratios = select$ratios[cbind(row, column)[cells, ,
    drop = FALSE
  ]])
}

check_duration <- function(duration) {
  if (is.null(duration)) {
    inform("select", c(
      "The table is select, and lives are taken as just selected.",
      i = "Give the years since selection as {.arg duration}, or {.code Inf} for
           the ultimate rates."
    ))
  }
  check_years_of_life(duration %||% 0, infinite = TRUE, arg = "duration")
}
