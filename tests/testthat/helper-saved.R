# What a user would go on to do with each saved result, as plain numbers.
# data-raw/saved-results.R records these, and test-saved-results.R repeats them.

saved_uses <- function() {
  pensions <- data.frame(age = c(81, 85), type = "spouse", amount = 1000)
  short <- function(basis) {
    as.numeric(life_annuity(basis, 82, 0.03,
      year = 2012, term = 3, closure = "none"
    ))
  }
  refit <- function(model, ...) {
    fit(model, data = ew_male, ages.fit = 80:89, years.fit = 2002:2011, ...)
  }
  valued <- function(...) reserve(pensions, ew_male, 2011, 0.03, ...)$total
  of_men <- function(x) short(select_population(x, "male"))
  projected <- function(x) of_men(forecast(x, h = 8))
  list(
    mortality_data = function(x) x$Dxt / x$Ext,
    loss_triangle = function(x) as.matrix(x, cumulative = TRUE),
    mortality_model = function(x) refit(x)$loglik,
    mortality_shape = function(x) refit(reduce_model(lc(), ax = x))$loglik,
    mortality_family = function(x) refit(lc(), family = x)$loglik,
    mortality_fit = function(x) {
      c(fitted(x), diag(vcov(x)), BIC(x), forecast(x, h = 3)$rates)
    },
    mortality_fits = function(x) fitted(x$fits[[1L]]),
    mortality_trend = function(x) forecast(x, h = 3)$upper,
    mortality_forecast = short, mortality_simulation = short,
    simulated_array = as.array,
    mortality_bootstrap = function(x) simulate(x, h = 2, seed = 1)$rates,
    mortality_ensemble = function(x) forecast(x, h = 3)$rates,
    mortality_backtest = function(x) summary(x)$mae,
    mortality_life_table = function(x) life_annuity(x, 82, 0.03),
    static_table = function(x) life_annuity(x, 82, 0.03),
    adjusted_basis = short, reduced_basis = short, reduction_factors = short,
    reduction_simulation = short,
    age_curve = function(x) {
      reduction_factors(ew_male, ages = 80:89, smooth_beta = x, h = 1)$beta
    },
    old_age_closure = function(x) valued(type = "period", closure = x),
    redemption_rule = function(x) valued(type = "period", redemption = x),
    mortality_relation = function(x) {
      short(adjust_basis(life_table(ew_male), x))
    },
    mortality_values = function(x) quantile(x, 0.9),
    mortality_reserve = function(x) quantile(x, 0.9),
    one_year_risk = function(x) quantile(x, 0.9),
    shock_model = function(x) {
      forecast(refit(lc()), h = 3, shock_years = 2011, shocks = x)$rates
    },
    populations_model = function(x) {
      logLik(fit(x, france[1:2], ages.fit = 80:89, years.fit = 1990:2006))
    },
    populations_fit = projected, populations_ensemble = projected,
    population_fit = function(x) forecast(x, h = 3)$rates,
    populations_forecast = of_men, populations_simulation = of_men,
    improvement_scale = function(x) predict(x, 65, 2020),
    improved_basis = short, joined_basis = short, rate_table = short,
    select_table = function(x) life_annuity(x, 82, 0.03, duration = 0),
    member_experience = function(x) actual_expected(x, france)$total$ratio,
    actual_expected = function(x) as.data.frame(x)$upper,
    mortality_credibility = function(x) {
      short(adjust_basis(life_table(france$male, 2006), x))
    },
    graduation = short
  )
}

# Specifications, and the arrays inside a simulation, have no table.
lacks_table <- function(x) {
  inherits(x, c(
    "mortality_model", "mortality_shape", "old_age_closure", "redemption_rule",
    "simulated_array", "shock_model", "populations_model"
  ))
}

use_saved <- function(x) {
  uses <- saved_uses()
  use <- uses[intersect(class(x), names(uses))]
  list(
    table = if (!lacks_table(x)) as.data.frame(x),
    value = if (length(use)) {
      as.numeric(suppressWarnings(suppressMessages(use[[1L]](x))))
    }
  )
}
