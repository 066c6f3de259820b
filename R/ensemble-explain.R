#' What an ensemble rests on
#'
#' `explain_ensemble()` gives the central life expectancy under the ensemble,
#' under each member alone, and with each assumption changed in turn.
#' `plot()` of an ensemble draws these effects, the members' weights, or the
#' past and projected improvement by age and year.
#'
#' The changes are: a long-term rate 0.5% higher or lower, tapered above age 85;
#' convergence twice as fast, or none; no cohort effects; no references; and,
#' for shock years, an excess that ends at once, one of which half lasts, and
#' the years taken as ordinary. Scenarios have only their members.
#'
#' Past improvement is a local slope of the observed rates, over about three
#' years of age and of time on either side. Neither it nor the projected
#' improvement includes the passing excess.
#'
#' @param object,x A result of [ensemble()] or [weighted_scenarios()].
#' @param age,year The age, by default 65 or the nearest there is, and the year,
#'   by default the first projected.
#' @param type For `explain_ensemble()`, `"cohort"` or `"period"` life
#'   expectancy. For a plot, `"weights"`, `"improvement"` or `"effects"`.
#' @param ... For the effects, `age` and `year`. For the improvement, `h`, the
#'   number of projected years (50).
#' @return `explain_ensemble()` gives a data frame of class `ensemble_effects`,
#'   with the `population`, the `kind` and name of each `case`, a member's
#'   `weight`, the `life_expectancy` and its `change` from the ensemble's. The
#'   plots are ggplot2 objects.
#' @family projection
#' @examples
#' e <- ensemble(ew_male, ages.fit = 50:100)
#' explain_ensemble(e, age = 65)
#' plot(e, "improvement")
#' @export
explain_ensemble <- function(object, age = NULL, year = NULL,
                             type = c("cohort", "period")) {
  all <- each_ensemble(object)
  type <- check_choice(type, c("cohort", "period"))
  ages <- all[[1L]]$ages
  first <- max(all[[1L]]$years) + 1
  age <- check_number(age %||% ages[which.min(abs(ages - 65))],
    min = min(ages), max = 110, whole = TRUE
  )
  year <- check_number(year %||% first, min = first, whole = TRUE)
  h <- year - first + 1 + if (type == "cohort") 111 - age else 0
  expectancy <- function(case) {
    central <- central_forecast(case, h)
    suppressMessages(as.numeric(life_expectancy(central, age, year, type)))
  }
  table <- do.call(rbind, Map(effects_table, all, names(all), list(expectancy)))
  structure(`rownames<-`(table, NULL),
    quantity = sprintf(
      "%s life expectancy at %s in %s", capitalise(type), age, year
    ),
    format_version = format_now, class = c("ensemble_effects", "data.frame")
  )
}

# A list of ensembles of one population each, named for titles.
each_ensemble <- function(object) {
  object <- check_class(
    object, c("mortality_ensemble", "populations_ensemble"),
    "a result of `ensemble()`"
  )
  object[["populations"]] %||%
    stats::setNames(list(object), data_title(ensemble_data(object)))
}

effects_table <- function(x, name, expectancy) {
  alone <- lapply(stats::setNames(nm = names(x$members)), function(member) {
    x[c("members", "weights")] <- list(x$members[member], 1)
    x
  })
  changed <- if (!is.null(x$assumptions)) {
    c(long_run_cases(x), reference_cases(x), shock_cases(x))
  }
  values <- vapply(c(list(Ensemble = x), alone, changed), expectancy, 0)
  data.frame(
    population = name,
    kind = rep(
      c(
        "ensemble", "member", "assumption"
      ), c(1L, length(alone), length(changed))
    ),
    case = names(values), weight = c(1, x$weights, rep(NA, length(changed))),
    life_expectancy = values, change = values - values[[1L]]
  )
}

assuming <- function(x, ...) {
  x$assumptions[names(list(...))] <- list(...)
  x
}

long_run_cases <- function(x) {
  rate <- x$assumptions$long_term
  step <- yearly_falls(0.005, typical_ages(x$data))
  plain <- x
  plain$members <- lapply(x$members, function(member) {
    member$view$by_cohort[] <- 0
    member
  })
  if (!is.null(x$assumptions$reference)) {
    plain$assumptions$reference$by_cohort[] <- 0
  }
  c(
    if (is.finite(x$assumptions$convergence)) {
      list(
        "Long-term rate 0.5% higher" = assuming(x, long_term = rate + step),
        "Long-term rate 0.5% lower" = assuming(x, long_term = rate - step),
        "Convergence twice as fast" =
          assuming(x, convergence = x$assumptions$convergence / 2),
        "Recent improvement for ever" = assuming(x, convergence = Inf)
      )
    },
    if (!identical(plain, x)) list("No cohort effects" = plain)
  )
}

reference_cases <- function(x) {
  if (!is.null(x$assumptions$reference)) {
    alone <- long_run_assumptions(ordinary_data(x$data, x$shocks), x$design)
    list("No references" = assuming(x,
      reference = NULL, long_term = alone$long_term
    ))
  }
}

# These change what the members see, so they are fitted again.
shock_cases <- function(x) {
  again <- function(years, ...) {
    design <- x$design
    design$shock_years <- years
    design$shocks[names(list(...))] <- list(...)
    parts <- suppressWarnings(ensemble_parts(x$data, design, NA))
    last <- parts$assumptions$last_year
    parts$assumptions <- x$assumptions
    parts$assumptions$last_year <- last
    if (!is.null(x$assumptions$reference)) {
      parts$assumptions$reference$lag <-
        max(x$assumptions$reference$lag + last - x$assumptions$last_year, 0)
    }
    converging_ensemble(parts)
  }
  if (!is.null(x$shocks)) {
    list(
      "The excess ends at once" =
        again(x$shocks$years, half_life = 0, lasting = 0),
      "Half of the excess lasts" = again(x$shocks$years, lasting = 0.5),
      "Shock years taken as ordinary" = again(FALSE)
    )
  }
}

#' @export
print.ensemble_effects <- function(x, ...) {
  x <- current_format(x)
  table <- as.data.frame(x)
  if (!all(c("population", "kind") %in% names(x))) {
    print(table, ...)
    return(invisible(x))
  }
  warn_dots_unused(...)
  for (name in unique(table$population)) {
    writeLines(paste(c(attr(x, "quantity"), name), collapse = ": "))
    rows <- table[table$population == name, ]
    rows[c("population", "kind")] <- NULL
    numeric <- vapply(rows, is.numeric, NA)
    rows[numeric] <- lapply(rows[numeric], function(column) {
      sub("NA", "", sprintf("%6.2f", column))
    })
    print(rows, row.names = FALSE, right = FALSE)
  }
  invisible(x)
}
