# The recommended projection, and the whole job that rests on it, beside one of
# StMoMo's Lee-Carter fits of the same data. If EARLIER_LIBRARY names a library
# that holds an earlier release, the projection is timed beside that too.
source("bench/common.R")
options(cli.progress_show_after = Inf)
need(requireNamespace("StMoMo", quietly = TRUE), "the package StMoMo")
suppressMessages(library(gnm))

projection_row <- function(ages, h) {
  peer <- function() {
    StMoMo::fit(StMoMo::lc(),
      data = StMoMo::EWMaleData, ages.fit = ages, verbose = FALSE
    )
  }
  ours <- seconds(forecast(ensemble(ew_male, ages, verbose = FALSE), h = h))
  theirs <- seconds(peer(), budget = 8)
  data.frame(
    Ages = paste(range(ages), collapse = "-"), Years = h,
    "Ensemble and forecast, ms" = round(1000 * ours),
    "StMoMo's fit, ms" = round(1000 * theirs), Ratio = round(ours / theirs, 2L),
    "Our Lee-Carter's log-likelihood" =
      fit(lc(), ew_male, ages.fit = ages)$loglik,
    "StMoMo's" = peer()$loglik, check.names = FALSE
  )
}

markdown_table(rbind(projection_row(55:89, 50), projection_row(0:100, 100)), 8L)

# The seconds that the projection takes in a fresh R process, which loads the
# package from `library`.
seconds_in <- function(library, ages, h) {
  script <- tempfile(fileext = ".R")
  on.exit(unlink(script))
  writeLines(deparse(bquote({
    library(mortrend, lib.loc = .(library))
    source("bench/common.R")
    options(cli.progress_show_after = Inf)
    cat(seconds(
      forecast(ensemble(ew_male, .(ages), verbose = FALSE), h = .(h)), 25L
    ))
  })), script)
  as.numeric(system2(file.path(R.home("bin"), "Rscript"), script, TRUE))
}

# The releases take turns, so that a change in the machine's load affects both.
release_row <- function(ages, h, earlier) {
  libraries <- c(earlier, dirname(find.package("mortrend")))
  times <- replicate(3L, vapply(libraries, seconds_in, 0, ages, h))
  times <- unname(apply(times, 1L, stats::median))
  data.frame(
    Ages = paste(range(ages), collapse = "-"), Years = h,
    "Earlier release" = format(utils::packageVersion("mortrend", earlier)),
    "Its time, ms" = round(1000 * times[1L]),
    "This release, ms" = round(1000 * times[2L]),
    "Times faster" = round(times[1L] / times[2L], 1L), check.names = FALSE
  )
}

earlier <- Sys.getenv("EARLIER_LIBRARY")
if (have(nzchar(earlier), "an earlier release in EARLIER_LIBRARY")) {
  markdown_table(rbind(
    release_row(55:89, 50, earlier), release_row(0:100, 100, earlier)
  ))
}

sexes <- france[c("female", "male")]
members <- data.frame(
  age = rep(30:99, length.out = 1e4), sex = c("female", "male", "male", "male"),
  amount = 1e4, start_age = 65, spouse_fraction = 0.5, proportion_married = 0.8,
  age_gap = c(3, -3, -3, -3)
)
both <- ensemble(sexes, verbose = FALSE)
paths <- simulate(both, 1000, seed = 1, h = 85)
steps <- list(
  "ensemble()" = quote(ensemble(sexes, verbose = FALSE)),
  "forecast(h = 85)" = quote(forecast(both, h = 85)),
  "simulate(1000, h = 85)" = quote(simulate(both, 1000, seed = 1, h = 85)),
  "reserve() on those paths" = quote(reserve(members, paths, 2007, 0.03))
)
markdown_table(data.frame(
  Step = names(steps),
  Seconds = vapply(steps, function(step) seconds(eval(step), 3L), 0)
), 2L)
