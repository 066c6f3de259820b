#' Adjust a basis to a portfolio
#'
#' Applies a relational model, a flat factor or reduction factors to any basis.
#' The result is again a basis. With a relational model or a factor, it is the
#' closed table that is adjusted (see [old_age_closure()]), and a death
#' probability of 1 stays 1.
#'
#' `outside` says what holds beyond the ages to which [relate()] was fitted:
#'
#' | `outside` | Below | Above |
#' |---|---|---|
#' | `"model"`, proportional or Brass | the relation | the relation |
#' | `"model"`, PLT | the first factor | the last factor, tapering to 1 |
#' | `"paper"` (Nkwenti) | the basis | the relation, or PLT's last factor |
#' | `"reference"` | the basis | the basis |
#'
#' With `uncertainty = TRUE` each path has its own coefficients, drawn from
#' their estimated normal distribution (log-normal for the proportional model)
#' independently of the population's trend.
#'
#' @param basis Any basis; see [life_table()].
#' @param adjustment A result of [relate()]; a number that multiplies every
#'   death probability, such as 0.8 for a fall of 20%; or a result of
#'   [reduction_factors()], or its [simulation][simulate.reduction_factors].
#' @param outside The rule beyond the fitted ages; by default `"model"`.
#' @param uncertainty Draw the relation's coefficients?
#' @param nsim The number of paths, when `uncertainty = TRUE` and the basis is
#'   not a simulation.
#' @param seed A seed for the draws.
#' @param ... For reduction factors alone; see [reduction_basis].
#' @return A basis of class `adjusted_basis`. `as.data.frame()` gives its
#'   central rates and death probabilities by age and year before closure,
#'   averaged over any paths.
#' @family portfolios
#' @examples
#' r <- relate(portugal_pensioners$market, portugal_pensioners$population,
#'   method = "brass", ages = 18:85, type = "initial"
#' )
#' table <- life_table(france$total, year = 2006)
#' life_expectancy(adjust_basis(table, r, outside = "paper"), age = 40)
#' life_expectancy(adjust_basis(table, r, uncertainty = TRUE, seed = 1), 40)
#' life_annuity(adjust_basis(table, 0.8), age = 65, interest = 0.03)
#' @export
adjust_basis <- function(basis, adjustment, outside = NULL,
                         uncertainty = FALSE, nsim = NULL, seed = NULL, ...) {
  basis <- as_basis(basis)
  related <- inherits(adjustment, "mortality_relation")
  if (!related && (check_flag(uncertainty) || !is.null(nsim))) {
    abort("argument", "{.arg uncertainty} and {.arg nsim} need a result of
      {.fn relate} as the {.arg adjustment}.")
  }
  if (inherits(adjustment, c("reduction_factors", "reduction_simulation"))) {
    if (is.null(outside)) {
      return(apply_reduction(basis, adjustment, ...))
    }
    return(apply_reduction(basis, adjustment, outside = outside, ...))
  }
  check_dots_empty(...)
  if (!related) {
    check_class(adjustment, c("numeric", "integer"),
      "a number, or a result of relate() or reduction_factors()"
    )
    if (check_number(adjustment, min = 0) > 10) {
      warn("assumed", c(
        "Every death probability is multiplied by {adjustment}.",
        i = "For {adjustment}% of the basis, give {adjustment / 100}."
      ))
    }
  }
  shape <- check_single_ages(basis_shape(basis))
  paths <- settle_nsim(check_flag(uncertainty), nsim, shape, "uncertainty")
  new_result(list(
    basis = basis, adjustment = adjustment,
    outside = check_option(
      outside %||% "model", c("model", "paper", "reference")
    ),
    draws = if (uncertainty) draw_coefficients(adjustment, paths, seed)
  ), "adjusted_basis")
}

# A simulation fixes the number of draws; otherwise `nsim` does.
settle_nsim <- function(wanted, nsim, shape, switch) {
  if (is.null(nsim)) {
    return(if (shape$random) shape$paths else if (wanted) 1000 else 1)
  }
  check_number(nsim, min = 1, max = 1e7, whole = TRUE)
  if (!wanted) {
    abort("argument", "{.arg nsim} needs {.code {switch} = TRUE}.")
  }
  if (shape$random && nsim != shape$paths) {
    abort("argument", "The basis has {shape$paths} paths, with one draw on
      each; leave {.arg nsim} out.")
  }
  nsim
}

# A coefficient x path matrix.
draw_coefficients <- function(relation, paths, seed) {
  size <- length(relation$coefficients)
  normal <- basis_normals(size, seq_len(paths), draw_seed(seed), "relation")
  error <- covariance_root(relation$vcov) %*% normal
  if (relation$method != "proportional") {
    return(relation$coefficients + error)
  }
  theta <- relation$coefficients[[1L]]
  theta * exp((error - relation$vcov[[1L]] / (2 * theta)) / theta)
}

# nolint start: object_name_linter.
#' @export
basis_shape.adjusted_basis <- function(x) {
  shape <- basis_shape(x$basis)
  how <- if (is.numeric(x$adjustment)) {
    paste("at", percent(x$adjustment))
  } else {
    paste0("adjusted (", relation_title(x$adjustment), ")")
  }
  shape$label <- paste0(basis_title(shape), ", ", how)
  if (!is.null(x$draws)) {
    shape$paths <- ncol(x$draws)
    shape$random <- TRUE
  }
  shape
}

#' @export
basis_rates.adjusted_basis <- function(x, years, paths) {
  shape <- basis_shape(x$basis)
  rules <- list(shape = shape, ages = shape$ages, conversion = "exponential")
  rates <- basis_rates(x$basis, years, if (shape$random) paths else 1L)
  adjust_rates(x, rates, rules, paths)
}

#' @export
closed_rates.adjusted_basis <- function(x, rules, years, paths) {
  own <- if (basis_shape(x$basis)$random) paths else 1L
  adjust_rates(x, closed_rates(x$basis, rules, years, own), rules, paths)
}
# nolint end

adjust_rates <- function(x, rates, rules, paths) {
  size <- c(dim(rates)[1:2], length(paths))
  ages <- rules$ages[seq_len(size[1L])]
  rates <- matrix(rates, size[1L], size[2L] * size[3L])
  relation <- x$adjustment
  if (is.numeric(relation)) {
    return(array(scale_probabilities(rates, relation, ages, rules), size))
  }
  coefficients <- if (is.null(x$draws)) {
    matrix(relation$coefficients)
  } else {
    x$draws[, rep(paths, each = size[2L]), drop = FALSE]
  }
  adjusted <- if (relation$method == "plt") {
    factors <- plt_factors(relation, coefficients, ages, x$outside)
    scale_probabilities(rates, c(factors), ages, rules)
  } else {
    transform_forces(rates, coefficients, rules$shape$scale)
  }
  untouched <- (x$outside != "model" & ages < min(relation$ages)) |
    (x$outside == "reference" & ages > max(relation$ages))
  adjusted[untouched, ] <- rates[untouched, ]
  dim(adjusted) <- size
  adjusted
}

plt_factors <- function(relation, coefficients, ages, outside) {
  fitted <- range(relation$ages)
  held <- pmin(pmax(ages, fitted[1L]), fitted[2L])
  factors <- pmax(age_powers(relation, held) %*% coefficients, 0)
  if (outside != "model") {
    return(factors)
  }
  gone <- ifelse(ages > held, pmin((ages - held) / relation$taper, 1), 0)
  factors + gone * (1 - factors)
}

# Through the table's own conversion, so that its qx move by just the factor.
scale_probabilities <- function(rates, factors, ages, rules) {
  rules$last_age <- -1
  q <- death_probabilities(rates, ages, rules)
  scaled <- pmin(q * factors, 1)
  scaled[which(q == 1)] <- 1
  if (rules$shape$scale == "q") {
    return(scaled)
  }
  rules$shape$scale <- "q"
  table_central_rates(scaled, ages, rules)
}

# The proportional model has one coefficient and Brass's has two.
transform_forces <- function(rates, coefficients, scale) {
  m <- rescale_rates(rates, scale, "m")
  along <- function(x) if (length(x) == 1L) x else rep(x, each = nrow(m))
  adjusted <- if (nrow(coefficients) == 1L) {
    m * along(coefficients[1L, ])
  } else {
    exp(along(coefficients[1L, ]) + along(coefficients[2L, ]) * log(m))
  }
  if (scale == "q") adjusted[which(rates == 1)] <- Inf
  rescale_rates(adjusted, "m", scale)
}

#' @export
print.adjusted_basis <- function(x, ...) {
  shape <- basis_shape(x)
  writeLines(c(
    paste("Basis:", basis_title(shape)),
    paste0(
      "Ages ", format_runs(shape$ages),
      if (length(shape$years)) paste0("; years ", format_runs(shape$years)),
      if (shape$random) sprintf("; %d paths", shape$paths)
    ),
    if (!is.numeric(x$adjustment)) {
      paste0(
        "Relation fitted to ages ", format_runs(x$adjustment$ages),
        "; rule outside them: ", x$outside,
        if (!is.null(x$draws)) "; coefficients drawn on each path"
      )
    }
  ))
  invisible(x)
}

#' @export
as.data.frame.adjusted_basis <- function(x, ...) {
  shape <- basis_shape(x)
  years <- shape$years %||% NA_real_
  rates <- mean_rates(x, years)
  data.frame(
    age = shape$ages, year = rep(years, each = length(shape$ages)),
    mx = rescale_rates(rates, shape$scale, "m"),
    qx = rescale_rates(rates, shape$scale, "q")
  )
}
