# Reduction factors on the one route. Their plan is the central rates, plus the
# loadings times the index's departure from its centre.

#' @export
projection_plans.reduction_factors <- function(object, options) {
  check_estimated(object)
  for_paths <- c("nsim", "seed", "store", "threads")
  changes <- options$given[!names_of(options$given) %in% for_paths]
  x <- if (length(changes)) change_factors(object, changes) else object
  new_plans(list(factor_plan(x)), x, factor_risk(x),
    fields = list(
      assumptions = if (!is_regression(x)) describe_trends(list(kt = x$trend))
    ),
    cure = improvement_cure
  )
}

factor_plan <- function(x) {
  if (is_regression(x)) {
    # Only the errors of the slopes are random, and they grow with the time.
    plan <- shifted_plan(x, 0 * x$beta, list())
    plan$indices$kt$whole[] <- x$index
    layout <- list(type = rep("beta", length(x$ages)))
    plan$parameters <- list(layout = layout, root = slope_root(x))
  } else {
    loadings <- trend_errors(x$trend, factor_risk(x))$loadings
    plan <- shifted_plan(x, x$beta, loadings)
  }
  if (is.null(x[["passing_excess"]])) plan else add_fading(plan, own_excess(x))
}

# The passing excess, with that of the last shock year at the factors' own ages.
own_excess <- function(x) {
  found <- x$passing_excess
  rows <- match(x$ages, x$data$ages)
  found$last <- found$last[rows]
  found$latest <- found$latest[rows]
  found
}

# The central rates of some `years`, on the scale of the link.
factor_centre <- function(x, years = TRUE) {
  link <- rate_link(x$link)
  rates <- x$base * x$factors[, years, drop = FALSE]
  link$linkfun(if (x$link == "log") rates else pmin(rates, 1 - 1e-12))
}

# `loadings` has those of the index in the projected years, named by risk. They
# take their normals one after another from one stream, whose paths count from
# 0: saved simulations depend on both.
shifted_plan <- function(x, beta, loadings) {
  years <- factor_years(x)
  before <- cumsum(c(0L, vapply(loadings, ncol, 0L)))
  shocks <- Map(function(own, risk, before) {
    skipped <- matrix(0, nrow(own), before)
    normal_shocks(cbind(skipped, own), stream_id("factors"), risk)
  }, loadings, names(loadings), before[seq_along(loadings)])
  term_plan(
    list(c("beta", "kt")), list(beta = unname(beta)),
    list(kt = period_factor("kt", years, unname(shocks))),
    list(
      ages = x$ages, years = years, last_fitted_year = x$last_year,
      link = x$link, scale = rate_scale(x$rate), path_shift = -1L,
      offset = factor_centre(x)
    )
  )
}

# A root of the covariance of the regression's slopes. Unsmoothed, they are
# independent. On a curve, they move together through its coefficients.
slope_root <- function(x) {
  if (is.null(x$beta_curve)) {
    return(diag(unname(x$beta_se), length(x$ages)))
  }
  slope <- rate_link(x$link)$slope(fitted(x, "rates"))
  information <- c((x$wxt * x$Ext * slope) %*% x$kappa^2)
  design <- curve_design(x$beta_curve, x$ages)
  triangle <- qr.R(qr(design * sqrt(information), tol = 0))
  root <- design %*% backsolve(triangle, diag(ncol(design)))
  root * unname(x$beta_se) / sqrt(rowSums(root^2))
}

# The deaths and exposures behind the factors stand in for a fit.
#' @export
underlying_fit.reduction_factors <- function(x) {
  check_estimated(x)
  data <- subset(x$data, x$ages, x$years[x$years <= x$last_year])
  fit <- underlying_fit(
    with_exposure(data, if (x$rate == "q") "initial" else "central")
  )
  fit$model$name <- "Reduction factors"
  fit
}

#' @export
basis_scope.reduction_factors <- function(x) {
  check_estimated(x)
  data_scope(x$data, x$ages, factor_years(x), rate_scale(x$rate),
    last_fitted_year = x$last_year
  )
}

#' @export
basis_rates.reduction_factors <- function(x, years, paths) {
  rates <- predict(x, years = years, type = "rates")
  array(rates, c(dim(rates), 1L))
}
