# A problem is what the engine solves: the cells of one or more populations,
# their axes, and the terms and factors of a predictor. Each of `windows` holds
# a population's ages, years, Dxt, Ext, wxt and oxt. Each of `terms` is a named
# list of results of new_factor().
new_problem <- function(windows, terms, family) {
  problem <- lay_out_problem(windows, terms, family)
  empty <- deathless_levels(problem, problem$deaths)
  dropped <- rep(list(integer()), length(windows))
  if (any(lengths(empty) > 0L)) {
    axes <- problem$axes
    dead <- Reduce(`|`, Map(function(x, at) x$level %in% at, axes, empty))
    for (p in seq_along(windows)) {
      dropped[[p]] <- problem$used[dead & problem$population == p]
      windows[[p]]$wxt[dropped[[p]]] <- 0
    }
    problem <- lay_out_problem(windows, terms, family)
    problem$empty <- Map(function(x, at) x$position[at], axes, empty)
  }
  problem$dropped <- dropped
  problem
}

lay_out_problem <- function(windows, terms, family) {
  parts <- lapply(windows, function(window) {
    cells <- cpp_window_cells(window, family$link == "logit")
    if (max(cells$deaths, 0) == 0 && min(cells$deaths, 0) == 0) {
      abort("data", c(
        "There is nothing to fit: no cell has weight, exposure and deaths.",
        i = "Check `wxt`, and the data for ages {format_runs(window$ages)} in
             {format_runs(window$years)}."
      ))
    }
    cells
  })
  factors <- unlist(unname(terms), recursive = FALSE)
  nested <- length(parts) > 1L || any(vapply(factors, `[[`, NA, "nested"))
  problem <- if (nested) stack_populations(parts) else parts[[1L]]
  problem$population <- rep(seq_along(parts), vapply(parts, function(part) {
    length(part$used)
  }, 0L))
  problem$family <- family$engine
  problem$factors <- lapply(factors, place_factor, problem)
  problem$terms <- lapply(terms, function(term) {
    list(
      factors = match(names(term), names(factors)),
      curve = !is.null(attr(term, "curve"))
    )
  })
  problem$seed <- list(values = lapply(problem$factors, `[[`, "seed"))
  problem
}

# Each role gets an axis that the populations share, and one nested in them.
stack_populations <- function(parts) {
  join <- function(x, name) unlist(lapply(x, `[[`, name), use.names = FALSE)
  columns <- setdiff(names(parts[[1L]]), "axes")
  problem <- lapply(stats::setNames(nm = columns), join, x = parts)
  own <- lapply(stats::setNames(nm = axis_roles), function(role) {
    axes <- lapply(parts, function(part) part$axes[[role]])
    levels <- lengths(lapply(axes, `[[`, "position"))
    cells <- lengths(lapply(axes, `[[`, "level"))
    list(
      role = role, position = join(axes, "position"),
      level = join(axes, "level") + rep(cumsum(levels) - levels, cells),
      kept = join(axes, "kept"), population = rep(seq_along(axes), levels)
    )
  })
  shared <- lapply(own, function(axis) {
    position <- sort(unique(axis$position))
    level <- match(axis$position, position)[axis$level]
    list(role = axis$role, position = position, level = level)
  })
  names(own) <- paste0("own_", axis_roles)
  c(list(axes = c(shared, own)), problem)
}

# The levels, by axis, whose own parameter has its maximum at infinity because
# they have no deaths. Their cells then add nothing to the log-likelihood, so
# the other parameters are those of a fit without them.
deathless_levels <- function(problem, deaths) {
  if (min(deaths) > 0) {
    return(list())
  }
  empty <- rep(list(integer()), length(problem$axes))
  for (term in problem$terms) {
    factors <- problem$factors[term$factors]
    both_signs <- vapply(factors, function(factor) {
      factor$fixed && min(factor$origin) < 0 && max(factor$origin) > 0
    }, NA)
    for (factor in factors[!any(both_signs)]) {
      axis <- problem$axes[[factor$axis]]
      if (factor$free && (axis$role != "age" || length(factors) == 1L)) {
        seen <- tabulate(axis$level[deaths != 0], length(axis$position))
        empty[[factor$axis]] <- which(seen == 0L)
      }
    }
  }
  empty
}

# The problem of a model of one population, with what its report needs.
fit_problem <- function(model, cells, family) {
  cohorts <- cohort_range(cells$ages, cells$years)
  blank <- blank_parameters(model, cells$ages, cells$years, cohorts)
  terms <- engine_terms(model, blank, cells$ages)
  problem <- new_problem(list(cells), terms, family)
  context <- list(ages = cells$ages, years = cells$years, cohorts = cohorts)
  deathless <- lapply(context, `[`, 0L)
  for (axis in seq_along(problem$empty)) {
    all <- context[[axis]]
    deathless[[axis]] <- all[all %in% problem$empty[[axis]]]
  }
  c(problem, list(
    blank = blank, deathless = c(deathless, list(cells = problem$dropped[[1L]])),
    context = c(model_roles(model), context)
  ))
}

problem_of <- function(object) fit_problem(object$model, object, object$family)
