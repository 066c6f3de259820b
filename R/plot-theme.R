# The look that every plot shares.

# From the palette of Okabe and Ito, which survives colour blindness. Use
# unname() for a discrete scale.
plot_colours <- c(
  blue = "#0072B2", red = "#D55E00", green = "#009E73", orange = "#E69F00",
  purple = "#CC79A7", sky = "#56B4E9", grey = "#666666", black = "#000000"
)

plot_theme <- function() {
  ggplot2::theme_minimal(base_size = 11) +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(),
      panel.grid.major = ggplot2::element_line(colour = "grey92"),
      panel.spacing = ggplot2::unit(1, "lines"),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA),
      plot.title.position = "plot",
      plot.subtitle = ggplot2::element_text(colour = "grey35"),
      plot.caption = ggplot2::element_text(colour = "grey35"),
      strip.text = ggplot2::element_text(size = ggplot2::rel(1))
    )
}

# The body of a plot() method.
draw_plot <- function(plot) {
  print(plot)
  invisible(plot)
}
