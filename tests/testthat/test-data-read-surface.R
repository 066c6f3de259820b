# Life tables that are published by year, by generation or by bands of ages.

read <- function(lines, ...) quietly(read_life_table(text_file(lines), ...))
by_generation <- c(
  "Age,1960,1961,1962", "60,0,0,100000", "61,0,100000,99500",
  "62,100000,99400,98900", "63,99300,98700,98200", "64,98500,97900,97400",
  "65,0,0,0"
)

test_that("a table by year is followed along its diagonals, in any layout", {
  wide <- read(c(
    "age,2025,2026,2027", "98,0.30,0.29,0.28", "99,0.35,0.34,0.33", "100,1,1,1"
  ))
  tall <- read(c(
    "Year,98,99,100", "2025,0.30,0.35,1", "2026,0.29,0.34,1", "2027,0.28,0.33,1"
  ))
  file <- withr::local_tempfile(fileext = ".csv")
  write_projection(wide, file)
  for (table in list(wide, tall, read_life_table(file))) {
    expect_equal(life_table(table, cohort = 1927)$qx, c(0.30, 0.34, 1))
    expect_equal(life_annuity(table, 98, 0, year = 2025), 1 + 0.7 + 0.7 * 0.66)
  }
  expect_message(life_annuity(wide, 98, 0), "it is 2025")
})

test_that("a table by generation gives each its own survivors", {
  table <- read(by_generation, generations = TRUE)
  expect_equal(life_annuity(table, 62, 0, year = 2022), 1 + 0.993 + 0.985)
  expect_equal(
    life_annuity(table, 61, 0, year = 2023),
    (99500 + 98900 + 98200 + 97400) / 99500
  )
  expect_error(quietly(life_annuity(table, 60, 0, year = 2024)), "no usable")
  one <- read(by_generation, year = 1960)
  expect_equal(c(one$age, one$cohort), c(62:64, 1960))
  expect_near(one$qx, c(0.007, 0.008056, 1), 1e-6)
  said <- capture_messages(read_life_table(text_file(by_generation)))
  expect_match(said[1L], "years of birth")
  long <- read(c(
    "cohort,age,qx", "1960,60,0.1", "1960,61,1", "1961,60,0.2", "1961,61,1"
  ))
  expect_equal(life_annuity(long, 60, 0, year = 2021), 1.8)
})

test_that("an abridged table keeps its survivors at the start of each band", {
  ages <- c("0", "1-4", "5-9", "10-14", "15+")
  lx <- c(1, 0.96, 0.9408, 0.931392, 0.92207808)
  table <- read(c("age,nqx", paste0(ages, ",", c(0.04, 0.02, 0.01, 0.01, 1))))
  by_survivors <- read(c("age,lx", paste0(ages, ",", 1e5 * lx)))
  frame <- data.frame(age = ages, lx = 1e5 * lx)
  for (basis in list(table, by_survivors, frame, as.data.frame(table))) {
    expect_within(quietly(life_table(basis, radix = 1))$lx, lx, 1e-12)
  }
})

test_that("a real table, abridged, gives nearly its own annuities", {
  whole <- life_table(france$female, year = 2000)
  first <- c(0, 1, seq(5, 90, 5))
  lx <- whole$lx[first + 1]
  labels <- band_labels(first, c(diff(first), Inf))
  open <- c(rep("", 19L), whole$ex[91L])
  for (table in list(
    read(c("age,lx", paste0(labels, ",", lx))),
    read(c("age,lx,ex", paste0(labels, ",", lx, ",", open)))
  )) {
    expect_within(
      quietly(life_annuity(table, c(22, 63), 0.03)),
      quietly(life_annuity(whole, c(22, 63), 0.03)), 0.004
    )
  }
})
