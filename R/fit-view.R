# `ax`, `bx`, `kt`, `b0x` and `gc` are the view of a fit's factors that users
# see and may edit. Everything after the fit reads the factors from it here.

view_sets <- function(par, ages, years) {
  i <- seq_len(length(par$bx) / length(ages))
  cohorts <- if (is.atomic(par$gc)) as.numeric(names(par$gc))
  sets <- list(
    ax = factor_set("age", "ax", ages, par$ax),
    bx = factor_set("age", sprintf("bx%d", i), ages, par$bx),
    kt = factor_set("period", sprintf("kt%d", i), years, par$kt),
    b0x = factor_set("age", "b0x", ages, par$b0x),
    gc = factor_set("cohort", "gc", cohorts, par$gc)
  )
  sets[lengths(par[names(sets)]) > 0L]
}

# The model's terms, with any that the user has added to the view or removed.
view_terms <- function(model, sets) {
  model$N <- length(sets$kt$series)
  model$staticAgeFun <- !is.null(sets$ax)
  model["cohortAgeFun"] <- list(if (!is.null(sets$gc)) "NP")
  model_terms(model)
}

# The predictor as an age by year matrix. `par$kt` has one column for each of
# `years`, and `par$gc` is named by cohort.
model_link <- function(model, par, ages, years, oxt = NULL) {
  link <- matrix(oxt %||% 0, length(ages), length(years),
    dimnames = list(level_names(ages), level_names(years))
  )
  sets <- view_sets(par, ages, years)
  predictor <- new_predictor(view_terms(model, sets), sets, ages, years, link)
  link[] <- cpp_sum_terms(predictor, "none", 1L)
  link
}

# Every parameter, whether estimated, fixed or missing.
parameter_vector <- function(par) {
  as.numeric(unlist(par[parameter_sets], use.names = FALSE))
}

# What each element of parameter_vector() is. `name` is as in vcov().
parameter_layout <- function(fit) {
  sets <- view_sets(fit, fit$ages, fit$years)
  cells <- lapply(unname(sets), function(set) {
    each <- if (set$axis == "age") length(set$times) else 1L
    type <- rep_len(rep(set$series, each = each), length(set$values))
    list(type, set$times[stats::ave(seq_along(type), type, FUN = seq_along)])
  })
  type <- unlist(lapply(cells, `[[`, 1L))
  index <- unlist(lapply(cells, `[[`, 2L))
  new_frame(list(
    block = sub("[0-9]+$", "", type), type = type, index = index,
    name = sprintf("%s[%s]", type, index), estimate = parameter_vector(fit)
  ))
}
