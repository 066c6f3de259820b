# A basis gives death rates by age, year and path. Any class becomes one
# through methods for basis_shape() and basis_rates().

basis_shape <- function(x) UseMethod("basis_shape")

# An age x year x path array on the basis's own scale, not yet closed.
basis_rates <- function(x, years, paths) UseMethod("basis_rates")

# `years` is NULL when the rates hold in every year. `open` marks a last age
# that stands for all older ones; `static` a table that is used as published;
# `complete` one in which nobody outlives the last age; `observed` crude rates.
new_basis_shape <- function(ages, years, scale, label, series = NULL,
                            last_fitted_year = if (length(years)) max(years),
                            paths = 1L, random = FALSE, open = FALSE,
                            static = FALSE, complete = FALSE,
                            observed = FALSE) {
  list(
    ages = ages, years = years, scale = scale, label = label, series = series,
    last_fitted_year = last_fitted_year, paths = paths, random = random,
    open = open, static = static, complete = complete, observed = observed
  )
}

as_basis <- function(x, arg = deparse(substitute(x))) {
  force(arg)
  if (is.data.frame(x) && "age" %in% fold_text(names(x))) {
    x <- frame_as_table(standardise_names(x, c("age", "year", "qx")), arg)
  } else if (inherits(x, c("StMoMoData", "demogdata"))) {
    x <- as_mortality_data(x)
  }
  if (is_by_sex(x)) {
    abort("argument", "{.arg {arg}} is a list of {.field {names(x)}}; choose
      one, as in {.code x$female}.")
  }
  if (inherits(x, "loss_triangle") ||
    inherits(x, "mortality_fit") && inherits(x$data, "loss_triangle")) {
    abort("argument", c(
      "{.arg {arg}} holds claim amounts, not death rates.",
      i = "For a triangle's reserve, use {.fn fill_triangle}."
    ))
  }
  if (is.null(basis_shape(x))) {
    abort("argument", c(
      "{.arg {arg}} must be a mortality basis.",
      x = "It is {describe_value(x)}.",
      i = "Give a {.fn static_table}, mortality data, a fit, a forecast, a
           simulation, or a result of {.fn adjust_basis} or
           {.fn reduction_factors}."
    ))
  }
  x
}

is_by_sex <- function(basis) {
  is.list(basis) && !is.object(basis) && any(!is.na(basis_sex(names(basis))))
}

#' @export
basis_shape.default <- function(x) {
  kinds <- c("fit", "forecast", "simulation", "ensemble")
  if (!inherits(x, paste0("mortality_", kinds))) {
    return(NULL)
  }
  shape <- projection_shape(x)
  data <- underlying_fit(x)$data
  new_basis_shape(shape$ages, shape$years, shape$scale, shape$label,
    series = shape$series, last_fitted_year = shape$last_fitted_year,
    paths = shape$paths, random = shape$random,
    open = isTRUE(data$open_age) && max(shape$ages) == max(data$ages)
  )
}

#' @export
basis_rates.default <- function(x, years, paths) {
  projection_rates(x, years, paths)
}

#' @export
basis_shape.mortality_data <- function(x) {
  new_basis_shape(x$ages, x$years,
    scale = if (x$type == "central") "m" else "q", label = x$label,
    series = x$series, open = isTRUE(x$open_age), observed = TRUE
  )
}

#' @export
basis_rates.mortality_data <- function(x, years, paths) {
  columns <- match(years, x$years)
  rates <- x$Dxt[, columns] / x$Ext[, columns]
  rates[!is.finite(rates)] <- NA
  if (x$type == "initial") rates <- pmin(rates, 1)
  array(rates, c(length(x$ages), length(years), 1L))
}

# The mean over paths, age within year.
mean_rates <- function(x, years) {
  shape <- basis_shape(x)
  total <- 0
  for (paths in path_blocks(shape$paths, length(shape$ages) * length(years))) {
    total <- total + rowSums(basis_rates(x, years, paths), dims = 2L)
  }
  c(total) / shape$paths
}

# A size x path matrix. One seed gives independent numbers to each use.
basis_normals <- function(size, paths, seed, use) {
  use <- match(use, c("relation", "factors")) - 1L
  matrix(cpp_basis_normals(size, paths - 1L, seed, use), size, length(paths))
}

# The first projected year, or else the last year that the basis has.
default_year <- function(shape) {
  if (is.null(shape$years)) {
    return(NA_real_)
  }
  projected <- shape$years[shape$years > shape$last_fitted_year]
  if (length(projected)) min(projected) else max(shape$years)
}

basis_title <- function(shape) {
  parts <- c(shape$label, shape$series)
  parts <- parts[!is.na(parts) & nzchar(parts)]
  if (length(parts) == 2L && grepl(parts[2L], parts[1L], fixed = TRUE)) {
    parts <- parts[1L]
  }
  if (length(parts)) paste(parts, collapse = ", ") else "Unnamed basis"
}
