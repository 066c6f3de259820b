# How the later stages read the rates of a fit, an ensemble, a forecast or a
# simulation, whether or not its paths are stored.

# The fit behind a projection; for an ensemble, its longest. Its `data` says
# what is described: the population, its sex, and the bands of ages and years.
underlying_fit <- function(x) UseMethod("underlying_fit")

#' @export
underlying_fit.default <- function(x) underlying_fit(x[["model"]])

#' @export
underlying_fit.mortality_fit <- function(x) x

# A projection that no fit made has the data in its place.
#' @export
underlying_fit.mortality_data <- function(x) {
  link <- if (x$type == "central") "log" else "logit"
  c(x[c("ages", "years", "Dxt", "Ext")], list(
    data = x, model = list(link = link)
  ))
}

# The ordinary results, one for each population, that `x` holds.
population_parts <- function(x) UseMethod("population_parts")

#' @export
population_parts.default <- function(x) list(x)

projection_shape <- function(x) {
  x <- current_format(x)
  fit <- underlying_fit(x)
  data <- fit$data
  resampled <- inherits(x, "mortality_bootstrap")
  if (resampled) x[c("ages", "years")] <- fit[c("ages", "years")]
  step <- period_length(fit)
  years <- x$years
  if (!resampled && !inherits(x, "mortality_fit")) {
    years <- time_grid(c(fit$years[1L], max(years)), step)
  }
  widths <- band_widths(data, "age", x$ages, 1)
  recipe <- if (inherits(x, "mortality_simulation")) x$recipe
  list(
    ages = x$ages, years = years, last_fitted_year = max(fit$years),
    paths = recipe$nsim %||% max(length(x[["bootParameters"]]), 1L),
    random = resampled || !is.null(recipe),
    scale = x[["scale"]] %||% if (fit$model$link == "logit") "q" else "m",
    label = data$label, series = data$series, age_widths = widths,
    year_widths = band_widths(data, "year", years, step),
    open = isTRUE(data$open_age) && max(x$ages) == max(data$ages),
    seed = recipe$seed
  )
}

# An array of age by year by path.
projection_rates <- function(x, years, paths = 1L) {
  x <- current_format(x)
  shape <- projection_shape(x)
  if (!all(years %in% shape$years) || !all(paths %in% seq_len(shape$paths))) {
    abort("argument", "The projection has years {format_runs(shape$years)} and
      {shape$paths} path{?s}, which does not cover what was asked of it.")
  }
  rates <- if (inherits(x, "mortality_bootstrap")) {
    replicate_rates(x, years, paths)
  } else if (shape$random) {
    simulated_rates(x, years, paths)
  } else {
    all <- known_rates(x)
    rep(all[, match(years, colnames(all))], length(paths))
  }
  dim(rates) <- c(length(shape$ages), length(years), length(paths))
  dimnames(rates) <- list(shape$ages, years, NULL)
  rates
}

# Age by year, with the years as column names.
known_rates <- function(x) {
  if (inherits(x, "mortality_forecast")) {
    return(cbind(x$fitted, x$bridged, x$rates))
  }
  if (inherits(x, "mortality_ensemble")) {
    return(x$fitted)
  }
  x$gc <- whole_cohorts(x)
  link_to_rate(model_link(x$model, x, x$ages, x$years, x$oxt), x$model)
}

# A fit's cohort index, in which clipped cohorts take the default forecast.
whole_cohorts <- function(fit) {
  if (length(fit$gc) == 0L || !is.na(fit$gc[length(fit$gc)])) {
    return(fit$gc)
  }
  choice <- list(method = "iarima", order = c(1, 1, 0), constant = TRUE)
  choice$args <- trend_choice(list(), "gc.")$args
  cohort_outlook(fit, index_trend(fit, "gc", choice, NULL), 0L)$whole[1L, ]
}

# The fitted rates of a bootstrap's replicates, cell by replicate. Clipped
# cohorts follow the fit's forecast, from each replicate's last estimate.
replicate_rates <- function(bootstrap, years, paths) {
  fit <- bootstrap$model
  values <- bootstrap_matrix(bootstrap, paths)
  if (anyNA(fit$gc)) {
    rows <- nrow(values) - length(fit$gc) + seq_along(fit$gc)
    gaps <- is.na(fit$gc)
    last <- max(which(!gaps))
    change <- whole_cohorts(fit)[gaps] - fit$gc[[last]]
    values[rows[gaps], ] <- outer(change, values[rows[last], ], `+`)
  }
  view_rates(fit, values, years)
}

# Stored rates are read, so that a user's changes to them count.
simulated_rates <- function(x, years, paths) {
  stored <- is.numeric(x$rates) & years %in% x$years
  recipe <- if (is.list(x$rates)) x$rates$recipe else x$recipe
  lazy <- lazy_paths(recipe, "rates", x$ages, years[!stored])
  if (!any(stored)) {
    return(realise_paths(lazy, paths = paths))
  }
  kept <- x$rates[, match(years[stored], x$years), paths, drop = FALSE]
  if (all(stored)) {
    return(kept)
  }
  rates <- array(0, c(length(x$ages), length(years), length(paths)))
  rates[, stored, ] <- kept
  rates[, !stored, ] <- realise_paths(lazy, paths = paths)
  rates
}
