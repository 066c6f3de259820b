# Deaths whose open class starts at 2 in 2019, and at 3 in 2020.
eurostat_cells <- data.frame(
  code = c("TOTAL", "Y_LT1", "Y1", "Y2", "Y_OPEN", "UNK"),
  label = c(
    "Total", "Less than 1 year", "1 year", "2 years", "Open-ended age class",
    "Unknown"
  ),
  a = c("130", "20", "4", ":", "106", "0"),
  b = c("140", "18", "5", "7", "110", ":")
)

expect_eurostat <- function(file, ...) {
  data <- suppressMessages(read_mortality(file, NA, ...))
  testthat::expect_equal(
    data[c("ages", "years", "series", "open_age")],
    list(ages = 0:2, years = 2019:2020, series = "male", open_age = TRUE)
  )
  testthat::expect_equal(c(data$Dxt), c(20, 4, 106, 18, 5, 117))
}

bulk_lines <- function(geo = "BE", cells = eurostat_cells) {
  sprintf("NR,M,%s,%s\t%s bep\t%s ", cells$code, geo, cells$b, cells$a)
}
bulk_header <- "unit,sex,age,geo\\time\t2020 \t2019 "

test_that("the bulk file is read with its flags, packed or not", {
  lines <- c(bulk_header, bulk_lines(), bulk_lines("DE"))
  expect_eurostat(text_file(lines), select = list(geo = "de"))
  expect_eurostat(zip_file(list(a.tsv = lines)), select = list(geo = "BE"))
  expect_refusal(
    read_mortality(text_file(lines), NA), "ambiguous", "list\\(geo = \"BE\""
  )
  flagged <- text_file("year,age,deaths", "2000,1,12 p")
  expect_refusal(read_mortality(flagged, NA), "value", "12 p")
})

test_that("SDMX-CSV is read with codes, labels or both", {
  long <- with(eurostat_cells, data.frame(
    code = code, label = label, year = rep(2019:2020, each = 6L),
    value = sub(":", "", c(a, b))
  ))
  rows <- function(format, ...) sprintf(format, ..., long$year, long$value)
  header <- "DATAFLOW,LAST UPDATE,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
  start <- "ESTAT:DEMO_MAGEC(1.0),03/04/24 23:00:00,"
  expect_eurostat(text_file(
    header, rows(paste0(start, "M,%s,BE,%d,%s,p"), long$code)
  ))
  expect_eurostat(text_file(
    header, rows(paste0(start, "Males,%s,Belgium,%d,%s,"), long$label)
  ))
  expect_eurostat(select = list(geo = "BE"), text_file(header, rows(
    paste0(start, "M:Males,%s:%s,BE:Belgium,%d,%s,"), long$code, long$label
  )))
  expect_eurostat(text_file(
    paste0(
      "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,sex,Sex,age,Age class,",
      "TIME_PERIOD,Time,OBS_VALUE,Observation value,OBS_FLAG,Status"
    ),
    rows("flow,ESTAT:DEMO_MAGEC,Deaths,M,Males,%s,%s,%d,,%s,,,", long$code,
      long$label
    )
  ))
})

test_that("the workbook is read past its summary, flags and key", {
  sheet <- c(
    "Data extracted on 01/01/2024 10:00:00 from [ESTAT]",
    "Dataset:|Deaths by age and sex [demo_magec]", "Last updated:|03/04/2024",
    "", "Time frequency||Annual", "Sex||Males", "", "TIME|2019||2020|",
    "AGE (Labels)",
    with(eurostat_cells, paste(label, a, "", b, "p", sep = "|")), "",
    "Special value", ":|not available", "Observation flags:", "p|provisional"
  )
  structure <- c("Dimension|Age|Time", "Age class|1 year|2019")
  expect_eurostat(workbook_file(Structure = structure, "Sheet 1" = sheet))
  two <- replace(sheet, 8:9, c(
    "TIME|TIME|2019||2020|", "GEO (Labels)|AGE (Labels)"
  ))
  two[10:15] <- paste0("Belgium|", two[10:15])
  expect_eurostat(workbook_file(two), select = list(geo = "Belgium"))
})

test_that("its populations are on 1 January, and its life tables are read", {
  cells <- transform(eurostat_cells[-1L, ], a = c(100, 200, 300, 4000, 0))
  cells$b <- c(120, 220, 320, 4400, 0)
  census <- text_file(bulk_header, bulk_lines(cells = cells),
    name = "estat_demo_pjan.tsv"
  )
  deaths <- text_file(bulk_header, bulk_lines())
  data <- quietly(read_mortality(deaths, census))
  expect_equal(c(data$Dxt, data$Ext), c(20, 4, 106, 110, 210, 4510))

  ages <- c("Y_LT1", "Y1", "Y_GE1", "Y_GE2")
  file <- text_file("indic_de,sex,age,geo\\time\t2019\t2020", paste0(
    rep(c("PROBDEATH", "LIFEXP"), each = 4L), ",F,", ages, ",BE\t",
    c(0.1, ":", 1, ":", 9, ":", 8, ":"), "\t", c(0.1, 0.2, ":", 1, 9, 8, ":", 7)
  ))
  for (year in 2019:2020) {
    table <- quietly(read_life_table(file, year = year))
    expect_equal(table$qx, c(0.1, if (year == 2020) 0.2, 1))
    expect_equal(table$open_ex, 2027 - year)
  }
})
