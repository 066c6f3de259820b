#' Plot life tables, life expectancies and annuities
#'
#' A life table is drawn as one column against age. [mortality_values] are
#' drawn against year, or against age if they have one year: as a fan chart
#' from a simulation, and as lines otherwise. One simulated value is drawn as a
#' histogram.
#'
#' @param x,object A result of [life_table()], [static_table()] or
#'   [adjust_basis()] (whose first and last years are drawn, or fifty years of
#'   an improvement scale), or a [mortality_values] object.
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
  check_dots_empty(...)
  object <- current_format(object)
  labels <- c(
    mx = "Central death rate", qx = "Probability of death", lx = "Survivors",
    dx = "Deaths", ex = "Life expectancy"
  )
  column <- check_choice(column, intersect(names(labels), names(object)))
  across <- if (is.null(object[["cohort"]])) "year" else "cohort"
  frame <- data.frame(
    x = object$age, y = object[[column]], group = object[[across]] %||% NA
  )
  logarithmic <- column %in% c("mx", "qx")
  if (logarithmic) frame$y[frame$y == 0] <- NA
  levels <- grep("^ex_lower_", names(object), value = TRUE)
  plot <- if (column == "ex" && length(levels)) {
    plot_fans(cbind(fan_frame(frame$x, frame$y,
      lower = as.matrix(as.data.frame(object)[levels]),
      upper = as.matrix(as.data.frame(object)[sub("lower", "upper", levels)]),
      level = as.numeric(sub("ex_lower_", "", levels))
    ), group = frame$group), across)
  } else {
    plot_lines(frame, across)
  }
  plot + (if (logarithmic) ggplot2::scale_y_log10(labels = plain_numbers)) +
    label_life_plot(labels[[column]], "age", attr(object, "about"))
}

#' @rdname life_plots
#' @export
plot.mortality_life_table <- function(x, column = "mx", ...) {
  draw_plot(autoplot(x, column, ...))
}

#' @rdname life_plots
#' @export
autoplot.static_table <- function(object, column = "qx", ...) {
  autoplot(life_table(object, duration = Inf), column, ...)
}

#' @rdname life_plots
#' @export
plot.static_table <- function(x, column = "qx", ...) {
  draw_plot(autoplot(x, column, ...))
}

#' @rdname life_plots
#' @export
autoplot.adjusted_basis <- function(object, column = "qx", ...) {
  shape <- basis_shape(current_format(object))
  ends <- if (isTRUE(shape$published)) {
    default_year(shape) + c(0, 25, 50)
  } else if (length(shape$years)) {
    unique(range(shape$years))
  }
  autoplot(life_table(object, year = ends, duration = Inf), column, ...)
}

#' @rdname life_plots
#' @export
plot.adjusted_basis <- plot.static_table

#' @rdname life_plots
#' @aliases plot.mortality_values
#' @rawNamespace S3method(plot, mortality_values, plot_result)
#' @export
autoplot.mortality_values <- function(object, level = object$level, ...) {
  check_dots_empty(...)
  object <- current_format(object)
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
  x <- cells[[axes[1L]]]
  group <- cells[[axes[2L]]]
  plot <- if (object$random) {
    fans <- fan_from_paths(x, t(object$values), level)
    plot_fans(cbind(fans, group = group), axes[2L])
  } else {
    plot_lines(data.frame(x = x, y = c(object$values), group = group), axes[2L])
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
    title = title, subtitle = about$basis, x = capitalise(along), y = NULL,
    caption = if (!is.null(about)) closure_line(about)
  )
}

plot_fans <- function(fans, name) {
  groups <- sort(unique(fans$group))
  labels <- sprintf("%s %s", capitalise(name), groups)
  fans$group <- factor(fans$group, groups, labels)
  ggplot2::ggplot() +
    fan_layers(fans) +
    (if (length(groups) > 1L) ggplot2::facet_wrap("group", scales = "free_y")) +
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
