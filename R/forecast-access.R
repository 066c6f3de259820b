# How the later stages read the rates of a fit, an ensemble, a forecast or a
# simulation, whether or not its paths are stored.

# The fit behind a projection; for an ensemble, its longest.
underlying_fit <- function(x) {
  if (inherits(x, "mortality_fit")) {
    return(x)
  }
  if (!inherits(x, "mortality_ensemble")) {
    return(underlying_fit(x$model))
  }
  fits <- lapply(x$members, `[[`, "fit")
  fits[[which.min(vapply(fits, function(fit) min(fit$years), 0))]]
}

projection_shape <- function(x) {
  fit <- underlying_fit(x)
  random <- inherits(x, "mortality_simulation")
  years <- if (inherits(x, "mortality_fit")) {
    x$years
  } else {
    min(fit$years):max(x$years)
  }
  list(
    ages = x$ages, years = years, last_fitted_year = max(fit$years),
    paths = if (random) x$recipe$nsim else 1L, random = random,
    scale = x[["scale"]] %||% if (fit$model$link == "logit") "q" else "m",
    label = fit$data$label, series = fit$data$series
  )
}

# An array of age by year by path.
projection_rates <- function(x, years, paths = 1L) {
  shape <- projection_shape(x)
  if (!all(years %in% shape$years) || !all(paths %in% seq_len(shape$paths))) {
    abort("argument", "The projection has years {format_runs(shape$years)} and
      {shape$paths} path{?s}, which does not cover what was asked of it.")
  }
  rates <- if (shape$random) {
    simulated_rates(x, years, paths)
  } else {
    all <- known_rates(x)
    rep(all[, match(years, colnames(all))], length(paths))
  }
  dim(rates) <- c(length(x$ages), length(years), length(paths))
  dimnames(rates) <- list(x$ages, years, NULL)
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
  link <- model_link(x$model, x, x$ages, x$years, x$oxt)
  late <- length(x$gc) > 0L && is.na(x$gc[length(x$gc)])
  if (!late) {
    return(link_to_rate(link, x$model))
  }
  # The clipped cohorts take the default forecast of the cohort index.
  choice <- trend_choices(list(
    gc_method = "arima", gc.order = c(1, 1, 0), gc.include.constant = TRUE
  ))$gc
  outlook <- cohort_outlook(x, index_trend(x, "gc", choice, NULL), 0L)
  x$gc <- outlook$whole[1L, ]
  link_to_rate(model_link(x$model, x, x$ages, x$years, x$oxt), x$model)
}

# Stored rates are read, so that a user's changes to them count.
simulated_rates <- function(x, years, paths) {
  stored <- is.numeric(x$rates) & years %in% x$years
  lazy <- lazy_paths(x$recipe, "rates", x$ages, years[!stored])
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
