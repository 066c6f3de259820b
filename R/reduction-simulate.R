#' Simulate reduction factors
#'
#' Draws future paths of the index from the trend of [reduction_factors()], so
#' that \eqn{RF(x, t) = \exp(\beta_x \kappa_t)} has the distribution whose
#' quantiles are the factors' prediction limits. The result is a basis, from
#' which [life_expectancy()], [life_annuity()] and [reserve()] give
#' distributions, and [adjust_basis()] puts it on another table.
#'
#' The base and the loadings are held fixed. Paths are drawn afresh from the
#' seed whenever they are read, so their number costs no memory.
#'
#' @param object A result of [reduction_factors()] with `method = "svd"`.
#' @param nsim The number of paths.
#' @param seed A seed. `NULL` takes one from R's generator.
#' @param h Years beyond the data; by default, those of `object`.
#' @param ... Changes to the trend, as for [forecast()][reduction_methods], such
#'   as `risk = c("innovations", "drift")`.
#' @param ages,years The ages and calendar years wanted; by default, all.
#' @param type What to give.
#' @return `simulate()`: a list of class `reduction_simulation`, with the
#'   central `factors`. Its `predict()` gives an age by year by path array, and
#'   its `as.data.frame()` the mean `rate` by `year` and `age`.
#' @source Equations (4.2) and (4.3) of Renshaw and Haberman (2001), *On the
#'   forecasting of mortality reduction factors*, Actuarial Research Paper 135,
#'   City University, London.
#' @family reduction factors
#' @examples
#' rf <- reduction_factors(ew_male, ages = 60:100, smooth_beta = 1)
#' paths <- simulate(rf, nsim = 200, seed = 1)
#' quantile(predict(paths, ages = 65, years = 2030), c(0.025, 0.975))
#'
#' table <- life_table(ew_male, year = 2010)
#' life_annuity(adjust_basis(table, paths, year = 2010), 65, interest = 0.03)
#' @export
simulate.reduction_factors <- function(object, nsim = 1000, seed = NULL,
                                       h = NULL, ...) {
  object <- current_format(object)
  if (object$method != "svd") {
    abort("argument", c(
      "These factors follow a formula, with no time series to simulate.",
      i = "Estimate them by {.code reduction_factors(method = \"svd\")}."
    ))
  }
  paths <- check_paths(nsim)
  if (!is.null(h) || ...length() > 0L) {
    # The paths are judged below, centre and all.
    object <- suppressWarnings(forecast(object, h = h, ...),
      classes = "mortrend_warning_implausible"
    )
  }
  years <- object$trend$years
  check_plausible(new_result(list(factors = object, shocks = list(
    loadings = trend_errors(
      object$trend$model, years, object$settings$projection[["risk"]]
    )$loadings,
    years = years, beta = unname(object$beta), paths = paths,
    seed = draw_seed(seed)
  )), "reduction_simulation"))
}

# Each path's factors over the central ones, age within year within path. They
# are 1 in the year `from`, or in the years of the data.
shock_factors <- function(shocks, years, paths, from = NA) {
  loadings <- rbind(matrix(0, 1L, ncol(shocks$loadings)), shocks$loadings)
  row_of <- function(years) 1L + match(years, shocks$years, 0L)
  loadings <- sweep(
    loadings[row_of(years), , drop = FALSE], 2L, loadings[row_of(from), ]
  )
  normals <- basis_normals(ncol(loadings), paths, shocks$seed, "factors")
  exp(shocks$beta * rep(loadings %*% normals, each = length(shocks$beta)))
}

#' @rdname simulate.reduction_factors
#' @export
predict.reduction_simulation <- function(object, ages = NULL, years = NULL,
                                         type = c("factors", "rates"), ...) {
  object <- current_format(object)
  check_dots_empty(...)
  simulated_factors(
    object, ages, years, check_choice(type, c("factors", "rates")),
    seq_len(object$shocks$paths)
  )
}

simulated_factors <- function(x, ages, years, type, paths) {
  central <- predict(x$factors, ages, years)
  size <- c(dim(central), length(paths))
  if (prod(size) > 2.5e8) {
    abort("size", c(
      "These paths would take {round(prod(size) / 2^27)} GB.",
      i = "Ask for fewer {.arg ages} or {.arg years}."
    ))
  }
  rows <- match(rownames(central), x$factors$ages)
  shocks <- x$shocks
  shocks$beta <- shocks$beta[rows]
  values <- c(central) *
    shock_factors(shocks, as.numeric(colnames(central)), paths)
  if (type == "rates") {
    values <- reduced_rates(x$factors$base[rows], values, x$factors$rate)
  }
  array(values, size, c(dimnames(central), list(NULL)))
}

# nolint start: object_name_linter.
#' @export
basis_shape.reduction_simulation <- function(x) {
  shape <- basis_shape(x$factors)
  describe_shape(shape,
    paths = x$shocks$paths, random = TRUE, seed = x$shocks$seed
  )
}

#' @export
basis_rates.reduction_simulation <- function(x, years, paths) {
  simulated_factors(x, NULL, years, "rates", paths)
}
# nolint end

#' @export
print.reduction_simulation <- function(x, ...) {
  x <- read_result(x, ...)
  writeLines(sprintf(
    "%d simulated paths for %s, around:", x$shocks$paths,
    format_runs(x$shocks$years)
  ))
  print(x$factors)
  invisible(x)
}

#' @export
as.data.frame.reduction_simulation <- function(x, ...) {
  as.data.frame.reduced_basis(x, ...)
}
