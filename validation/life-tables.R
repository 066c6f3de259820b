# Life tables beside the HMD's own, and annuities beside known values. The
# folders layouts/ and tables/ are looked for beside $HMD_DIR.
source("validation/common.R")

compare_tables <- function(ours, theirs, what) {
  largest <- function(column, ages) {
    max(abs(ours[[column]] - theirs[[column]])[ours$age %in% ages])
  }
  checks <- data.frame(
    Column = c("qx", "ax", "ex", "ex", "mx", "ex"),
    Ages = c("0", "0", "0", "65", "95-110+", "110+"),
    Difference = c(
      largest("qx", 0), largest("ax", 0), largest("ex", 0), largest("ex", 65),
      largest("mx", 95:110), largest("ex", 110)
    ),
    Allowed = c(1e-5, 0.0051, 0.01, 0.01, 0.001, 0.01)
  )
  cat(sprintf("US males, %d years, %s:\n\n", length(unique(ours$year)), what))
  markdown_table(checks, 2L)
  hold(checks$Difference <= checks$Allowed, paste("the HMD's tables", what))
}

compare_with_hmd <- function(file) {
  theirs <- utils::read.table(file, header = TRUE, skip = 2L)
  years <- unique(theirs$Year)
  m <- matrix(theirs$mx, 111L, dimnames = list(0:110, years))
  rates <- mortality_data(m, 1 + 0 * m, 0:110, years, series = "male")
  compare_tables(
    life_table(rates, years, closure = "none"), theirs, "from their rates"
  )
  # The table and the counts may be of different releases. Only years with the
  # same crude rates in both can test the closure.
  us <- hmd("USA", "male")
  shared <- as.character(intersect(years, us$years))
  ages <- as.character(c(0, 70:94))
  revised <- abs((us$Dxt / us$Ext)[ages, shared] - m[ages, shared]) > 1e-4
  same <- as.numeric(shared[colSums(revised) == 0])
  compare_tables(
    life_table(us, same), theirs[theirs$Year %in% same, ],
    "from deaths and exposures"
  )
}

french_annuities <- function() {
  cases <- data.frame(
    Table = rep(c("TD88_90", "TV73_77"), each = 3L), Age = c(20, 40, 65),
    Interest = rep(c(0.0525, 0.045), each = 3L),
    Expected = c(17.7701, 15.5496, 9.9293, 20.6189, 18.0786, 11.5173)
  )
  cases$Ours <- mapply(function(name, age, interest) {
    table <- utils::read.csv(shared_file("tables", paste0(name, ".csv")))
    life_annuity(table, age, interest, frequency = 12)
  }, cases$Table, cases$Age, cases$Interest)
  cat("French tables, monthly in advance by Woolhouse's formula:\n\n")
  markdown_table(cases)
  hold(abs(cases$Ours - cases$Expected) <= 5e-5, "monthly annuities")
}

# Outputs of axn() on soa08Act at 6%, from the vignette and the tests of
# lifecontingencies 1.6.3. From age 13 that table is this Makeham law.
published_by_peer <- function() {
  age <- 20:130
  table <- static_table(age,
    lx = exp(-0.0007 * age - 0.00005 * 10^(0.04 * age) / log(10^0.04))
  )
  cases <- utils::read.table(header = TRUE, text = "
    Age Term Deferral Frequency lifecontingencies
     26  Inf        0         1          16.15740
     65  Inf        0         1           9.89693
     99  Inf        0         1           2.24265
     25   40        0         1          15.46631
     75  Inf       10         1           1.146484
     60  Inf        0        12          10.68036
     75  Inf       10        12           1.0325687
  ")
  cases$Ours <- mapply(function(age, term, deferral, frequency) {
    life_annuity(table, age, 0.06, frequency,
      term = term, deferral = deferral, approximation = "udd"
    )
  }, cases$Age, cases$Term, cases$Deferral, cases$Frequency)
  cat("The Illustrative Life Table at 6%, in advance:\n\n")
  markdown_table(cases, 8L)
  hold(
    abs(cases$Ours - cases$lifecontingencies) <= 5e-6,
    "the values that lifecontingencies publishes"
  )
}

# lifecontingencies interpolates survivors linearly within the year.
compare_with_peer <- function() {
  table <- life_table(france$female, year = 2000)
  home <- asNamespace("lifecontingencies")
  peer <- methods::new(methods::getClass("actuarialtable", where = home),
    x = table$age, lx = table$lx, interest = 0.04, name = "France"
  )
  cases <- expand.grid(
    age = c(20, 65), term = c(10, 30), deferral = c(0, 5), k = c(1, 12),
    timing = c("advance", "arrears"), stringsAsFactors = FALSE
  )
  gaps <- do.call(mapply, c(function(age, term, deferral, k, timing) {
    life_annuity(table, age, 0.04, k, timing,
      term = term, deferral = deferral, approximation = "udd"
    ) - lifecontingencies::axn(peer,
      x = age, n = term, m = deferral, k = k, payment = timing
    )
  }, cases))
  cat("Largest difference from lifecontingencies:", max(abs(gaps)), "\n")
  hold(abs(gaps) < 1e-8, "lifecontingencies")
}

if (have_shared("layouts", "USA.mltper_1x1.txt")) {
  compare_with_hmd(shared_path("layouts", "USA.mltper_1x1.txt"))
}
if (have_shared("tables")) french_annuities()
published_by_peer()
if (have_package("lifecontingencies")) compare_with_peer()
