#' Simulate future death rates
#'
#' Draws paths of the indices and rates, with each source of risk on or off.
#'
#' @section Sources of risk:
#' \describe{
#'   \item{`"innovations"`}{The future shocks of the trends.}
#'   \item{`"drift"`}{The estimation error of their drifts, and to first order
#'     that of their ARMA coefficients.}
#'   \item{`"parameters"`}{The model's parameters, drawn from
#'     \eqn{N(\hat\theta, V)} with \eqn{V} from `vcov()`, or taken from a
#'     [bootstrap()]. Each path's drift and jump-off are estimated again from
#'     its own indices. The trends' variances and ARMA coefficients, and the
#'     family's dispersion, stay at their estimates. So does the size of each
#'     age loading, weighted by deaths, whatever the fit's constraints.}
#'   \item{`"deaths"`}{Deaths drawn from the fitted family. The rates are then
#'     the crude rates of a population with the given `exposure`.}
#' }
#' Each source has its own random numbers, so switching one on leaves the
#' others as they were. [risk_shares()] says how much variance each brings.
#'
#' @section Large simulations:
#' A path depends only on the seed and its number, so it need not be kept. An
#' array of more than 20 million values is made only when it is read:
#' `s$rates["65", , ]` makes just that part, and life tables and reserves go
#' through the paths in blocks. Arithmetic, assignment and the other methods of
#' an array make all of it first, or refuse if there is not the memory. For a
#' function that has no methods, such as `rowMeans()`, call `as.array()`.
#'
#' @inheritParams forecast.mortality_fit
#' @param object A result of [fit()] or [bootstrap()].
#' @param nsim The number of paths; for a bootstrap, the number from each
#'   replicate.
#' @param seed A number that fixes the paths and leaves R's random numbers
#'   alone, or `NULL` to draw one from them.
#' @param oxt A known offset for the projected years: a number, one for each
#'   age, a matrix of age by year or, for a bootstrap, an array of age by year
#'   by replicate.
#' @param parameter_draws How the parameters vary: `"normal"`; `"gamma"`, which
#'   gives age loadings that are positive at all ages gamma margins of the same
#'   mean and variance, joined by the normal copula; or a [bootstrap()] of the
#'   fit. Giving it adds `"parameters"` to the default `risk`.
#' @param exposure The future exposure for `"deaths"`: a number, one for each
#'   age, or a matrix of age by year. The default is each age's last. Giving it
#'   adds `"deaths"` to the default `risk`.
#' @param store Whether to keep the arrays of paths in memory. By default the
#'   size decides.
#' @param threads The number of threads, by default the option
#'   `mortrend.threads` or 2. It does not change the paths.
#' @return A list of class `mortality_simulation` with `rates` and `fitted`
#'   (age by year by path), `ages`, `years`, `kt.s` and `gc.s` (the paths `sim`,
#'   the trend `model`, and the `years` or `cohorts`), `deaths` if they were
#'   drawn, `oxt.s`, `jumpchoice`, `kt.method`, `risk` and `model`.
#'   `summary()` and `quantile()` describe the rates.
#' @references Venter, G. G. Mortality Trend Models, section 6.
#' @family projection
#' @examples
#' f <- fit(lc(), data = ew_male, ages.fit = 60:89)
#' s <- simulate(f, nsim = 200, h = 20, seed = 1, risk = "all")
#' s
#' quantile(s$rates["65", "2030", ], c(0.05, 0.5, 0.95))
#' @export
simulate.mortality_fit <- function(object, nsim = 1000, seed = NULL, h = 50,
                                   oxt = NULL, gc.order = c(1, 1, 0),
                                   gc.include.constant = TRUE,
                                   jumpchoice = c("fit", "actual"),
                                   kt.method = "mrwd", kt.order = NULL,
                                   kt.include.constant = TRUE,
                                   kt.lookback = NULL, gc.lookback = NULL, ...,
                                   gc_method = "arima", risk = NULL,
                                   parameter_draws = NULL, exposure = NULL,
                                   store = NULL, threads = NULL,
                                   gc.method = gc_method,
                                   shock_years = NULL, shocks = NULL) {
  given <- mget(simulation_arguments)
  check_plausible(simulate_fit(object, given, list(...), match.call()))
}

#' @rdname simulate.mortality_fit
#' @export
simulate.mortality_bootstrap <- function(object, nsim = 1, seed = NULL, h = 50,
                                         oxt = NULL, gc.order = c(1, 1, 0),
                                         gc.include.constant = TRUE,
                                         jumpchoice = c("fit", "actual"),
                                         kt.method = "mrwd", kt.order = NULL,
                                         kt.include.constant = TRUE,
                                         kt.lookback = NULL,
                                         gc.lookback = NULL, ...,
                                         gc_method = "arima", risk = NULL,
                                         exposure = NULL, store = NULL,
                                         threads = NULL,
                                         gc.method = gc_method,
                                         shock_years = NULL, shocks = NULL) {
  object <- current_format(object)
  given <- mget(setdiff(simulation_arguments, "parameter_draws"))
  given$parameter_draws <- object
  given$repeats <- check_paths(nsim)
  given$nsim <- nsim * length(object$bootParameters)
  if (length(dim(oxt)) == 3L) {
    given$replicate_offsets <- check_replicate_offsets(oxt, object, h)
    given$oxt <- 0
  }
  simulation <- simulate_fit(object$model, given, list(...), match.call())
  simulation$oxt.s <- array(
    given$replicate_offsets %||% simulation$oxt.s,
    c(dim(simulation$oxt.s), length(object$bootParameters))
  )
  simulation$model <- object
  check_plausible(simulation)
}

simulation_arguments <- setdiff(
  names(formals(simulate.mortality_fit)), c("object", "...")
)

check_replicate_offsets <- function(oxt, bootstrap, h) {
  size <- c(length(bootstrap$model$ages), h, length(bootstrap$bootParameters))
  if (!is.numeric(oxt) || any(dim(oxt) != size) || !all(is.finite(oxt))) {
    abort("argument", "An array {.arg oxt} must hold finite numbers for
      {size[1]} ages by {size[2]} years by {size[3]} replicates.")
  }
  oxt
}

simulate_fit <- function(fit, given, search, call) {
  nsim <- check_paths(given$nsim)
  made <- plan_fit(fit, given, search, call)
  plan <- made$plan
  if (!is.null(given$repeats)) plan$parameters$repeats <- given$repeats
  plan$replicate_offsets <- given$replicate_offsets
  recipe <- new_recipe(list(plan), 1, made$risk, draw_seed(given$seed), nsim)
  new_simulation(recipe, made$fit, given$store, given$threads, made$trends, c(
    list(oxt.s = plan$oxt), trend_fields(made$trends, call, "simulate")
  ))
}

# An argument that serves one source of risk switches it on by default.
simulation_risk <- function(given, default) {
  implied <- c(
    if (!is.null(given$parameter_draws)) "parameters",
    if (!is.null(given$exposure)) "deaths"
  )
  risk <- check_risk(given$risk %||% c(default, implied))
  args <- c(parameters = "parameter_draws", deaths = "exposure")
  warn_unused(
    intersect(args[setdiff(implied, risk)], given$named),
    "Add {.val {setdiff(implied, risk)}} to {.arg risk}."
  )
  risk
}

new_simulation <- function(recipe, model, store = NULL, threads = NULL,
                           trends = NULL, fields = list()) {
  if (!is.null(store)) check_flag(store)
  threads <- thread_count(threads)
  warn_if_missing(
    recipe_centre(recipe, recipe$years), recipe$ages, recipe$years
  )
  arrays <- keep_paths(lazy_arrays(recipe, model$years), store, threads)
  index_fields <- function(which) {
    times <- recipe$plans[[1L]]$indices[[which]]$ahead
    label_index(list(sim = arrays[[which]]), which, trends, times)
  }
  new_result(c(list(
    rates = arrays$rates, ages = recipe$ages, years = recipe$years,
    kt.s = index_fields("kt"), gc.s = index_fields("gc"),
    fitted = arrays$fitted, deaths = arrays$deaths, model = model,
    risk = recipe$risk, scale = recipe$scale, trends = trends, recipe = recipe
  ), fields), "mortality_simulation")
}

lazy_arrays <- function(recipe, fitted_years) {
  plan <- if (length(recipe$plans) == 1L) recipe$plans[[1L]]
  kt <- plan$indices[["kt"]]
  gc <- plan$indices[["gc"]]
  arrays <- list(
    rates = lazy_paths(recipe, "rates", recipe$ages, recipe$years),
    kt = if (length(kt$ahead)) {
      lazy_paths(recipe, "kt", series_names(kt$whole), kt$ahead)
    },
    gc = if (length(gc$ahead)) lazy_paths(recipe, "gc", NULL, gc$ahead),
    deaths = if (!is.null(plan) && "deaths" %in% recipe$risk) {
      lazy_paths(recipe, "deaths", recipe$ages, recipe$years)
    },
    fitted = lazy_paths(recipe, "rates", recipe$ages, fitted_years)
  )
  Filter(Negate(is.null), arrays)
}

# Stores the arrays in their order, for as long as they fit in the budget.
keep_paths <- function(arrays, store, threads) {
  sizes <- vapply(arrays, function(x) prod(dim(x)), 0)
  if (isTRUE(store)) check_room(sum(sizes[names(sizes) != "fitted"]))
  keep <- store %||% (cumsum(sizes) <= 2.5e7 & sizes[[1L]] <= 2e7)
  arrays[keep] <- lapply(arrays[keep], store_paths, threads)
  arrays
}
