test_that("the header's rows can be given, or that there is none", {
  lines <- c("year,age,deaths,exposure", "1999,1,1,1", "", clean_lines)
  expect_clean(read_mortality(text_file(lines), header = 4))
  expect_clean(read_mortality(text_file(lines), header = 1, range = "5:8"))
  bare <- text_file("A title", clean_lines[-1L])
  roles <- c(year = 1, age = 2, deaths = 3, exposures = 4)
  expect_refusal(read_mortality(bare), "layout", "bare, header = 0")
  expect_clean(read_mortality(bare, header = 0, columns = roles))
  expect_refusal(read_mortality(bare, header = 9), "argument", "has nothing")
  expect_refusal(read_mortality(bare, header = "a"), "argument", "header = 4:5")
  split <- text_file(",,Males,Males", "", "", clean_lines)
  expect_equal(read_mortality(split, header = c(1, 4))$series, "male")
})

test_that("a range keeps the file's own numbers for rows and columns", {
  lines <- c("Fund", "", paste0("note,,", clean_lines, ",,7"), "a,b,c,d,e,f")
  for (file in list(text_file(lines), workbook_file(chartr(",", "|", lines)))) {
    expect_clean(read_mortality(file, range = "$C$3:$F$7"))
    expect_clean(read_mortality(file, range = "c3:f7", columns = c(age = 4)))
    expect_refusal(read_mortality(file, range = "C3:F8"), "value", " 8 of")
    expect_refusal(read_mortality(file, range = "K:M"), "argument", "nothing")
  }
  for (range in list("F7:C3", "C3", "A1:B2:C3", "")) {
    expect_refusal(read_mortality(file, range = range), "argument", "corners")
  }
  both <- text_file(
    "Age,2000,2001,,Age,2000,2001", "60,1012.5,1002,,60,101234.25,102234.75",
    "61,1100,1090.25,,61,99234.5,99734"
  )
  expect_clean(read_mortality(both, range = c("A:C", "E:G")))
  expect_equal(column_position(column_letters(1:800)), 1:800)
})

test_that("marks for missing values and for nil apply to values alone", {
  file <- text_file(
    "year,age,deaths,exposure", "2000,98,-,50", "2000,99,99,Suppressed",
    "2000,100,X,-999"
  )
  expect_refusal(read_mortality(file), "value", "file, na = \"X\"")
  data <- quietly(
    read_mortality(file, na = c("x", "suppressed", 99, -999), zero = "-")
  )
  expect_equal(data$ages, 98:100)
  expect_equal(c(data$Dxt, data$Ext), c(0, NA, NA, 50, NA, NA))
  frame <- data.frame(year = 1, age = 1:2, deaths = c(-9, 2), exposure = 8)
  expect_equal(c(quietly(as_mortality_data(frame, na = -9))$Dxt), c(NA, 2))
})

test_that("labels of ages and years can be given, in rows or in headings", {
  labels <- c(Babies = "0", "Small ones" = "1-4", "5" = "5+", "999" = NA)
  long <- text_file("Age,2020", "Babies,9", "small ones,3", "5,70", "999,2")
  wide <- text_file("Year,Babies,Small ones,5,999", "2020,9,3,70,0")
  expect_refusal(read_mortality(long, NA), "value", "age_labels = c\\(\"Babies")
  expect_warning(
    data <- read_mortality(long, NA, age_labels = labels), "2 at unknown"
  )
  expect_equal(c(data$Dxt, data$age_widths), c(9, 3, 70, 1, 4, Inf))
  expect_equal(
    quietly(read_mortality(wide, NA, age_labels = labels))$Dxt, data$Dxt
  )
  census <- text_file("Age,30.09.2019,30.09.2020", "0,5,6", "1,7,8")
  years <- c("30.09.2019" = 2019, "30.09.2020" = 2020)
  data <- read_mortality(NA, census, year_labels = years)
  expect_equal(c(data$years, data$Ext), c(2019, 2020, 5, 7, 6, 8))
  expect_refusal(
    read_mortality(long, NA, age_labels = c(a = "old")), "argument", "bands"
  )
})

test_that("a scale overrules headings and titles", {
  file <- text_file("Rates per mille", "age,qx (%)", "60,5", "61,6")
  expect_warning(table <- read_life_table(file, scale = 0.001), "times 0.01")
  expect_equal(table$qx, c(0.005, 0.006))
  file <- text_file("In thousands", "year,age,deaths,exposure", "1,60,5,0.75")
  data <- expect_silent(read_mortality(file, scale = c(exposures = 1000)))
  expect_equal(c(data$Dxt, data$Ext), c(5, 750))
  file <- text_file("age,Monthly pension", "60,100")
  expect_equal(expect_silent(read_portfolio(file,
    columns = c(amount = 2), scale = c(amount = 12), type = "victim"
  ))$amount, 1200)
})

test_that("what cannot affect the result draws a warning", {
  file <- text_file(clean_lines)
  idle <- list(
    list(sheet = 2), list(age_labels = c(Old = "90+")),
    list(scale = c(qx = 2)), list(population_at = "end")
  )
  for (given in idle) {
    expect_warning(
      expect_clean(do.call(read_mortality, c(file, given))), names(given)
    )
  }
  expect_warning(as_mortality_data(read.csv(file), sep = ";"), "sep")
  table <- text_file("age,qx", "60,0.1", "61,1")
  expect_warning(read_life_table(table, table = 2), "table")
  members <- text_file("age,type,amount", "60,widow,5")
  expect_warning(read_portfolio(members, date_order = "dmy"), "date_order")
  expect_warning(read_portfolio(members, type = "orphan"), "column type")
})

test_that("the advice of each refusal leads to the data", {
  file <- workbook_file(Deaths = c(
    "Region|Sex|Wiek w latach|Year|Deaths", "N|F|60|2000|x", "N|F|61|2000|2",
    "N|M|60|2000|3", "N|M|61|2000|4", "S|F|60|2000|5", "S|F|61|2000|6"
  ), More = gsub(",", "|", clean_lines))
  data <- follow_advice(read_mortality, deaths = file, steps = 7L)
  expect_equal(c(data$Dxt), c(NA, 2))
  plans <- text_file("Age,Plan A,Plan B", "60,0.01,0.02", "61,0.02,0.03")
  error <- expect_error(read_life_table(plans), class = "mortrend_error")
  shown <- sub(".*Try `(.*)`.*", "\\1", gsub("\\s+", " ", error$body[[2L]]))
  expect_equal(eval(str2lang(shown))$qx, c(0.01, 0.02))
})

test_that("the preview shows how a file was understood", {
  file <- text_file(
    "Deaths in the fund", ",,Males,,Females,", "Age,,2020,2021,2020,2021",
    "65,,104,98,61,66", "Older,,2530,x,2210,2305", "Total,,2634,98,2271,2371",
    "Source: the ledger"
  )
  preview <- preview_file(file)
  expect_equal(
    preview[c("title", "header", "data", "footnotes")],
    list(title = "Deaths in the fund", header = 2:3, data = c(4, 6),
      footnotes = 7
    )
  )
  columns <- as.data.frame(preview)
  expect_equal(columns$number, c(1, 3:6))
  expect_equal(columns$read_as[c(1L, 4L)], c("age", "deaths female 2020"))
  expect_match(preview$labels[["ages"]], "65; .*Total.*NOT UNDERSTOOD.*Older")
  expect_output(print(preview), "must hold numbers.*First rows")
  told <- preview_file(file, age_labels = c(Older = "66+"), na = "x")
  expect_length(told$problems, 0L)
  expect_match(told$labels[["ages"]], "^65-66\\+")

  members <- preview_file(text_file("DOB;Pension;Name", "1.2.1950;5;A"))
  expect_equal(members$columns$read_as, c("birth", "amount", "(not read)"))
  expect_output(print(preview_file(text_file("1,2", "3,4"))), "B \\(2\\)")
  expect_output(print(preview_file(text_file("%PDF"))), "not a text file")
  expect_output(print(preview_file(as.data.frame(ew_male))), "1961-2011")
})
