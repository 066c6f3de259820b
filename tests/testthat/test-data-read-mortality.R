ages <- c("0", "1", "2+")
deaths <- matrix(c(50, 5, 400, 45, 4, 410), 3L)
exposures <- matrix(c(1000, 900, 30000, 1100, 950, 31000), 3L)
deaths_file <- hmd_file("Deaths (period 1x1)", 2000:2001, ages, deaths)
exposures_file <- hmd_file(
  "Exposure to risk (period 1x1)", 2000:2001, ages, exposures
)
expect_values <- function(data, deaths, exposures) {
  testthat::expect_equal(c(data$Dxt, data$Ext), c(deaths, exposures))
}

test_that("HMD's files are read with or without their titles", {
  data <- read_mortality(deaths_file, exposures_file, series = "Males")
  expect_equal(with_facts(data, NULL), mortality_data(
    deaths, exposures, ages, 2000:2001,
    series = "male", label = "Utopia"
  ))
  bare <- hmd_file(NULL, 2000:2001, ages, deaths, name = "Deaths_1x1.txt")
  file.copy(exposures_file, file.path(dirname(bare), "Exposures_1x1.txt"))
  expect_values(
    read_mortality(dirname(bare), series = "f"), 2 * deaths, 2 * exposures
  )
  holes <- hmd_file("Deaths (1x1)", 2000:2001, ages, replace(deaths, 4L, NA))
  expect_message(
    read_mortality(holes, exposures_file, "male"), "ages 0 in 2001"
  )
})

test_that("rates and populations stand in for deaths and exposures", {
  rates <- matrix(c(0.05, 0.004, 0.02, 0.04, 0.002, 0.01), 3L)
  titled <- hmd_file("Death rates (period 1x1)", 2000:2001, ages, rates)
  bare <- hmd_file(NULL, 2000:2001, ages, rates)
  read <- function(...) read_mortality(..., series = "male")
  expect_values(read(titled, exposures_file), rates * exposures, exposures)
  expect_values(
    read(rates = bare, exposures = exposures_file), rates * exposures, exposures
  )
  expect_refusal(
    read(bare, exposures_file), "ambiguous", "look like death rates"
  )

  years <- c("2000", "2001-", "2001+", "2002", "2003")
  counts <- outer(c(1000, 900, 30000), c(1, 1.2, 2, 2.4, 3))
  for (title in list("Population size (abridged)", NULL)) {
    expect_values(
      expect_silent(read(deaths_file, hmd_file(title, years, ages, counts))),
      deaths, outer(c(1000, 900, 30000), c(1.1, 2.2))
    )
  }
  file <- text_file("year,age,deaths,pop", "2000,1,5,100", "2001,1,6,120")
  expect_message(data <- read_mortality(file), "mid-year")
  expect_values(data, 5:6, c(100, 120))
  expect_warning(data <- read_mortality(file, population_at = "end"), "2000")
  expect_values(data, 6, 110)
})

test_that("files that do not belong together are refused", {
  read <- function(...) read_mortality(..., series = "male")
  expect_refusal(
    read(exposures_file, deaths_file), "swapped", "holds exposures"
  )
  bare <- lapply(list(exposures, deaths), hmd_file,
    what = NULL, years = 2000:2001, ages = ages
  )
  expect_refusal(read(bare[[1L]], bare[[2L]]), "data", "swapped")
  expect_refusal(read(bare[[2L]], bare[[2L]]), "mismatch", "twice")
  other <- hmd_file("Exposure to risk (1x1)", 2000:2001, ages, exposures, "Oz")
  expect_refusal(read(deaths_file, other), "mismatch", "Utopia.*Oz")
  expect_warning(
    read(deaths_file, other, label = "Oz"), "different populations"
  )
  later <- hmd_file(NULL, 2010:2011, ages, exposures)
  expect_refusal(read(deaths_file, later), "mismatch", "no years in common")
  cohort <- hmd_file(
    "Exposure to risk (cohort 1x1)", 2000:2001, ages, exposures
  )
  expect_refusal(read(deaths_file, cohort), "layout", "year of birth")
  expect_refusal(read(deaths_file), "layout", "no column of exposures")
  expect_values(read(deaths_file, NA), deaths, NA * exposures)
  expect_refusal(
    read_mortality(deaths_file, exposures_file), "ambiguous", "several series"
  )
  expect_refusal(read_mortality(
    text_file("year,age,male", "2000,1,5"),
    text_file("year,age,female", "2000,1,90")
  ), "mismatch", "male.*female")
  expect_refusal(read_mortality(
    text_file("country,year,age,deaths", "Oz,2000,1,5"),
    text_file("country,year,age,exposure", "Utopia,2000,1,90")
  ), "mismatch", "Oz.*Utopia")
  expect_warning(
    read_mortality(text_file(clean_lines[1L], "2000,80,500,900000")),
    "plausible"
  )
})

test_that("the finer file is added up to the bands of the coarser", {
  banded <- hmd_file(
    "Deaths (period 5x5)", "2000-2001", c("0", "1+"), c(95, 819)
  )
  data <- suppressMessages(read_mortality(banded, exposures_file, "male"))
  expect_values(data, c(95, 819), c(2100, 62850))
  expect_equal(c(data$age_widths, data$year_widths), c(1, Inf, 2))
  longer <- hmd_file(NULL, 1999:2001, 0:2, cbind(1, exposures))
  expect_warning(data <- read_mortality(deaths_file, longer, "male"), "1999")
  expect_values(data, deaths, exposures)
  expect_true(data$open_age)
})

test_that("wide tables are read either way round", {
  by_year <- text_file(
    "\"\",2000,2001,Total", "60,1012.5,1002,9", "61,1100,1090.25,9"
  )
  by_age <- text_file(
    "Year,60 years,61 years", "2001,102234.75,99734", "2000,101234.25,99234.5"
  )
  expect_clean(read_mortality(by_year, by_age))
  expect_clean(read_mortality(text_file(
    ",Deaths,,Exposure,", "Age,2000,2001,2000,2001",
    "60,1012.5,1002,101234.25,102234.75", "61,1100,1090.25,99234.5,99734"
  )))
  expect_clean(read_mortality(series = "female", text_file(
    "\"\",\"\",\"\",X2000,X2001", "Deaths,Men,60,1,2", ",,61,3,4",
    ",Women,60,1012.5,1002", ",,61,1100,1090.25", ",,All ages,9,9",
    "Exposure,Women,60,101234.25,102234.75", ",,61,99234.5,99734"
  )))
  expect_clean(read_mortality(exposures = by_age, series = "female", text_file(
    "Age,2000,2001", "Males,,", "60,1,2", "61,3,4", "Females,,",
    "60,1012.5,1002", "61,1100,1090.25"
  )))
  grouped <- text_file(
    "Age;2.000;2.001", "60;1.012,5;1.002", "61;1.100;1.090,25"
  )
  expect_clean(read_mortality(grouped, by_age))
  lost <- text_file("Age,2000,n/a,2002", "60,1,2,3", "61,4,5,6")
  expect_warning(suppressMessages(read_mortality(lost, NA)), "n/a.*left out")
  numbered <- text_file("\"\",2000,2001", "1,5,6", "2,7,8")
  expect_refusal(read_mortality(numbered, NA), "layout", "holds the ages")
  expect_equal(read_mortality(numbered, NA, columns = c(age = 1))$ages, 1:2)
})

test_that("columns are known by synonyms, or named by the user", {
  headers <- c(
    "Calendar Year,AGE,No. of deaths,Exposed to risk", "t,x,D(x),E(x)",
    "Jahr,Alter,Gestorbene,person_years", "year,age,MaleDeaths,exposure.male"
  )
  for (header in headers) {
    expect_clean(read_mortality(text_file(header, clean_lines[-1L])))
  }
  file <- text_file("when,how old,gone,there", clean_lines[-1L])
  expect_refusal(read_mortality(file), "layout", "columns = c\\(age")
  expect_clean(read_mortality(file,
    columns = list(
      year = 1, age = "How old", deaths = "gone", exposure = "there"
    )
  ))
  expect_refusal(
    read_mortality(file, columns = c(age = "x")), "argument", "\"x\""
  )
  expect_clean(as_mortality_data(utils::read.csv(file),
    year = "when", age = "how.old", deaths = "gone", exposure = "there"
  ))
  twice <- text_file(paste0(clean_lines, c(",Dx", rep(",1", 4L))))
  expect_refusal(read_mortality(twice), "ambiguous", "\"deaths\" and \"Dx\"")
  data <- read_mortality(text_file(
    "year,age,mx per 1000,Initial exposure (thousands)", "2000,60,12.5,2.5"
  ))
  expect_values(data, 31.25, 2500)
  expect_equal(data$type, "initial")
})

test_that("sexes and regions must be chosen, and can be added up", {
  file <- text_file(
    "region,sex,year,age,deaths,exposure", "{N},M,2000,60,1,100",
    "{N},F,2000,60,2,200", "S,M,2000,60,4,400", "S,female.,2000,60,8,800",
    "Total,M,2000,60,5,500", "Total,F,2000,60,10,1000"
  )
  read <- function(series, ...) read_mortality(file, series = series, ...)
  expect_refusal(read("male"), "ambiguous", "values of region: \"\\{N\\}\"")
  expect_refusal(read(NULL, select = c(region = "S")), "ambiguous", "series")
  expect_values(read("female", select = list(Region = "s")), 8, 800)
  expect_values(read("total", select = list(region = c("{N}", "S"))), 15, 1500)
  expect_refusal(read("m", select = c(region = "W")), "argument", "Not found")
  expect_refusal(
    read("m", select = list(region = c("S", "Total"))), "argument", "own parts"
  )
  coded <- data.frame(
    sex = 1:2, year = 2000, age = 60, deaths = 3:4, exposure = 90
  )
  expect_values(as_mortality_data(coded, series = 2), 4, 90)
  coded$sex <- c("male", "femal")
  expect_refusal(as_mortality_data(coded, series = "male"), "value", "row 2")
})

test_that("no cell is counted twice or lost in silence", {
  read <- function(...) read_mortality(text_file(clean_lines, ...))
  expect_refusal(read("2001,60,7,700"), "duplicate", "60 in 2001.*lines 4, 6")
  expect_clean(
    read("2000,Total,2112.5,200468.75", "All years,60,2014.5,203469")
  )
  expect_clean(suppressMessages(read("2000,60-61,2112.5,200468.75")))
  expect_refusal(read("2000,60-64,5000,400000"), "data", "overlap")
  expect_warning(expect_clean(read("2000,Unknown,7,")), "7 at unknown ages")
  expect_refusal(read("2002,sixty,7,700"), "value", "sixty.*line 6")
  expect_refusal(read("2002,60,-7,700"), "value", "not negative.*line 6")
  expect_message(data <- read("2002,60,7,700"), "ages 61 in 2002")
  expect_true(is.na(data$Dxt["61", "2002"]))
  expect_message(read("2004,60,7,700", "2004,61,7,700"), "years 2002-2003")

  data <- suppressMessages(read_mortality(text_file(
    clean_lines[1L], "1,99,1,10", "1,100+,2,20", "2,99,3,30", "2,100,4,40",
    "2,101+,5,50"
  )))
  expect_values(data, c(1, 2, 3, 9), c(10, 20, 30, 90))
  lexis <- text_file("Year Age Cohort Male", "2000 60 1940 3", "2000 60 1939 4")
  expect_equal(c(read_mortality(lexis, NA)$Dxt), 7)
})

test_that("a table of one year takes it from the title or the user", {
  lines <- c("age,deaths,exposure", "60,5,500", "61,6,400")
  expect_refusal(
    read_mortality(text_file(lines)), "layout", "give that as `year`"
  )
  expect_equal(read_mortality(text_file(lines), year = 2017)$years, 2017)
  titled <- text_file("Experience in 2017", "Exported 2024-01-31", lines)
  expect_message(data <- read_mortality(titled), "2017 was taken")
  expect_equal(data$years, 2017)
})

test_that("footnote marks on years and ages are passed over", {
  data <- read_mortality(text_file(
    "Age,2019,2020 [note 1],2021p,2022 (provisional)",
    "1-J\u00e4hrige,1,2,3,4", "2+*,5,6,7,8"
  ), NA)
  expect_equal(data$years, 2019:2022)
  expect_equal(data$age_widths, c(1, Inf))
  expect_equal(unname(data$Dxt), rbind(1:4, 5:8))
})

test_that("a unit in a title is pointed out, and a subtotal named, once", {
  file <- text_file(
    "Exposure in thousands", "age,year,deaths,exposure", "30,2000,300,500.2",
    "31,2000,310,480.1", "30-31,2000,610,980.3"
  )
  said <- evaluate_promise(read_mortality(file))
  expect_length(said$messages, 1L)
  expect_length(said$warnings, 1L)
  expect_match(said$warnings, "thousands")
  expect_equal(c(said$result$Ext), c(500.2, 480.1))
})

test_that("beside H, the code M stands for women", {
  long <- text_file(
    "Ano;Idade;Sexo;Deaths;Exposure", "2000;60;H;9;800", "2000;60;M;4;900"
  )
  wide <- text_file("Ano;Idade;HM;H;M", "2000;60;13;9;4", "2000;61;15;8;7")
  expect_message(women <- read_mortality(long, series = "female"), "as female")
  expect_equal(c(women$Dxt, women$Ext), c(4, 900))
  both <- suppressMessages(read_mortality(long, series = "total"))
  expect_equal(c(both$Dxt), 13)
  women <- suppressMessages(read_mortality(wide, NA, series = "female"))
  expect_equal(c(women$Dxt), c(4, 7))
})

test_that("the quick way through HMD's files gives what the general one does", {
  withr::local_seed(7)
  bands <- c("0", "1-4", "5+")
  counts <- replace(round(runif(12L, 1, 900), 2L), 5L, NA)
  years <- c("1921-1924", "1925-1929", "1930-1934", "1935")
  files <- list(
    hmd_file("Deaths (period 5x5)", years, bands, counts),
    hmd_file("Exposure to risk (period 5x5)", years, bands, 50 * counts)
  )
  layout_of <- function(file) hmd_layout(open_file(file, file_options()))
  expect_length(layout_of(files[[1L]])$numbers, 36L)
  for (series in c("female", "male", "total")) {
    read <- function(...) quietly(read_mortality(files[[1L]], files[[2L]], ...))
    expect_identical(read(series), read(series, sep = " "))
  }
  lines <- readLines(files[[1L]])
  irregular <- list(
    lines[-8L], lines[-15L], lines[c(1:6, 4:15)], c(lines, "Source: HMD"),
    sub("1-4", "Total", lines), replace(lines, 9L, "1925-1929 5+ 1 -2 3"),
    replace(lines, 9L, "1925-1929 5+ 1 1,234 3")
  )
  for (edited in irregular) expect_null(layout_of(text_file(edited)))
})
