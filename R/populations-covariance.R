# The standard errors of a fit of several populations. Each of its likelihoods
# is a source of estimates, and estimates from two sources are taken as
# independent.

# A source has a `table` of its rows (population, type and index; the population
# of a shared row is NA), and `covariance(rows)`, which gives the `variance` of
# all of them and the `covariance` of those asked for.
step_source <- function(step, whole, expected) {
  model <- whole$model
  problem <- step_problem(step, whole$populations, model)
  values <- value_table(problem)
  own <- step$family$parameters
  alone <- if (is.null(step$centre)) NA else 1L
  member <- c(values$population, rep(NA, length(own)))
  table <- new_frame(list(
    population = step$members[replace(member, is.na(member), alone)],
    type = c(values$factor, own),
    index = c(values$position, rep(NA, length(own)))
  ))
  table$type[!table$type %in% c(step$slots, own)] <- NA
  scale <- if (step$family$quasi) {
    whole$populations[[step$members[1L]]]$dispersion[["scale"]]
  }
  list(table = table, covariance = function(rows) {
    phi <- nrow(values) + seq_along(own)
    wanted <- c(setdiff(rows, phi), phi)
    rules <- step_rules(step, model)
    found <- value_covariance(problem, step$run, rules, wanted,
      expected = expected || step$run$outcome != "maximum"
    )
    at <- match(phi, wanted)
    found$covariance <- with_natural_dispersion(
      found$covariance, at, step$family, step$run$phi
    )
    found$variance[phi] <- diag(found$covariance)[at]
    at <- match(rows, wanted)
    found$covariance <- found$covariance[at, at, drop = FALSE]
    lapply(found[c("variance", "covariance")], `*`, scale %||% 1)
  })
}

pooled_source <- function(pooled, information) {
  table <- parameter_table(pooled)
  table$population <- NA_character_
  table$type[!table$type %in% c("bx1", "kt1")] <- NA
  covariance <- unname(vcov(pooled, information = information))
  list(table = table, covariance = function(rows) {
    list(
      variance = diag(covariance),
      covariance = covariance[rows, rows, drop = FALSE]
    )
  })
}

# The rows of a `table` of parameters of one group, each with its `owner` (NA if
# shared), and their variance or their whole covariance.
group_covariance <- function(table, group, whole, information, whole_matrix) {
  group$own <- group$own[intersect(names(group$own), table$owner)]
  sources <- c(
    if (!is.null(group$pooled)) list(pooled_source(group$pooled, information)),
    lapply(group_steps(group), step_source, whole, information == "expected")
  )
  count <- nrow(table)
  result <- if (whole_matrix) matrix(0, count, count) else numeric(count)
  for (source in sources) {
    rows <- source_rows(table, source$table)
    at <- which(!is.na(rows))
    if (whole_matrix) {
      distinct <- unique(rows[at])
      back <- match(rows[at], distinct)
      result[at, at] <- source$covariance(distinct)$covariance[back, back]
    } else {
      result[at] <- source$covariance(integer())$variance[rows[at]]
    }
  }
  result
}

# A value that was continued to other ages or years takes the nearest estimate.
source_rows <- function(table, held) {
  rows <- rep(NA_integer_, nrow(table))
  sets <- function(owner, type) {
    split(seq_along(type), paste(is.na(owner), owner, type))
  }
  wanted <- sets(table$owner, table$key)
  found <- sets(held$population, held$type)
  for (key in intersect(names(wanted), names(found))) {
    index <- held$index[found[[key]]]
    middles <- (index[-1L] + index[-length(index)]) / 2
    nearest <- 1L + findInterval(table$index[wanted[[key]]], middles)
    nearest[is.na(nearest)] <- 1L
    rows[wanted[[key]]] <- found[[key]][nearest]
  }
  rows
}

# The parameters of one population, with the `owner` and `key` of each.
owned_parameters <- function(part, whole) {
  table <- parameter_table(part)
  joint <- group_of(whole, part$population)$joint
  dispersion <- table$type == "dispersion"
  shared <- table$type %in% shared_slots(whole$model) |
    dispersion & part$population %in% joint$members
  table$owner <- ifelse(shared, NA_character_, part$population)
  table$key <- ifelse(dispersion, table$name, table$type)
  table
}

# For each group, the parameters of the populations in `x`, with shared ones
# once.
group_parameters <- function(x) {
  whole <- whole_fit(x)
  tables <- lapply(whole$groups, function(group) {
    parts <- x$populations[selected_names(x) %in% group$members]
    if (length(parts) == 0L) {
      return(NULL)
    }
    table <- bind_populations(lapply(parts, owned_parameters, whole))
    shared <- is.na(table$owner)
    table$population[shared] <- paste(c("common", group$sex), collapse = " ")
    common <- table[shared, ]
    common <- common[order(common$type, common$index), ]
    rbind(common[!duplicated(common$name), ], table[!shared, ])
  })
  Filter(length, tables)
}

covariance_by_group <- function(x, tables, information, whole_matrix) {
  information <- check_choice(information, c("observed", "expected"))
  whole <- whole_fit(x)
  warn_if_unconverged(x, "its standard errors")
  Map(function(table, group) {
    group_covariance(table, group, whole, information, whole_matrix)
  }, tables, whole$groups[names(tables)])
}

#' @export
vcov.population_fit <- function(object, information = c("observed", "expected"),
                                ...) {
  object <- strict_result(object, ...)
  whole <- whole_fit(object)
  table <- owned_parameters(object, whole)
  tables <- list(table)
  names(tables) <- names(
    Filter(function(g) object$population %in% g$members, whole$groups)
  )
  covariance <- covariance_by_group(object, tables, information, TRUE)[[1L]]
  `dimnames<-`(covariance, list(table$name, table$name))
}

#' @rdname populations_methods
#' @export
vcov.populations_fit <- function(object,
                                 information = c("observed", "expected"), ...) {
  object <- strict_result(object, ...)
  tables <- group_parameters(object)
  table <- do.call(rbind, unname(tables))
  if (nrow(table) > max_parameters) {
    abort("size", c(
      "The covariance of {nrow(table)} parameters is too large to form.",
      i = "Use {.fn tidy} for standard errors, or {.fn select_population}."
    ))
  }
  names <- paste0(table$population, ": ", table$name)
  covariance <- matrix(
    0, nrow(table), nrow(table), dimnames = list(names, names)
  )
  blocks <- covariance_by_group(object, tables, information, TRUE)
  owner <- rep(seq_along(blocks), vapply(tables, nrow, 0L))
  for (i in seq_along(blocks)) covariance[owner == i, owner == i] <- blocks[[i]]
  covariance
}

#' @rdname populations_methods
#' @export
tidy.populations_fit <- function(x, conf.int = FALSE, conf.level = 0.95,
                                 information = c("observed", "expected"), ...) {
  x <- call_for_broom(strict_result, x, ...)
  tables <- group_parameters(x)
  table <- do.call(rbind, unname(tables))
  variance <- unlist(covariance_by_group(x, tables, information, FALSE))
  level <- if (check_flag(conf.int)) conf.level
  cbind(population = table$population, tidy_estimates(table, variance, level))
}

#' @rdname populations_methods
#' @export
confint.populations_fit <- function(object, parm = NULL, level = 0.95,
                                    information = c("observed", "expected"),
                                    ...) {
  check_dots_empty(...)
  table <- tidy(object, information = information)
  table$name <- table$term
  limits <- wald_limits(table, table$std.error, confidence_level(level))
  rownames(limits) <- paste0(table$population, ": ", table$term)
  rows <- match(parm, rownames(limits))
  if (length(rows) == 0L || anyNA(rows)) rows <- select_parameters(table, parm)
  limits[rows, , drop = FALSE]
}
