# The pixels of a colour in a drawing, as columns and rows.
pixels_of <- function(draw, colours) {
  file <- withr::local_tempfile(fileext = ".bmp")
  grDevices::bmp(file, 400, 400, type = "cairo", antialias = "none")
  tryCatch(draw(), finally = grDevices::dev.off())
  bytes <- as.integer(readBin(file, "raw", file.size(file)))
  body <- utils::tail(bytes, -sum(bytes[11:14] * 256^(0:3)))
  bgr <- if (bytes[29L] == 8L) {
    matrix(bytes[54L + 1:1024], 4L)[1:3, body + 1L]
  } else {
    matrix(body, 3L)
  }
  lapply(colours, function(colour) {
    same <- colSums(bgr == rev(grDevices::col2rgb(colour))) == 3L
    which(matrix(same, 400L), arr.ind = TRUE)
  })
}

test_that("base graphics add to a plot at the right place", {
  skip_if_not(capabilities("cairo"))
  cells <- data.frame(x = c(1, 9, 3, 7, 5), y = c(1, 1000, 2, 500, 30))
  cells$panel <- c("a", "a", "c", "c", "c")
  plain <- ggplot2::ggplot(cells, ggplot2::aes(x, y)) +
    ggplot2::geom_blank() +
    ggplot2::geom_point(data = cells[5L, ], colour = "red", size = 9)
  for (plot in list(
    plain, plain + ggplot2::scale_y_log10(),
    plain + ggplot2::facet_wrap("panel", scales = "free")
  )) {
    for (layout in list(c(1, 1), c(2, 2))) {
      found <- pixels_of(function() {
        graphics::par(mfrow = layout)
        graphics::plot(1:10)
        before <- graphics::par("mfrow", "mar", "cex")
        draw_plot(plot)
        graphics::points(5, 30, col = "blue", pch = 19)
        expect_identical(graphics::par("mfrow", "mar", "cex"), before)
      }, c("red", "blue"))
      expect_near(colMeans(found[[2L]]), colMeans(found[[1L]]), 1.5)
    }
  }
})

test_that("a line after a forecast's index is on the scale of the index", {
  skip_if_not(capabilities("cairo"))
  fc <- forecast(projection_fit("lc"), h = 10)
  height <- function(draw) mean(pixels_of(draw, "red")[[1L]][, 2L])
  expect_near(height(function() {
    plot(1:10)
    plot(fc, only.kt = TRUE)
    graphics::abline(h = 2, col = "red", lwd = 2)
  }), height(function() {
    line <- ggplot2::geom_hline(yintercept = 2, colour = "red", linewidth = 1)
    print(autoplot(fc, only.kt = TRUE) + line)
  }), 1.5)
})

test_that("each plot takes one page", {
  folder <- withr::local_tempdir()
  f <- projection_fit("lc")
  withr::with_pdf(file.path(folder, "%d.pdf"), onefile = FALSE, {
    plot(f)
    plot(f, parameters = "kt")
    print(autoplot(f))
    plot(f)
  })
  expect_length(list.files(folder), 4L)
})
