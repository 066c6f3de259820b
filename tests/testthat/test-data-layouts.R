read_table <- function(lines, ...) {
  suppressMessages(read_life_table(text_file(lines), ...))
}
bands_of <- function(labels, parse = parse_ages) {
  axis <- parse(labels)
  band_labels(axis$start, axis$width)
}

test_that("an end that intervals share belongs to the later one", {
  expect_equal(bands_of(c("0-1", "1-2", "2-3")), c(0, 1, 2))
  expect_equal(
    bands_of(c("0", "1 tot 5 jaar", "5-10", "10-15", "15+")),
    c("0", "1-4", "5-9", "10-14", "15+")
  )
  expect_equal(bands_of(c("0-1", "1-4", "5-9")), c("0", "1-4", "5-9"))
  expect_equal(bands_of(c("60", "61", "60-61")), c("60", "61", "60-61"))
  expect_equal(
    bands_of(c("1950-1955", "1955-1960"), parse_years),
    c("1950-1954", "1955-1959")
  )
  rolling <- c("2010-2012", "2011-2013", "2012-2014")
  expect_equal(bands_of(rolling, parse_years), rolling)
  expect_equal(bands_of(c("2018/19", "2019/20"), parse_years), 2018:2019)
  expect_equal(bands_of(c("95-99", "over 99")), c("95-99", "100+"))
  expect_equal(bands_of(c("99", "over 100")), c("99", "100+"))
})

test_that("the first, open and unknown ages are known in many languages", {
  first <- c(
    "Under one year", "Moins d\u2019un an", "menos de 1 ano", "Infant",
    "Meno di 1 anno", "jonger dan 1 jaar", "Unter einem Jahr", "0 \u00e5r",
    "Poni\u017cej 1 roku", "Menor de un a\u00f1o", "0 bis unter 1 Jahr"
  )
  expect_equal(bands_of(first), rep(0, length(first)))
  open <- c(
    "100 anni e pi\u00f9", "100 jaar of ouder", "100 Jahre und \u00e4lter",
    "100 ans ou plus", "100 e mais anos", "De 100 y m\u00e1s a\u00f1os",
    "100 \u00e5r og derover", "100 \u00e5r eller eldre", "100 -", "ab 100",
    "100 lat i wi\u0119cej", "100 a v\u00edce", "100 ou +", "\u2265 100",
    "100-J\u00e4hrige und \u00e4ltere", "Y_GE100", "100 y m\u00e1s"
  )
  expect_equal(bands_of(open), rep("100+", length(open)))
  expect_equal(
    bands_of(c("De 5 a 9 a\u00f1os", "fino a 4 anni", "Y10T14")),
    c("5-9", "0-4", "10-14")
  )
  expect_all(is_unknown(c(
    "\u00c2ge inconnu", "No consta", "Edad no especificada", "Non indicato",
    "Leeftijd onbekend", "Ignorada", "ohne Angabe", "ok\u00e4nd"
  )))
  expect_all(is_total(c("Todas las edades", "Alle leeftijden", "I alt")))
})

test_that("dates of a count are told from other labels", {
  days <- list(
    start = c("01.01.2020", "2020-01-01", "1er janvier 2020", "Jan 1, 2020"),
    middle = c("30/06/2020", "7/1/2020", "1 de julio de 2020"),
    end = c("12/31/2020", "31. Dezember 2020", "2020-12-31 00:00:00")
  )
  for (day in names(days)) {
    expect_all(day_of_count(fold_text(days[[day]])) == day)
    expect_all(parse_years(days[[day]])$start == 2020)
  }
  expect_all(is.na(parse_years(c("2020-03-01", "2020-11", "2020W01"))$start))
  exposures <- function(...) {
    c(quietly(read_mortality(NA, text_file(...)))$Ext)
  }
  expect_equal(exposures("Age,1 Jan 2020,1 Jan 2021", "0,10,20"), 15)
  expect_equal(exposures("Age,2020-07-01,2021-07-01", "0,10,20"), c(10, 20))
  expect_equal(exposures(
    "Age,Population 31.12.2019,Population 31.12.2020", "0,10,20"
  ), 15)
  expect_equal(exposures(
    "year,age,exposure", "2020-01-01,0,10", "2021-01-01,0,20"
  ), c(10, 20))
  years <- workbook_file(c("Age|43831@3|44197@3", "0|10|20"))
  expect_equal(read_mortality(NA, years)$years, 2020:2021)
})

test_that("a unit in a heading is applied exactly once", {
  scales <- c(
    "qx (%)" = 100, "qx %" = 100, "qx in per cent" = 100, "qx \u2030" = 1000,
    "qx (pour 100 000)" = 1e5, "1000 * qx" = 1000, "qx x 1000" = 1000,
    "10^3 qx" = 1000, "qx (Promille)" = 1000, "100000qx" = 1e5, "qx" = 1,
    "qx (at 3%)" = 1
  )
  for (heading in names(scales)) {
    values <- plain_numbers(c(0.25, 0.5) * scales[[heading]])
    table <- read_table(c(paste0("age;", heading), paste0(60:61, ";", values)))
    expect_equal(table$qx, c(0.25, 0.5), label = heading)
  }
  for (lines in list(
    c("age,qx (%)", "60,25%", "61,50"), c("age,qx", ",%", "60,25", "61,50")
  )) {
    expect_equal(read_table(lines)$qx, c(0.25, 0.5))
  }
  for (heading in c("age|qx (%)", "age|qx", "age|qx per 1000")) {
    book <- workbook_file(c(heading, "60|0.25@1", "61|50@2"))
    expect_identical(read_life_table(book)$qx, c(0.25, 0.5))
  }
  data <- quietly(read_mortality(text_file(
    "year,age,Deaths per 1000,Deaths (%),Population (x 1000)", "1,60,12,3,2"
  )))
  expect_equal(c(data$Dxt, data$Ext), c(24, 2000))
})

test_that("improvement rates and factors do not pass as mortality", {
  ages <- 40:99
  table_of <- function(heading, values, title = NULL) {
    c(title, paste0("Age,", heading), paste0(ages, ",", values))
  }
  humped <- 0.02 - 0.015 * ((ages - 60) / 40)^2
  for (values in list(humped, 1 - humped)) {
    expect_refusal(read_table(table_of("Male", values)), "layout", "not rise")
  }
  expect_refusal(read_table(table_of("Male", 2 - ages / 99)), "layout", "rise")
  expect_warning(read_table(table_of("qx", humped)), "improvement")
  expect_equal(
    expect_silent(read_table(table_of("A", humped), columns = c(qx = 2)))$qx,
    humped
  )
  short <- c("60,0.010", "61,0.011", "62,0.012")
  for (top in list("Age,Improvement factor", c("Scale AA", "Age,Male"))) {
    expect_refusal(read_table(c(top, short)), "layout", "improvement_scale")
  }
  negative <- c("Age,Improvement", "60,-0.01", "61,0.01")
  expect_refusal(read_table(negative), "layout", "improvement_scale")
  gompertz <- 0.001 * 1.1^(ages - 40)
  projected <- table_of("Male", gompertz, "Projected with Scale AA")
  expect_equal(expect_silent(read_table(projected))$qx, gompertz)
})

test_that("central rates make a table, with their open age", {
  rows <- c("98,0.4", "99,0.5", "100+,0.8")
  table <- read_table(c("Age,mx", rows))
  expect_equal(table$qx, c(1 - exp(-c(0.4, 0.5)), 1))
  expect_equal(life_table(table)$ex[3L], 1.25)
  expect_refusal(read_table(c("Age,Rate", rows)), "ambiguous", "qx or as mx")
  expect_equal(read_table(c("Age,Rate", rows), columns = c(mx = 2)), table)
  expect_equal(read_table(c("Age,Rate", "98,0.4", "99,1"))$qx, c(0.4, 1))
  hmd <- hmd_file("Death rates (period 1x1)", 2000, 98:99, c(0.4, 0.5))
  expect_equal(read_life_table(hmd, "male")$qx, table$qx[1:2])
})

test_that("a life table remembers its year or cohort, sex and open age", {
  lines <- c(
    "Year Age mx qx ax lx dx Lx Tx ex",
    "2000 109 0.70 0.52 0.50 9 5 7 12 1.40",
    "2000 110+ 0.743 1.00 1.35 4 4 5 5 1.35", "2001 109 x x x x x x x x"
  )
  read <- function(name) {
    read_life_table(text_file(lines, name = name), year = 2000)
  }
  period <- read("USA.mltper_1x1.txt")
  expect_equal(period[c("series", "year")], list(series = "male", year = 2000))
  expect_equal(life_table(period)$ex[2L], 1.35)
  expect_equal(read("fltcoh_1x1.txt")$cohort, 2000)
  diagonal <- c("year,age,qx", "2020,65,0.1", "2021,66,0.2")
  expect_equal(read_table(diagonal)$cohort, 1955)
  expect_equal(read_table(c("age,qx", "1,0.1", "2,1"), year = 2012)$year, 2012)
  expect_null(read_table(c("age,DAV 2004 R", "1,0.1", "2,1"))$year)
  untitled <- hmd_file(NULL, 1900, 0:1, 5:6, name = "cExposures_1x1.txt")
  expect_refusal(read_mortality(NA, untitled, "male"), "layout", "of birth")
})

test_that("each row of a header adds to what a column means", {
  rows <- c("98,0.1,900,0.2,800", "99,0.3,810,0.4,640")
  headers <- list(
    c(",Males,,Females,", "Age,qx,lx,qx,lx"),
    c(",,Males,,Females", "Age,qx,lx,qx,lx"),
    c("Age,Men,,Women,", ",Risk,Alive,Risk,Alive", "x,qx,lx,qx,lx"),
    c("Age,qx,lx,qx,lx", ",Male,Male,Female,Female", "(1),(2),(3),(4),(5)"),
    "Age,qx (male),lx (male),qx (female),lx (female)",
    "Age,2020 Male qx,2020 Male lx,2020 Female qx,2020 Female lx"
  )
  for (header in headers) {
    expect_equal(read_table(c(header, rows), "male")$qx, c(0.1, 0.3))
    expect_equal(read_table(c(header, rows), "female")$qx, c(0.2, 0.4))
  }
  for (top in list(c(",Femmes", "Age,qx"), "Age,Female annuitants")) {
    lines <- c(top, "98,0.1", "99,0.3")
    expect_refusal(read_table(lines, "male"), "argument", "\"female\"")
  }
})

test_that("tables that follow or continue one another are told apart", {
  stacked <- c(
    "Males", "Age,qx", "98,0.1", "99,0.3", "", "Females", "Age,qx", "98,0.2",
    "99,0.4"
  )
  expect_equal(read_table(stacked, "male")$qx, c(0.1, 0.3))
  expect_equal(read_table(stacked, "female")$qx, c(0.2, 0.4))
  years <- c("Age,qx", "2019,", "98,0.1", "99,0.3", "2020,", "98,0.2", "99,0.4")
  expect_equal(read_table(years, year = 2020)$qx, c(0.2, 0.4))
  folded <- c("Age,qx,Age,qx", "0,0.1,2,0.3", "1,0.2,3,0.4")
  expect_equal(read_table(folded)$qx, 1:4 / 10)
  shifted <- c(
    "Age,Male,,Female", "60,0.1,55,0.2", "61,0.3,56,0.4", "62,0.5,57,0.6"
  )
  expect_refusal(read_table(shifted, "female"), "ambiguous", "side by side")
  expect_equal(read_table(shifted, columns = c(qx = "Female"))$age, 55:57)
  expect_warning(read_table(shifted, columns = c(age = 1, qx = 4)), "differ")
  late <- c("Age,Male,Age,Female", ",,59,0.1", "60,0.3,60,0.2", "61,0.5,61,0.4")
  expect_equal(read_table(late, "female")$age, 59:61)
  expect_equal(read_table(late, "male")$qx, c(0.3, 0.5))
})

test_that("a label on a row of totals still heads the rows below it", {
  file <- text_file(
    "Sex,Age,2020", "Male,Total,3", ",0,1", ",1,2", "Female,Total,7", ",0,3",
    ",1,4"
  )
  expect_equal(c(read_mortality(file, NA, "female")$Dxt), c(3, 4))
})

test_that("codes beside their labels, and HTML entities, are read", {
  file <- text_file(
    "Year;Year Code;Age;Sex;Sex Code;Deaths",
    "2020;2020;&lt; 1;m&auml;nnlich;M;9",
    "2020;2020;1&#8211;4;m&#xE4;nnlich;M;1&nbsp;200",
    "2020;2020;5 &amp; over;m&auml;nnlich;M;70"
  )
  data <- read_mortality(file, NA, "male")
  expect_equal(c(data$Dxt, data$age_widths), c(9, 1200, 70, 1, 4, Inf))
  expect_equal(decode_entities("R&D; &amp;lt; &x;"), "R&D; &lt; &x;")
})

test_that("a zip archive gives its one table, or the one that is named", {
  notes <- list("README.txt" = "Hello", "t_MetaData.csv" = "a,b")
  expect_clean(read_mortality(zip_file(c(notes, list(t.csv = clean_lines)))))
  two <- zip_file(list(
    "x/Deaths.csv" = sub(",[^,]*$", "", clean_lines),
    "x/Exposures.csv" = sub(",[^,]*(,[^,]*)$", "\\1", clean_lines)
  ))
  expect_refusal(read_mortality(two), "ambiguous", "sheet = \"x/Deaths.csv\"")
  expect_clean(read_mortality(two, sheet = c("Deaths.csv", "x/Exposures.csv")))
  book <- workbook_file(A = "Nothing", B = gsub(",", "|", clean_lines))
  packed <- zip_file(list(b.xlsx = readBin(book, "raw", 1e5)))
  expect_clean(read_mortality(packed))
  expect_clean(read_mortality(packed, sheet = "B"))
  expect_refusal(read_mortality(zip_file(notes)), "file", "without a table")
  withr::local_options(mortrend.max_file_mb = 0.0002)
  expect_refusal(read_mortality(two), "size", "limit")
})

test_that("years five apart are periods, unless the other file has them all", {
  years <- function(years, value) {
    text_file("year,age,n", paste0(years, ",60,", value))
  }
  sparse <- c(1960, 1965, 1970)
  expect_message(
    data <- read_mortality(years(sparse, 5), years(sparse, 90)), "periods of 5"
  )
  expect_equal(data$year_widths, c(5, 5, 5))
  data <- quietly(read_mortality(years(1960:1974, 5), years(sparse, 90)))
  expect_equal(c(data$year_widths, data$Dxt), rep(c(1, 5), each = 3L))
  single <- subset(ew_male, years = sparse + 1)
  back <- quietly(as_mortality_data(as.data.frame(single)))
  expect_equal(back$year_widths, c(1, 1, 1))
})

test_that("a second column of ages is found whatever its heading", {
  mixed <- list(
    c("Alter,Aktive,Kind,qx", "20,0.1,0,0.4", "21,0.2,1,0.5", "22,0.3,2,0.6"),
    c("Age,A,,,qx", "20,0.1,,0,0.4", "21,0.2,,1,0.5", "22,0.3,,,"),
    c(",qx,,Age,A", "1,0.1,,20,0.4", "2,0.2,,21,0.5", "3,0.3,,22,0.6"),
    c("Age,qx,,Age,qx", "20,0.1,,60,0.4", "21,0.2,,61,0.5")
  )
  for (lines in mixed) expect_refusal(read_table(lines), "ambiguous", "side by")
  for (heading in c("Age,qx,Years on,Factor", "Age,A,Duration,qx")) {
    expect_equal(read_table(c(heading, mixed[[1L]][-1L]))$age, 20:22)
  }
})

test_that("the classes of a long table are not a second column of ages", {
  cells <- expand.grid(decile = 1:3, age = 60:62)
  file <- text_file("year,age,deaths,decile,exposure", with(
    cells, paste(2020, age, decile, decile, 90, sep = ",")
  ))
  expect_equal(c(read_mortality(file, select = c(decile = 2))$Dxt), c(2, 2, 2))
})

test_that("a heading under each sex is chosen with the series", {
  lines <- c(
    ",Females,,Males,", "Age,Active,Retired,Active,Retired",
    "60,0.1,0.2,0.3,0.4", "61,0.2,0.3,0.4,0.5"
  )
  table <- read_table(lines, "male", columns = c(qx = "Retired"))
  expect_equal(table$qx, c(0.4, 0.5))
})

test_that("the headings of sections give their sex or year", {
  sections <- function(first, second) {
    c(first, "Age,qx", "98,0.1", "99,0.2", second, "Age,qx", "98,0.3", "99,1")
  }
  sexes <- sections("Table 1: Men", "Table 2: Women")
  expect_equal(read_table(sexes, "female")$qx, c(0.3, 1))
  years <- sections("Table of 2019", "Table of 2020")
  expect_equal(read_table(years, year = 2019)$qx, c(0.1, 0.2))
  swapped <- text_file("Age,qx,lx", "0,0.1,9", "1,0.2,8", "Age,lx,qx", "0,9,1")
  expect_equal(follow_advice(read_life_table, file = swapped)$qx, c(0.1, 0.2))
})

test_that("years of birth across the columns are not calendar years", {
  lines <- c("Year of birth,1950,1951", "60,0.01,0.02", "61,0.03,0.04")
  expect_equal(read_table(lines, year = 1951)$cohort, 1951)
  expect_refusal(read_mortality(text_file(lines), NA), "layout", "of birth")
})

test_that("a unit in a footnote, and bands turned to dates, are pointed out", {
  expect_warning(
    read_table(c("Age,qx", "60,0.5", "61,0.6", "Rates are per 1000")), "scale"
  )
  expect_silent(read_mortality(text_file(clean_lines, "Rates are per 1000")))
  dated <- text_file("Age,2020", "0,5", "01-Apr,3", "May-09,2", "Oct-14,1")
  data <- follow_advice(read_mortality, deaths = dated, exposures = NA)
  expect_equal(data$age_widths, c(1, 4, 5, 5))
})

test_that("a title gives a sex only if it clearly names one", {
  titles <- c(
    "D\u00e9c\u00e8s des femmes", "M\u00e4n och kvinnor", "Uomini e donne",
    "Ce tableau donne les d\u00e9c\u00e8s", "Isle of Man"
  )
  expect_equal(sex_named(titles), c("female", NA, NA, NA, NA))
})
