#' Plot reduction factors
#'
#' * `"base"` and `"beta"`: the log base and the loadings by age. Points are
#'   the estimates before smoothing, crossed if they were left out of it. A
#'   standard table is drawn against the base years' crude rates.
#' * `"index"`: \eqn{\kappa_t}, with its projection to `year`.
#' * `"factors"`: the log factors of `year` by age, with their limits.
#' * `"summary"`: those of the four that the method has.
#' * `"residuals"`: the residuals of step 7 against year and against age.
#'
#' @param object A result of [reduction_factors()] or [cmi_factors()].
#' @param type What to draw.
#' @param year The year of the factors; by default, 20 years after the origin
#'   (or after the data, if that is further).
#' @param ... For `plot()`, the arguments of `autoplot()`.
#' @return A ggplot object, which `plot()` also draws.
#' @source The figures of Renshaw and Haberman (2001), *On the forecasting of
#'   mortality reduction factors*, Actuarial Research Paper 135, City
#'   University, London.
#' @family reduction factors
#' @examples
#' rf <- reduction_factors(ew_male,
#'   ages = 60:100, years = 1983:1994, smooth_base = 2, smooth_beta = 1
#' )
#' plot(rf)
#' plot(rf, type = "residuals")
#' @name reduction_plots
NULL

#' @rdname reduction_plots
#' @aliases plot.reduction_factors
#' @rawNamespace S3method(plot, reduction_factors, plot_result)
#' @export
autoplot.reduction_factors <- function(object,
                                       type = c(
                                         "summary", "base", "beta", "index",
                                         "factors", "residuals"
                                       ), year = NULL, ...) {
  object <- strict_result(object, ...)
  parts <- c("base", "beta", "index", "factors")
  type <- check_choice(type, c("summary", parts, "residuals"))
  year <- check_number(year %||% showcase_year(object), arg = "year")
  factor_positions(year, factor_years(object), "years")
  if (!type %in% c("summary", "factors")) check_estimated(object)
  if (type == "summary") {
    type <- switch(object$method,
      svd = parts,
      regression = parts[-3L],
      cmi = "factors"
    )
  }
  panels <- unlist(lapply(type, reduction_panel, object, year), FALSE)
  draw_panels(panels) + ggplot2::labs(
    title = paste("Reduction factors for", rate_words(object$rate)),
    subtitle = object$label
  )
}

showcase_year <- function(x) {
  year <- x$origin + 20
  if (!isTRUE(year > x$last_year + 10)) year <- x$last_year + 20
  min(year, max(factor_years(x)))
}

# A list of panels, named by title. Each may have points, a line and a fan.
reduction_panel <- function(type, x, year) {
  switch(type,
    base = {
      # A standard table is shown against the rates of the data.
      own <- is.character(x$settings$base)
      crude <- if (own) x$raw_base else pooled_rates(x, x$base_years)
      panel <- smoothing_panel(x, log(crude), log(x$base), x$base_curve)
      list("Log base, by age" = panel)
    },
    beta = list(
      "Loading, by age" = smoothing_panel(x, x$raw_beta, x$beta, x$beta_curve)
    ),
    index = list("Index, by year" = index_panel(x, year)),
    factors = stats::setNames(
      list(factor_panel(x, year)), sprintf("Log factor for %d, by age", year)
    ),
    residuals = {
      r <- residuals(x)
      list(
        "Residual, by year" = residual_panel(x$years[col(r)], c(r)),
        "Residual, by age" = residual_panel(x$ages[row(r)], c(r))
      )
    }
  )
}

panel_points <- function(x, y, omitted = FALSE) {
  data.frame(x = x, y = unname(y), omitted = omitted)[is.finite(y), ]
}

smoothing_panel <- function(x, raw, final, curve) {
  list(
    points = panel_points(x$ages, raw, x$ages %in% curve$omitted),
    line = data.frame(x = x$ages, y = unname(final))
  )
}

residual_panel <- function(at, residuals) {
  list(
    points = panel_points(at, residuals),
    line = data.frame(x = range(at), y = 0)
  )
}

index_panel <- function(x, year) {
  years <- factor_years(x)
  drawn <- years <= if (x$method == "svd") x$last_year else year
  ahead <- which(x$trend$years <= year)
  list(
    points = panel_points(x$years, x$kappa),
    line = data.frame(x = years[drawn], y = unname(x$index[drawn])),
    fan = if (length(ahead)) {
      fan_frame(
        x$trend$years[ahead], x$trend$mean[, ahead], x$trend$lower[, ahead, ],
        x$trend$upper[, ahead, ], x$level
      )
    }
  )
}

factor_panel <- function(x, year) {
  column <- as.character(year)
  centre <- log(unname(x$factors[, column]))
  if (!column %in% colnames(x$lower)) {
    return(list(line = data.frame(x = x$ages, y = centre)))
  }
  list(fan = fan_frame(
    x$ages, centre, log(x$lower[, column, ]), log(x$upper[, column, ]), x$level
  ))
}

draw_panels <- function(panels) {
  gather <- function(part) {
    frames <- Map(function(panel, title) {
      if (NROW(panel[[part]])) {
        cbind(panel[[part]], panel = factor(title, names(panels)))
      }
    }, panels, names(panels))
    do.call(rbind, unname(frames))
  }
  fan <- gather("fan")
  line <- gather("line")
  points <- gather("points")
  ggplot2::ggplot(mapping = ggplot2::aes(.data$x, .data$y)) +
    list(
      if (!is.null(fan)) fan_layers(fan),
      if (!is.null(points)) {
        ggplot2::geom_point(
          data = points, shape = ifelse(points$omitted, 4L, 16L),
          colour = unname(plot_colours[ifelse(points$omitted, "red", "grey")]),
          size = ifelse(points$omitted, 2, 1.1)
        )
      },
      if (!is.null(line)) {
        ggplot2::geom_line(data = line, colour = plot_colours[["blue"]])
      }
    ) +
    ggplot2::facet_wrap("panel", scales = "free", ncol = 2L) +
    ggplot2::scale_x_continuous(breaks = whole_breaks) +
    ggplot2::labs(x = NULL, y = NULL) +
    plot_theme()
}
