# Results that earlier releases saved, brought to this release's layout.

#' @export
migrate_result.default <- function(x, from) {
  for (version in seq(from, format_now - 1L)) {
    steps <- migrations[[version]]
    for (class in intersect(names(steps), class(x))) x <- steps[[class]](x)
  }
  if (is_basis_by_class(x)) with_basis_class(x) else x
}

# Before version 3 a basis did not have the class mortality_basis.
is_basis_by_class <- function(x) {
  parts <- if (is_several(x)) x$populations else list(x)
  all(vapply(parts, function(part) {
    inherits(part, "mortality_life_table") || has_method("basis_scope", part) &&
      !identical(.subset2(part, "method"), "cmi")
  }, NA))
}

# In version 1 a plan held the model and the five slots of its fit.
with_term_plans <- function(x) {
  x$recipe$plans <- lapply(x$recipe$plans, function(plan) {
    old <- names(plan) %in% c("model", "par", "kt", "gc")
    slot_plan(plan$model, c(plan$par, plan[old]), plan[!old])
  })
  x
}

# In version 1 an array of paths had no version of its own.
with_current_arrays <- function(x) {
  if (inherits(x, "simulated_array")) {
    return(current_format(`$<-`(x, "format_version", 1L)))
  }
  nested <- names(x) %in% c("rates", "fitted", "deaths", "kt.s", "gc.s", "sim")
  if (is.list(x)) x[nested] <- lapply(x[nested], with_current_arrays)
  x
}

# A data frame's own class must stay last.
with_basis_class <- function(x) {
  own <- setdiff(class(x), c("mortality_basis", "data.frame"))
  `class<-`(x, c(own, "mortality_basis", "data.frame"[is.data.frame(x)]))
}

# In version 2, simulated factors were `shocks` to the index of the `factors`.
with_factor_recipe <- function(factors, shocks) {
  loadings <- list(innovations = shocks$loadings)
  plans <- list(shifted_plan(factors, shocks$beta, loadings))
  planned <- new_plans(plans, factors, "innovations")
  recipe <- new_recipe(planned, shocks$seed, shocks$paths)
  as_factor_paths(recipe_simulation(recipe, factors, NULL, list(store = FALSE)))
}

# In version 2, a reduced basis kept only the ratios at the table's own ages.
with_factor_source <- function(x) {
  factors <- new_result(list(
    factors = x$factors, ages = as.numeric(rownames(x$factors)),
    base = rep(1, nrow(x$factors)), rate = x$rate, link = "log",
    last_year = x$last_year, label = x$label
  ), "reduction_factors")
  if (!is.null(x$shocks)) factors <- with_factor_recipe(factors, x$shocks)
  x[c("adjustment", "close_first")] <- list(factors, FALSE)
  # Those ratios have the curve in them already.
  if (x$outside == "curve") x$outside <- "nearest"
  structure(x, class = c("reduced_basis", "improved_basis", "adjusted_basis"))
}

# The projection of an ensemble carries the name that its printout shows.
with_name <- function(x) {
  members <- x$model[["members"]]
  if (length(members)) x$name <- sprintf("ensemble of %d", length(members))
  x
}

# For each version, what takes each of its classes to the next.
migrations <- list(
  list(
    mortality_model = function(x) `$<-`(x, "gnmFormula", gnm_formula(x)),
    mortality_fit = function(x) with_fitting_model(x),
    mortality_bootstrap = function(x) {
      x$bootParameters <- new_replicates(x$bootParameters, x$model)
      x
    },
    mortality_simulation = function(x) with_current_arrays(with_term_plans(x)),
    simulated_array = with_term_plans,
    mortality_reserve = function(x) {
      x$rules <- character()
      x$by_benefit <- c(member = x$total)
      x$duration <- c(macaulay = NA_real_, modified = NA_real_)
      x
    }
  ),
  list(
    reduction_simulation = function(x) with_factor_recipe(x$factors, x$shocks),
    reduced_basis = with_factor_source,
    improved_basis = function(x) replace(x, "close_first", TRUE),
    rate_table = function(x) {
      x$describes <- list(
        stationary = isTRUE(x[["stationary"]]), table_year = x[["year"]],
        cohort = x[["cohort"]]
      )
      x
    },
    generational_table = function(x) {
      published_table(x$qx, list(start = x$ages, width = 1),
        year = list(start = x$years, width = 1), label = x$label,
        series = x$series, open_ex = x$open_ex, closed_by = x$closure
      )
    },
    mortality_ensemble = function(x) {
      x$members <- lapply(x$members, function(member) {
        if (!is.null(member$view)) {
          member$view$link <- member$fit$model$link
          member$view$deaths <- view_of_deaths(member$fit)
        }
        member
      })
      x
    },
    mortality_forecast = with_name, mortality_simulation = with_name
  )
)
