#' Plot life tables, life expectancies and annuities
#'
#' A life table is drawn as one column against age. [mortality_values] are
#' drawn against year, or against age if they have one year: as a fan chart
#' from a simulation, and as lines otherwise. One simulated value is drawn as a
#' histogram.
#'
#' @param x,object A result of [life_table()], or a [mortality_values] object.
#'   For other bases, see [basis_methods].
#' @param column The column of the table: `"mx"`, `"qx"`, `"lx"`, `"dx"` or
#'   `"ex"`.
#' @param level Percentages covered by the fan; by default the object's own.
#' @param ... Passed from `plot()` to `autoplot()`.
#' @return A ggplot object, which `plot()` draws and returns invisibly.
#' @family life tables
#' @examples
#' plot(life_table(france$female, year = c(1900, 1950, 2000)), "dx")
#' plot(life_expectancy(france$male, c(0, 65), 1900:2006, details = TRUE))
#' @name life_plots
NULL

#' @rdname life_plots
#' @export
autoplot.mortality_life_table <- function(object, column = "mx", ...) {
  plot_life_tables(list(strict_result(object, ...)), column)
}

# One column of life tables against age. Tables that are named by population
# get a panel each.
plot_life_tables <- function(tables, column) {
  labels <- c(
    mx = "Central death rate", qx = "Probability of death", lx = "Survivors",
    dx = "Deaths", ex = "Life expectancy"
  )
  about <- joint_about(lapply(tables, attr, "about"))
  shared <- Reduce(intersect, lapply(tables, names))
  tables <- lapply(tables, function(table) as.data.frame(table)[shared])
  table <- if (length(names(tables))) bind_populations(tables) else tables[[1L]]
  column <- check_choice(column, intersect(names(labels), shared))
  across <- if ("cohort" %in% shared) "cohort" else "year"
  frame <- data.frame(
    x = table$age, y = table[[column]], group = table[[across]] %||% NA
  )
  frame$population <- table[["population"]]
  logarithmic <- column %in% c("mx", "qx")
  if (logarithmic) frame$y[frame$y == 0] <- NA
  levels <- grep("^ex_lower_", shared, value = TRUE)
  plot <- if (column == "ex" && length(levels)) {
    plot_fans(fan_frame(frame$x, frame$y,
      lower = as.matrix(table[levels]),
      upper = as.matrix(table[sub("lower", "upper", levels)]),
      level = as.numeric(sub("ex_lower_", "", levels))
    ), frame, across)
  } else {
    plot_lines(frame, across)
  }
  plot + (if (logarithmic) ggplot2::scale_y_log10(labels = plain_numbers)) +
    label_life_plot(labels[[column]], "age", about)
}

#' @rdname life_plots
#' @export
plot.mortality_life_table <- function(x, column = "mx", ...) {
  draw_plot(autoplot(x, column, ...))
}

#' @rdname life_plots
#' @aliases plot.mortality_values
#' @rawNamespace S3method(plot, mortality_values, plot_result)
#' @export
autoplot.mortality_values <- function(object, level = object$level, ...) {
  object <- strict_result(object, ...)
  level <- check_level(level)
  cells <- object$cells
  if (object$random && nrow(cells) == 1L) {
    limits <- interval_columns(object$values, max(level))
    marks <- c(mean(object), unlist(limits))
    names(marks) <- c("Mean", paste0(c("Lower ", "Upper "), max(level), "%"))
    title <- paste0(
      object$quantity, " at age ", cells$age,
      if (!is.na(cells$year)) paste(" in", cells$year)
    )
    return(plot_draws(c(object$values), marks) +
      label_life_plot(title, "value", object$about))
  }
  axes <- value_axes(cells)
  group <- cells[[axes[2L]]]
  keys <- data.frame(x = cells[[axes[1L]]], group = group)
  keys$population <- cells[["population"]]
  plot <- if (object$random) {
    plot_fans(fan_from_paths(keys$x, t(object$values), level), keys, axes[2L])
  } else {
    plot_lines(cbind(keys, y = c(object$values)), axes[2L])
  }
  title <- object$quantity
  if (length(unique(group)) == 1L && !anyNA(group)) {
    title <- paste0(title, ", ", axes[2L], " ", group[1L])
  }
  plot + label_life_plot(title, axes[1L], object$about)
}

# The key along the axis, and the key that tells curves apart.
value_axes <- function(cells) {
  time <- if (is.null(cells[["cohort"]])) "year" else "cohort"
  keys <- intersect(c(time, "age", "term", "deferral"), names(cells))
  counts <- vapply(cells[keys], function(key) length(unique(key)), 0L)
  along <- keys[which.max(counts)]
  c(along, if (along == time) "age" else time)
}

label_life_plot <- function(title, along, about) {
  ggplot2::labs(
    title = title, x = capitalise(along), y = NULL,
    subtitle = paste(strwrap(about$basis, 85L), collapse = "\n"),
    caption = if (!is.null(about)) closure_line(about)
  )
}

# A panel for each `group` and `population` of the `keys`, which have a row for
# each point of a fan. `name` says what the groups are.
plot_fans <- function(fans, keys, name) {
  groups <- sort(unique(keys$group), na.last = TRUE)
  labels <- sprintf("%s %s", capitalise(name), groups)
  fans$group <- factor(match(keys$group, groups), labels = labels)
  fans$population <- keys[["population"]]
  panels <- intersect("population", names(keys))
  if (length(groups) > 1L) panels <- c(panels, "group")
  ggplot2::ggplot() +
    fan_layers(fans) +
    (if (length(panels)) ggplot2::facet_wrap(panels, scales = "free_y")) +
    plot_theme()
}

# A histogram with a line at each of the named `marks`.
plot_draws <- function(draws, marks) {
  marks <- data.frame(at = marks, name = factor(names(marks), names(marks)))
  ggplot2::ggplot(data.frame(x = draws), ggplot2::aes(.data$x)) +
    ggplot2::geom_histogram(
      bins = min(max(ceiling(sqrt(length(draws))), 10L), 60L), fill = "grey78"
    ) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$at, colour = .data$name), marks,
      linewidth = 0.7
    ) +
    ggplot2::scale_colour_manual(NULL, values = unname(plot_colours)) +
    ggplot2::labs(y = "Simulations") +
    plot_theme()
}
