# `ax`, `bx`, `kt`, `b0x` and `gc` are the slots in which users see and may
# edit a fit's factors. Everything after the fit reads the factors from them.

slot_sets <- function(par, ages, years) {
  par <- unclass(par)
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

# The model's terms, with any that the user has added to the slots or removed.
slot_terms <- function(model, sets) {
  model <- unclass(model)
  model$N <- length(sets$kt$series)
  model$staticAgeFun <- !is.null(sets$ax)
  model["cohortAgeFun"] <- list(if (!is.null(sets$gc)) "NP")
  model_terms(model)
}

# The predictor as an age by year matrix. `par$kt` has one column for each of
# `years`, and `par$gc` is named by cohort.
model_link <- function(model, par, ages, years, oxt = NULL) {
  offset <- rep_len(oxt %||% 0, length(ages) * length(years))
  sets <- slot_sets(par, ages, years)
  predictor <- new_predictor(slot_terms(model, sets), sets, ages, years, offset)
  `attributes<-`(cpp_sum_terms(predictor, "none", 1L), list(
    dim = c(length(ages), length(years)),
    dimnames = list(level_names(ages), level_names(years))
  ))
}

# The fit's rates in `years`, cell by path, for a column of `values` each, laid
# out as parameter_vector(). With `link = "none"`, its predictor.
slot_rates <- function(fit, values, years, link = fit$model$link) {
  sets <- slot_sets(fit, fit$ages, fit$years)
  block <- rep(names(sets), lengths(fit[names(sets)]))
  for (set in names(sets)) sets[[set]]$values <- values[block == set, ]
  offset <- matrix(fit$oxt %||% 0, length(fit$ages), length(fit$years))
  cpp_sum_terms(new_predictor(
    slot_terms(fit$model, sets), sets, fit$ages, years,
    offset[, match(years, fit$years)], ncol(values)
  ), link, thread_count())
}

# A fit whose slots may have been edited, if the parts still go together.
check_slots <- function(fit) {
  fit <- current_format(fit)
  terms <- max(length(fit$bx) %/% length(fit$ages), length(fit$kt) > 0L)
  sizes <- lengths(fit[c("ages", "ages", "years", "ages", "cohorts")]) *
    c(1, terms, terms, 1, 1)
  given <- lengths(fit[parameter_sets])
  absent <- given == 0L & c(TRUE, terms == 0, terms == 0, TRUE, TRUE)
  numbers <- vapply(fit[parameter_sets], is.numeric, NA)
  wrong <- which(!absent & (given != sizes | !numbers))[1L]
  if (!is.na(wrong)) {
    abort("argument", c(
      "The fit's {.field {parameter_sets[wrong]}} must hold {sizes[wrong]}
       numbers.",
      x = "It is {describe_value(fit[[parameter_sets[wrong]]])}.",
      i = "When you edit a parameter, keep its shape: {.code f$kt[] <- values}."
    ))
  }
  if (length(fit$gc) && is.null(names(fit$gc))) names(fit$gc) <- fit$cohorts
  fit
}

# Every parameter, whether estimated, fixed or missing.
parameter_vector <- function(par) {
  as.numeric(unlist(par[parameter_sets], use.names = FALSE))
}

# What each element of parameter_vector() is. `name` is as in vcov().
parameter_layout <- function(fit) {
  sets <- slot_sets(fit, fit$ages, fit$years)
  along <- function(set, field) {
    outer <- (set$axis == "age") == (field == "series")
    each <- if (outer) length(set$values) / length(set[[field]]) else 1L
    rep_len(rep(set[[field]], each = each), length(set$values))
  }
  type <- unlist(lapply(sets, along, "series"), use.names = FALSE)
  index <- unlist(lapply(sets, along, "times"), use.names = FALSE)
  new_frame(list(
    block = sub("[0-9]+$", "", type), type = type, index = index,
    name = sprintf("%s[%s]", type, index), estimate = parameter_vector(fit)
  ))
}
