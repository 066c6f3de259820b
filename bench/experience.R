# A million records over ten years beside survival::pyears(), and graduations.
source("bench/common.R")
need(requireNamespace("survival", quietly = TRUE), "the package survival")

source("tests/testthat/helper-experience.R")
options(cli.progress_show_after = Inf)
set.seed(1)
records <- with_dates(simulated_scheme(1e6, years = 10))
# Nobody leaves on the day of entry, of which both would warn.
records$exit <- pmax(records$exit, records$entry + 1)
file <- tempfile(fileext = ".rds")
saveRDS(records, file, compress = FALSE)
setup <- c(
  'source("tests/testthat/helper-experience.R")',
  sprintf("records <- readRDS(%s)", deparse(file)),
  'new_years <- as.numeric(as.Date(paste0(2010:2020, "-01-01")))',
  'loadNamespace("survival")'
)
invisible(eval(str2expression(setup)))

cases <- list(
  "member_experience(): checks, lives and amounts" =
    quote(member_experience(records)),
  "The same without ids" = quote(member_experience(records[-1L])),
  "pyears(): lives" = quote(pyears_grid(records, new_years, 365.25))
)
rows <- lapply(cases, function(call) {
  result <- eval(call)
  data.frame(
    Seconds = seconds(eval(call), times = 3L),
    "Peak MB" = round(peak_memory_mb(call, setup)),
    Deaths = sum(result$Dxt, result$event),
    Years = round(sum(result$Ext, result$pyears)), check.names = FALSE
  )
})
unlink(file)
split <- cbind("A million records" = names(cases), do.call(rbind, rows))
split$Seconds <- signif(split$Seconds, 2L)
markdown_table(split)

graduations <- list(
  "100 ages" = quote(graduate(ew_male, ages = 1:100, years = 2011)),
  "100 ages by 51 years, third differences, lambda given" =
    quote(graduate(ew_male, ages = 1:100, lambda = c(400, 100), order = 3)),
  "The same with lambda chosen" = quote(
    graduate(ew_male, ages = 1:100, order = 3)
  )
)
markdown_table(data.frame(
  Graduation = names(graduations),
  Seconds = signif(
    vapply(graduations, function(x) seconds(eval(x), 3L), 0), 2L
  ),
  Deviance = vapply(graduations, function(x) round(eval(x)$deviance, 1L), 0)
))
