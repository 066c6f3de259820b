# The README's report on the Netherlands, beside the same call in release 0.2.0.
# EARLIER_LIBRARY names a library that holds it. Each run has a fresh R.
source("bench/common.R")
need(rmarkdown::pandoc_available("2.0"), "Pandoc")
folder <- shared_file("countries", "NLD")

job <- function(folder) {
  library(mortrend)
  options(cli.progress_show_after = Inf)
  sexes <- read_populations(folder, series = c("female", "male"))
  members <- data.frame(
    age = c(45, 72), sex = c("F", "M"), amount = 9000, start_age = 67
  )
  time <- system.time(
    mortality_report(sexes, members, tempfile(fileext = ".html"))
  )
  # The processor's time includes that of the threads and of Pandoc.
  cat(time[["elapsed"]], sum(time[-3L], na.rm = TRUE))
}

script_file <- tempfile(fileext = ".R")
writeLines(
  c("job <-", deparse(job), sprintf("job(%s)", deparse(folder))), script_file
)

release_row <- function(library) {
  path <- paste(c(library, .libPaths()), collapse = .Platform$path.sep)
  times <- replicate(if (full_run()) 3L else 1L, scan(quiet = TRUE, text = {
    system2(file.path(R.home("bin"), "Rscript"), script_file,
      stdout = TRUE, stderr = FALSE, env = paste0("R_LIBS=", shQuote(path))
    )
  }))
  data.frame(
    Release = format(utils::packageVersion("mortrend", library)),
    Seconds = stats::median(times[1L, ]),
    "Processor seconds" = stats::median(times[2L, ]), check.names = FALSE
  )
}

earlier <- Sys.getenv("EARLIER_LIBRARY")
libraries <- c(
  if (have(nzchar(earlier), "release 0.2.0 in EARLIER_LIBRARY")) earlier,
  dirname(find.package("mortrend"))
)
times <- do.call(rbind, lapply(libraries, release_row))
times$Share <- times[["Processor seconds"]] / times[["Processor seconds"]][1L]
markdown_table(times, 3L)
