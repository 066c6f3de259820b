# Results saved by each release, with data-raw/saved-results.R, must still work.

files <- list.files(test_path("fixtures"), "^results-.*rds$", full.names = TRUE)

# What `x` drags along. A namespace is saved by name, and so is small.
captured <- function(x) {
  if (is.function(x)) x <- environment(x)
  if (is.environment(x)) {
    small <- length(serialize(x, NULL)) < 5000L
    return(if (!small) "a large environment")
  }
  if (typeof(x) == "externalptr") {
    return("a pointer")
  }
  unlist(lapply(c(if (is.list(x)) unclass(x), attributes(x)), captured))
}

test_that("the first release's results are kept", {
  expect_true("results-0.1.0.rds" %in% basename(files))
})

for (file in files) {
  saved <- readRDS(file)
  for (name in names(saved)) {
    test_that(paste("the", name, "in", basename(file), "still works"), {
      x <- saved[[name]]$result
      expect_output(print(x))
      expect_null(captured(x))
      use <- use_saved(x)
      then <- saved[[name]]$use
      expect_equal(use$value, then$value, tolerance = 1e-6)
      # A later release may add columns.
      expect_equal(use$table[names(then$table)], then$table[names(then$table)])
      if (!is.null(use$table)) {
        csv <- withr::local_tempfile()
        write_projection(x, csv)
        numbers <- names(Filter(is.numeric, use$table))
        expect_equal(read_projection(csv)[numbers], use$table[numbers],
          tolerance = 0, ignore_attr = TRUE
        )
      }
      if (!is.null(utils::getS3method("autoplot", class(x)[1L], TRUE))) {
        expect_s3_class(autoplot(x), "ggplot")
      }
    })
  }
}

test_that("bases of 0.2.0 keep their values, and gain the shared methods", {
  withr::local_pdf(NULL)
  for (one in readRDS(test_path("fixtures", "bases-0.2.0.rds"))) {
    value <- quietly(life_annuity(one$basis, c(80, 85), 0.03, year = 2012))
    expect_within(as.numeric(value), one$value, 1e-10)
    expect_s3_class(current_format(one$basis), "mortality_basis")
    expect_output(print(one$basis))
    expect_s3_class(tidy(one$basis), "data.frame")
    expect_s3_class(quietly(plot(one$basis)), "ggplot")
    expect_all(is.finite(quantile(one$basis, 0.5)))
  }
})
