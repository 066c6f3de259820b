# Pension schemes at exact ages with spouses, and one-year risk.
source("bench/common.R")

setup <- quote({
  options(cli.progress_show_after = Inf)
  set.seed(1)
  n <- 1e6
  single <- data.frame(
    age = sample(18:99, n, TRUE), type = "victim",
    amount = stats::rlnorm(n, 8)
  )
  age <- stats::runif(n, 30, 95)
  scheme <- data.frame(
    age = age, sex = sample(c("F", "M"), n, TRUE), amount = single$amount,
    start_age = 65, spouse_fraction = 0.5,
    spouse_age = age + pmax(pmin(stats::rnorm(n, 0, 4), 12), -12)
  )
  tenth <- scheme[seq_len(n / 10), ]
  fits <- lapply(france[c("female", "male")], function(data) {
    fit(lc(), data = data, ages.fit = 18:100, years.fit = 1967:2006)
  })
  ahead <- lapply(fits, forecast, h = 95)
  paths <- lapply(fits, simulate, nsim = 1000, h = 95, seed = 1, store = FALSE)
})
eval(setup)

cases <- list(
  "A million single pensions at whole ages" = quote(
    reserve(single, ahead$male, interest = 0.03)
  ),
  "A million members with spouses" = quote(
    reserve(scheme, ahead, interest = 0.03)
  ),
  "100,000 of them on 1,000 paths" = quote(
    reserve(tenth, paths, interest = 0.03)
  ),
  "The same with every lifetime drawn" = quote(
    reserve(tenth, paths, interest = 0.03, lifetimes = TRUE, seed = 1)
  ),
  "100,000 of them under uniform deaths" = quote(
    reserve(tenth, ahead, interest = 0.03, approximation = "udd")
  )
)
if (!full_run()) cases[[4L]] <- NULL

timed <- function(code) {
  time <- system.time(eval(code, globalenv()))
  c(time[["elapsed"]], sum(time[1:2]))
}

# The first case in a library that holds release 0.1.0.
release_times <- function(library) {
  script <- tempfile(fileext = ".R")
  writeLines(c(
    sprintf("library(mortrend, lib.loc = %s)", deparse(library)),
    deparse(setup), "timed <-", deparse(timed),
    sprintf("cat(timed(quote(%s)))", deparse(cases[[1L]]))
  ), script)
  rscript <- file.path(R.home("bin"), "Rscript")
  scan(text = system2(rscript, script, stdout = TRUE), quiet = TRUE)
}

times <- vapply(cases, timed, numeric(2L))
memory <- rep(NA, length(cases))
for (i in if (full_run()) seq_along(cases) else 3L) {
  memory[i] <- peak_memory_mb(cases[[i]], setup)
}
hold(is.na(memory[3L]) || memory[3L] < 1000, "1,000 paths stay under 1 GB")
release <- Sys.getenv("RELEASE_LIB")
if (have(dir.exists(release), "RELEASE_LIB, a library with release 0.1.0")) {
  times <- cbind(
    "Release 0.1.0: a million single pensions" = release_times(release), times
  )
  memory <- c(NA, memory)
}
markdown_table(data.frame(
  Case = colnames(times), Seconds = times[1L, ], CPU = times[2L, ],
  "Times the first" = times[1L, ] / times[1L, 1L],
  "Peak MB" = ifelse(is.na(memory), "", round(memory)),
  check.names = FALSE
), 3L)

pensioners <- subset(scheme[1:2000, ], age > 55 & spouse_age > 55, -sex)
data <- subset(ew_male, ages = 55:89)
data$series <- "total"
ours <- fit(lc(), data = data)
risk <- list("10,000 replicates, 32 of them refitted" = c(timed(quote(
  one_year_risk(pensioners, ours, 0.03, nsim = 1e4, seed = 1)
)), ours$loglik))
if (have_package("StMoMo")) {
  suppressPackageStartupMessages(library(gnm))
  peer <- StMoMo::fit(StMoMo::lc(),
    data = StMoMo::EWMaleData, ages.fit = 55:89, verbose = FALSE
  )
  count <- if (full_run()) 100 else 10
  risk[["100 of StMoMo's bootstrap replicates"]] <- c(100 / count * timed(quote(
    utils::capture.output(StMoMo::bootstrap(peer, count))
  )), peer$loglik)
}
risk <- do.call(rbind, risk)
markdown_table(data.frame(
  Case = rownames(risk), Seconds = risk[, 1L], CPU = risk[, 2L],
  "Log-likelihood" = sprintf("%.3f", risk[, 3L]),
  check.names = FALSE
), 3L)
