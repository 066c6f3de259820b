# The readers beside base R's, on files of ordinary size and on large ones.
source("bench/common.R")

set.seed(1)

long_file <- function(file) {
  cells <- expand.grid(
    age = 0:110, year = 1921:2020, sex = c("F", "M"),
    region = sprintf("R%02d", 1:74), stringsAsFactors = FALSE
  )
  exposure <- stats::runif(nrow(cells), 1e4, 1e6)
  deaths <- exposure * pmin(1e-4 * 1.085^cells$age, 0.6)
  writeLines(c("region,sex,year,age,deaths,exposure", sprintf(
    "%s,%s,%d,%d,%.1f,%.2f", cells$region, cells$sex, cells$year, cells$age,
    deaths, exposure
  )), file)
}

portfolio_file <- function(file, n = 1e6) {
  births <- format(as.Date("1925-01-01") + 0:20000)
  writeLines(c("id,birth,sex,type,amount", sprintf(
    "P%07d,%s,%s,%s,%.2f", seq_len(n), sample(births, n, TRUE),
    sample(c("F", "M"), n, TRUE), sample(c("victim", "widow"), n, TRUE),
    stats::rlnorm(n, 8)
  )), file)
}

long <- tempfile(fileext = ".csv")
long_file(long)
members <- tempfile(fileext = ".csv")
portfolio_file(members)

hmd_case <- function(country, ...) {
  files <- file.path(
    hmd_dir(), country, c("Deaths_1x1.txt", "Exposures_1x1.txt")
  )
  list(
    files = files,
    ours = as.call(c(quote(read_mortality), as.list(files), "male", ...)),
    base = bquote(
      lapply(.(files), read.table, header = TRUE, skip = 2, na.strings = ".")
    )
  )
}
cases <- list(
  "HMD pair, United States" = hmd_case("USA"),
  "HMD pair, Sweden" = hmd_case("SWE"),
  "The same, the general way" = hmd_case("SWE", sep = " "),
  "Long CSV, one series of 148" = list(
    files = long, base = bquote(read.csv(.(long))),
    ours = bquote(
      read_mortality(.(long), series = "male", select = list(region = "R07"))
    )
  ),
  "Portfolio, a million rows" = list(
    files = members, base = bquote(read.csv(.(members))),
    ours = bquote(read_portfolio(.(members), "2020-12-31"))
  )
)

# Seconds of processor time and peak memory, each in a process of its own, since
# R keeps the strings that it has seen. A quick call is timed again, many times.
# It is too small to raise a process's peak, so all it allocates is counted.
measure <- function(call, small) {
  cpu <- function(code) sum(system.time(code)[1:2])
  if (small) {
    eval(call)
    before <- gc(reset = TRUE)
    eval(call)
    after <- gc()
    memory <- sum(after[, ncol(after)] - before[, 2L])
    return(c(cpu(for (i in 1:20) eval(call)) / 20, memory))
  }
  record <- tempfile()
  code <- bquote(cat(sum(system.time(.(call), FALSE)[1:2]), file = .(record)))
  memory <- peak_memory_mb(deparse(code))
  c(scan(record, quiet = TRUE), memory)
}

results <- lapply(names(cases), function(name) {
  case <- cases[[name]]
  size <- sum(file.size(case$files)) / 1e6
  ours <- measure(case$ours, size < 10)
  base <- measure(case$base, size < 10)
  data.frame(
    Case = name, MB = size, Seconds = ours[1L],
    "Base R" = base[1L], "Time ratio" = ours[1L] / base[1L],
    "Peak MB" = ours[2L], "Base R, MB" = base[2L],
    "Memory ratio" = ours[2L] / base[2L], check.names = FALSE
  )
})
markdown_table(do.call(rbind, results), digits = 3L)
