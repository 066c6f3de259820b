#' The risk that one more year of data changes a reserve
#'
#' Draws next year's deaths in the population, refits the model, projects again
#' and revalues the portfolio, many times over. The capital is a high quantile
#' of those values less today's reserve: the one-year figure that solvency rules
#' ask for (Richards, Currie and Ritchie, 2014). It is shown beside the capital
#' for the whole run-off, and that for a flat fall in mortality.
#'
#' Each replicate takes the year after the data from a path of [simulate()],
#' and draws deaths from the model's family on the last exposures. The model is
#' refitted with that year added, and the trend's drift is estimated again. The
#' portfolio is valued, on the same date as today's reserve, with the drawn
#' year's rates and then the new central projection. The run-off figure comes
#' from the same paths, followed to the end. Unless `projection` names a `risk`,
#' they carry the error in the drift as well as the trend's innovations.
#'
#' Two sexes are refitted apart. They share the draws of the trend, so they move
#' together, and each has its own draws of deaths.
#'
#' An ensemble, a fit of several populations, reduction factors, a simulation,
#' and a projection with an offset, shock years or a ready-made trend are not
#' refitted.
#' For them, the value a year on is the expected run-off value given that year's
#' deaths. It is found by regressing each path's value on its drawn deaths, in
#' four bands of ages for each sex. This can be above the change that fitting
#' the ensemble again would bring.
#'
#' The figures cover the population's trend alone: not the chance in the
#' portfolio's own deaths, an error in its level of mortality, a change of model
#' or interest.
#'
#' @inheritParams reserve
#' @param basis A fit, an ensemble, reduction factors or a simulation; or one
#'   for each sex, as `list(female = , male = )` or a two-sex result.
#' @param nsim The number of replicates. A simulation keeps its own.
#' @param seed A seed, as in [simulate()].
#' @param level Percentages for the capital.
#' @param projection A named list of arguments of [forecast()] and [simulate()],
#'   such as `list(kt.lookback = 30)`.
#' @param adjustment What takes the population's mortality to the portfolio's,
#'   as in [adjust_basis()], such as 0.9 or a result of [relate()]; or a list
#'   with one for each sex.
#' @param ... Other arguments of [reserve()], such as `valuation_date`,
#'   `escalation` and `shock`.
#' @return A list of class `one_year_risk`:
#' \describe{
#'   \item{`total`}{Today's reserve, and `reserve` the whole result.}
#'   \item{`capital`}{The one-year capital at each `level`.}
#'   \item{`risk`}{A data frame of `measure` (`"one_year"`, `"run_off"` or
#'     `"shock"`), `level`, `value`, `capital` and its `share` of the reserve,
#'     with the Monte Carlo `std_error` of each quantile.}
#'   \item{`distribution`, `run_off`}{The values of each replicate.}
#'   \item{`method`}{`"refit"` or `"regression"`.}
#'   \item{`new_year`, `failed`}{The year that was drawn, and the replicates
#'     left out because a refit did not converge.}
#' }
#' `as.data.frame()` and `summary()` give `risk`, `quantile()` takes the
#' one-year values, and `plot()` draws both distributions.
#' @references Richards, S. J., Currie, I. D. and Ritchie, G. P. (2014). A
#'   value-at-risk framework for longevity trend risk. *British Actuarial
#'   Journal*, 19(1), 116-139.
#' @family portfolios
#' @examples
#' members <- data.frame(age = 65:85, amount = 10000)
#' f <- fit(lc(), data = ew_male, ages.fit = 60:95)
#' one_year_risk(members, f, interest = 0.03, nsim = 1000, seed = 1)
#' @export
one_year_risk <- function(portfolio, basis, interest, year = NULL, nsim = 10000,
                          seed = NULL, level = 99.5, projection = list(),
                          adjustment = NULL, ...) {
  curve <- as_yield_curve(interest)
  level <- check_level(level)
  misplaced <- intersect(
    names(list(...)), c(trend_arguments, "shock_years", "shocks", "risk")
  )
  if (length(misplaced)) {
    abort("argument", "{.arg {misplaced}} belong{?s/} in {.arg projection}, as
      in {.code projection = list({misplaced[1]} = ...)}.")
  }
  own <- c("lifetimes", "h", "nsim", "seed", "store")
  options <- check_options(list(...), arguments_but(reserve, own))
  known <- setdiff(c(trend_arguments, names(projection)), c(own, ""))
  check_options(projection, known, "projection")
  models <- risk_models(basis)
  value <- function(bases, shock = 0) {
    options$shock <- shock
    basis <- bases[["all"]] %||% bases
    if (!is.null(adjustment)) basis <- adjust_basis(basis, adjustment)
    do.call(reserve, c(list(portfolio, basis, year, curve), options))
  }
  run <- list(
    nsim = check_number(nsim, min = 20, max = 1e6, whole = TRUE),
    seed = draw_seed(seed), projection = projection, threads = options$threads
  )
  if (all(vapply(models, inherits, NA, "mortality_simulation"))) {
    warn_unused(
      c("nsim"[!missing(nsim)], "projection"[length(projection) > 0L]),
      "{.arg basis} is already simulated."
    )
  }
  said_once({
    run$h <- risk_horizon(portfolio, models, year, options)
    paths <- simulate_models(basis, models, run)
    method <- if (can_refit(models, projection)) refit_risk else regress_risk
    found <- method(models, paths, value, run, options$shock %||% 0.2)
  })
  new_one_year_risk(found, level, max(underlying_fit(paths[[1L]])$years) + 1)
}

risk_models <- function(basis) {
  models <- lapply(bases_by_sex(basis, "basis"), current_format)
  kinds <- c(
    "mortality_fit", "mortality_ensemble", "reduction_factors",
    "mortality_simulation"
  )
  for (model in models) {
    if (!inherits(model, kinds)) {
      refuse_value(model, "basis", "be a fit, an ensemble, reduction factors or
        a simulation",
        cure = "For a forecast, give its fit, with the options in
        {.arg projection}. For an adjusted basis, use {.arg adjustment}."
      )
    }
    as_basis(model, "basis")
  }
  ends <- vapply(models, function(model) max(underlying_fit(model)$years), 0)
  if (any(ends != ends[1L])) {
    abort("argument", c(
      "The data of the two sexes must end in the same year.",
      x = "They end in {ends}."
    ))
  }
  models
}

# The years that the youngest life needs.
risk_horizon <- function(portfolio, models, year, options) {
  dated <- date_portfolio(portfolio, year, options$valuation_date)
  married <- has_spouse(dated$portfolio)
  ages <- mortality_ages(dated$portfolio, if (any(married)) {
    list(spouse = as.integer(married))
  })
  youngest <- max(floor(min(ages$member, ages$spouse[married])), 0)
  fit <- underlying_fit(models[[1L]])
  wait <- ceiling(dated$time %||% 0) - max(fit$years) - 1
  max((options$last_age %||% max(110, fit$ages)) - youngest + 1, 2) +
    max(wait, 0)
}

# Whether each projection is the plain trend of one likelihood's indices.
can_refit <- function(models, projection) {
  plain <- vapply(models, function(model) {
    inherits(model, "mortality_fit") && !inherits(model, "population_fit") &&
      all(model$oxt == 0, na.rm = TRUE)
  }, NA)
  options <- do.call(projection_options, projection, quote = TRUE)
  treated <- names_shocks(options) && !isFALSE(options$shock_years)
  all(plain) && is.null(options$oxt) && !treated &&
    !has_fitted_parts(replace(options, "parameter_draws", NULL))
}

simulate_models <- function(basis, models, run) {
  draw <- function(model) {
    if (inherits(model, "mortality_simulation")) {
      return(check_drift_drawn(model))
    }
    if (is_regression(model)) {
      warn("risk", c(
        "The regression's trend stays straight, so the risk is understated.",
        i = "Estimate the factors with {.code method = \"svd\"}."
      ))
    }
    # A new year moves the estimate of the drift, so the paths must doubt it.
    if (inherits(model, c("mortality_fit", "populations_fit")) ||
      identical(model[["method"]], "svd")) {
      run$projection$risk <- run$projection$risk %||% c("innovations", "drift")
    }
    model_call("simulate", model, c(
      run[c("nsim", "seed", "h")], list(store = FALSE), run$projection
    ))
  }
  if (inherits(basis, "populations_simulation") ||
    !inherits(basis, "mortality_populations")) {
    return(lapply(models, draw))
  }
  bases_by_sex(draw(basis), "basis")
}

check_drift_drawn <- function(simulation) {
  if (!"drift" %in% simulation$risk) {
    warn("risk", c(
      "The simulation takes its trend's drift as known, so a new year cannot
       revise it, and the risk is understated.",
      i = "Give the fit itself, or simulate with
           {.code risk = c(\"innovations\", \"drift\")}."
    ))
  }
  simulation
}

# Keeps the model out of the call that the result records.
model_call <- function(generic, object, arguments) {
  do.call(generic, c(alist(object), arguments))
}

# The rates of the year after the data, and deaths drawn with them: each age by
# path. `part` keeps the sexes' draws apart.
draw_new_year <- function(paths, part, run) {
  fit <- underlying_fit(paths)
  scope <- basis_scope(paths)
  replicates <- seq_len(scope$paths)
  rates <- basis_rates(paths, max(fit$years) + 1, replicates)
  dim(rates) <- c(length(scope$ages), length(replicates))
  scale <- link_scale(fit$model$link)
  fit$family <- fit[["family"]] %||% as_family(NULL, fit$model$link)
  exposure <- future_exposure(run$projection$exposure, fit, 1L)
  known <- is.finite(c(exposure) * rowSums(rates))
  draws <- new_draws(
    run$seed, stream_id("deaths", part), replicates, thread_count(run$threads)
  )
  deaths <- array(NA_real_, dim(rates))
  deaths[known, ] <- cpp_draw_deaths(
    family_sampler(fit), rescale_rates(rates[known, ], scope$scale, scale),
    exposure[known, , drop = FALSE], 1L, draws
  )
  list(rates = rates, deaths = deaths, exposure = c(exposure), known = known)
}

# The bands of ages, of equal deaths, in which the regression sees a year.
regression_bands <- 4L

regress_risk <- function(models, paths, value, run, shock) {
  today <- value(paths, shock)
  seen <- do.call(cbind, Map(function(simulation, part) {
    drawn <- draw_new_year(simulation, part, run)
    deaths <- drawn$deaths[drawn$known, , drop = FALSE]
    share <- cumsum(rowSums(deaths)) / sum(deaths)
    log(0.5 + t(rowsum(deaths, ceiling(share * regression_bands - 1e-9))))
  }, paths, seq_along(paths)))
  change <- today$distribution - today$total
  line <- stats::lm.fit(cbind(1, seen), change)
  if (line$df.residual < 10L) {
    abort("argument", "{length(change)} paths are too few for a one-year risk.")
  }
  # Even unrelated deaths would explain this much of the variance.
  by_chance <- (line$rank - 1) * sum(line$residuals^2) / line$df.residual
  real <- max(1 - by_chance / sum(line$fitted.values^2), 0, na.rm = TRUE)
  list(
    reserve = today, run_off = today$distribution, method = "regression",
    distribution = today$total + sqrt(real) * unname(line$fitted.values),
    failed = integer()
  )
}
