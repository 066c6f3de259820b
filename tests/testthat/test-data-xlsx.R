fault_book <- function(name) {
  skip_if_not_installed("readxl")
  test_path("fixtures", "files", paste0(name, ".xlsx"))
}

# A copy of a workbook, with each text of its XML that is named replaced.
edited_book <- function(file, ...) {
  folder <- tempfile()
  utils::unzip(file, exdir = folder)
  names <- list.files(folder, recursive = TRUE, all.files = TRUE)
  edits <- c(...)
  zip_file(name = "book.xlsx", sapply(names, simplify = FALSE, function(name) {
    xml <- readLines(file.path(folder, name), warn = FALSE)
    for (old in names(edits)) xml <- gsub(old, edits[[old]], xml, fixed = TRUE)
    xml
  }))
}

qx <- c(0.01, 0.012, 0.014)
qx_lines <- c("age|qx", "60|0.01", "61|0.012", "62|0.014")

test_that("blank sheets are passed over by every reader", {
  expect_equal(read_life_table(fault_book("blank_second_sheet"))$qx, qx)
  book <- function(lines) workbook_file(A = "", B = lines, C = "| |")
  expect_clean(read_mortality(book(chartr(",", "|", clean_lines))))
  expect_equal(read_records(book(c("age|amount", "70|5")))$amount, "5")
  scale <- read_improvement_scale(book(c("age|2021|2022", "60|0.01|0.02")))
  expect_equal(as.data.frame(scale)$improvement, c(0.01, 0.02))
  expect_s3_class(preview_file(book(qx_lines)), "file_preview")
  expect_refusal(read_life_table(book(qx_lines), sheet = "A"), "file", "empty")
  expect_refusal(read_life_table(book("")), "file", "empty")
  # A range may leave nothing of a sheet of notes.
  shifted <- workbook_file(A = "Notes", B = paste0("|", qx_lines))
  expect_equal(read_life_table(shifted, range = "B:C")$qx, qx)
})

test_that("dates count from 1904 however that is spelled", {
  births <- function(spelling) {
    file <- edited_book(fault_book("dates_1904_true"), "true" = spelling)
    format(read_portfolio(file, "2025-01-01", type = "pension")$birth)
  }
  for (spelling in c("true", "1", "True", " 1 ")) {
    expect_equal(births(spelling), c("1950-01-01", "1960-06-15"))
  }
  expect_equal(births("false"), c("1945-12-31", "1956-06-14"))
})

test_that("a formula without a value is named, unless it gives empty text", {
  file <- fault_book("formula_without_value")
  read <- function(...) read_portfolio(edited_book(file, ...), type = "pension")
  expect_warning(read(), "C2", class = "mortrend_warning_missing")
  expect_warning(read("<v></v>" = ""), "C2")
  expect_no_warning(read("<v></v>" = "<v>0.5</v>"))
  expect_no_warning(read("\"C2\"" = "\"C2\" t=\"str\""))
  lost <- workbook_file(c(qx_lines, "#REF!|#REF!"))
  expect_warning(read_life_table(lost), "B5")
  expect_no_warning(read_life_table(lost, range = "1:4"))
})

test_that("a number is per cent if its own section of the format says so", {
  kinds <- function(code) format_kinds(rep(code, 3L), c(5, -5, 0))
  expect_equal(kinds("0.0%;@"), rep("percent", 3L))
  expect_equal(kinds("0%;0"), c("percent", NA, "percent"))
  expect_equal(kinds("0;[Red]0%;0\\%"), c(NA, "percent", "suffix"))
  expect_equal(kinds("[<=-5]0%;[>5]0%;0"), c(NA, "percent", NA))
  expect_equal(kinds("[<>0]0\"; %\";0"), c("suffix", "suffix", NA))
  expect_equal(kinds("0.0_%"), rep(NA_character_, 3L))
  expect_equal(kinds("[$-409]yyyy;@"), rep("year", 3L))
  expect_equal(read_life_table(fault_book("percent_only_for_zero"))$qx, qx)
  expect_equal(read_life_table(fault_book("format_with_condition"))$qx, qx)
})

test_that("per cent may be the first style, whatever conditional formats say", {
  first <- edited_book(workbook_file(c("age|qx (%)", paste0(
    60:62, "@1|", qx
  ))), "Id='0'" = "Id='10'", "Id='9'" = "Id='0'", " s='0'" = "")
  expect_equal(read_life_table(first)$qx, qx)
  reused <- edited_book(
    workbook_file(sub("(\\|0.*)", "\\1@1", sub("qx", "qx (%)", qx_lines))),
    "</cellXfs>" = "</cellXfs><dxfs><dxf><numFmt numFmtId='9' formatCode='0'/>
      </dxf></dxfs>"
  )
  expect_equal(read_life_table(reused)$qx, qx)
})

test_that("XML that would end the session or be misread is refused", {
  expect_refusal(
    read_life_table(fault_book("format_without_code")), "file", "number format"
  )
  expect_refusal(
    read_life_table(fault_book("lower_case_reference")), "file", "\"b2\""
  )
  faults <- c(
    "r='A2'" = "r='ZZZZZ2'", "r='B2'" = "r='2'", "'4'" = "'99999999999'",
    "r='B2'" = "r='$B$2'", "r='B2'" = "r='B9'", "<row r='3'" = "<row r='1'",
    "<v>0.01</v>" = "<v>0,01</v>", "s='0'><v>0.01</v>" = "t='s'>",
    "s='0'><v>0.01</v>" = "t='inlineStr'>", "</sheetData>" = "",
    "<numFmt numFmtId='164'" = "<numFmt", "<numFmts>" = "<numFmts>text",
    "Target='sheet1.xml'" = "Target='absent.xml'"
  )
  good <- workbook_file(qx_lines)
  for (i in seq_along(faults)) {
    file <- edited_book(good, faults[i])
    expect_refusal(read_life_table(file), "file", "damaged")
  }
  bytes <- readBin(good, "raw", 1e5)
  bytes[grepRaw("0.012", bytes, fixed = TRUE) + 4L] <- charToRaw("3")
  expect_refusal(read_life_table(text_file(bytes)), "file", "checksum")
  hidden <- edited_book(good, "<v>0.014" = "<v><![CDATA[0.014]]>")
  expect_warning(suppressMessages(read_life_table(hidden)), "CDATA")
  # Addresses are optional.
  expect_equal(read_life_table(edited_book(good, " r=" = " n="))$qx, qx)
})

test_that("a stray cell far away is refused, unless a range leaves it out", {
  file <- fault_book("stray_far_cell")
  expect_refusal(read_life_table(file), "size", "Z1048576.*range")
  expect_equal(read_life_table(file, range = "A1:B9")$qx, qx)
  wide <- edited_book(file, "1048576" = "900", "Z900" = "XFD900")
  expect_refusal(read_life_table(wide), "size", "XFD900")
  expect_equal(read_life_table(wide, range = "A:B")$qx, qx)
})

test_that("the Society of Actuaries' layout is read in a workbook", {
  table <- expect_silent(read_life_table(fault_book("soa_layout")))
  expect_equal(table$age, 60:63)
  expect_equal(table$qx, c(0.01, 0.02, 0.04, 1))
  expect_equal(table$series, "male")
  expect_equal(fact_value(facts_of(table), "sex", "file"), "male")
  expect_error(
    read_life_table(fault_book("soa_layout"), series = "female"),
    class = "mortrend_error_mismatch"
  )
})

test_that("a select table starts at the first age that has a rate", {
  file <- test_path("fixtures", "files", "select_blank_young_ages.xml")
  table <- read_life_table(file)
  expect_equal(table$age, 2:7)
  expect_equal(
    life_table(table, duration = 0)$qx, c(0.015, 0.02, 0.025, 0.05, 0.06, 1)
  )
  # As in the 2001 CSO: rates from age 16, and an ultimate table from 25.
  rate <- function(age) 1e-4 * 1.08^age
  attained <- outer(0:99, 0:24, `+`)
  select <- replace(rate(attained), attained < 16 | attained > 110, NA)
  table <- select_table(static_table(25:110, qx = rate(25:110)), select, 0:99)
  expect_equal(table$qx, rate(16:110))
  select[attained == 20] <- NA
  expect_refusal(
    select_table(static_table(25:110, qx = rate(25:110)), select, 0:99),
    "table", "ages 20"
  )
})

test_that("a number in brackets is negative", {
  file <- test_path("fixtures", "files", "bracketed_negative.csv")
  rates <- as.data.frame(read_improvement_scale(file))
  expect_equal(rates$improvement, c(0.012, -0.002, 0.0125, 0.004))
  table <- read_records(text_file(
    "a;b;c", "1.5;$7;2.5%", "( 1,200.5 );$(3);(0.2%)", "(2);($4);(0.3)%"
  ))
  expect_equal(
    lapply(1:3, column_numbers, table = table),
    list(c(1.5, -1200.5, -2), c(7, -3, -4), c(0.025, -0.002, -0.003))
  )
  for (bad in c("(-2)", "(2) (3)", "12 (3)", "(a)", "(1)(2)")) {
    table <- read_records(text_file("a;b", "1;2", paste0("3;", bad), "4;5"))
    expect_refusal(column_numbers(table, 2L), "value", "line 3")
  }
})
