expect_table <- function(table) {
  testthat::expect_equal(table$age, 98:100)
  testthat::expect_equal(table$qx, c(0.25, 0.6, 1))
}

xtbml_file <- function(..., content = "Population Mortality") {
  text_file(
    "\ufeff<?xml version=\"1.0\" encoding=\"utf-8\"?>",
    "<XTbML><ContentClassification><TableName>Old &amp; Female</TableName>",
    sprintf("<ContentType>%s</ContentType></ContentClassification>", content),
    ..., "</XTbML>"
  )
}

xtbml_table <- function(axes = "Age", scaling = 0) {
  c(
    sprintf("<Table><MetaData><ScalingFactor>%d</ScalingFactor>", scaling),
    sprintf("<AxisDef id=\"%s\"/>", axes), "</MetaData><Values><Axis>",
    sprintf("<Y t=\"%d\">%s</Y>", 98:100, c(0.25, 0.6, 1)),
    "</Axis></Values></Table>"
  )
}

test_that("survivors and probabilities give the same table", {
  read <- function(...) suppressMessages(read_life_table(text_file(...)))
  expect_table(read("age,lx", "98,1000", "99,750", "100,300", "101,0"))
  expect_table(read("x;q(x)", "100+;1", "98;0,25", "99;0,6"))
  expect_table(read("Age,qx per 1000", "98,250", "99,600", "100,1000"))
  expect_table(read("Age,Lx,lx", "98,875,1000", "99,525,750", "100,150,300"))
  expect_table(read("Age,TD 88-90", "98,1000", "99,750", "100,300"))
  expect_table(read("Age,Rate of table A", "98,25%", "99,60%", "100,100%"))
  expect_refusal(read("Age,A", "98,250", "99,600"), "ambiguous", "per 1000")
  expect_refusal(
    read("Age,A,B", "98,9,8", "99,6,5"), "ambiguous", "\"A\" and \"B\""
  )
  expect_refusal(read("age,qx", "0,0.1", "5-9,0.2"), "table", "from 1")
  expect_refusal(read("age,qx", "0,0.1", "2,0.2"), "table", "Gaps")
  expect_refusal(read("age,qx", "0,0.1", "0,0.2"), "duplicate", "lines 2-3")
  expect_refusal(read("age,lx", ",1000", "1,900"), "value", "line 2")
  expect_refusal(read(clean_lines), "layout", "lx or qx")
})

test_that("a sex and a year are chosen", {
  file <- text_file(
    "age,male,female", "98,1000,900", "99,750,800", "100,300,500", "101,,9"
  )
  expect_refusal(read_life_table(file), "ambiguous", "several series")
  suppressMessages(
    expect_message(table <- read_life_table(file, "male"), "after age 100")
  )
  expect_table(table)
  expect_equal(table$series, "male")
  expect_refusal(read_life_table(file, "total"), "argument", "cannot be added")

  file <- text_file(
    "Utopia, Life tables (period 1x1), Males\tLast modified: 01 Jan 2020", "",
    "Year Age mx qx ax lx dx Lx Tx ex",
    sprintf(
      "%d %s 0.5 %s 0.5 9 9 9 9 1.5", rep(2000:2001, each = 3L),
      c(98, 99, "100+"), c(0.3, 0.7, 1, 0.25, 0.6, 1)
    )
  )
  table <- read_life_table(file, year = 2001)
  expect_table(table)
  expect_equal(c(table$label, table$series), c("Utopia, 2001", "male"))
  expect_equal(read_life_table(file)$years, 2000:2001)
  expect_refusal(
    read_life_table(file, "female", 2001), "argument", "does not have"
  )
  expect_refusal(read_mortality(file), "layout", "is a life table")
  counts <- hmd_file("Deaths (period 1x1)", 2000, 98:100, 3:1)
  expect_refusal(read_life_table(counts, "male"), "layout", "holds deaths")
})

test_that("XTbML is read, but not its improvement scales", {
  skip_if_not_installed("xml2")
  table <- read_life_table(xtbml_file(xtbml_table()))
  expect_table(table)
  expect_equal(c(table$label, table$series), c("Old & Female", "female"))
  both <- xtbml_file(xtbml_table(c("Age", "Duration")), xtbml_table())
  expect_table(read_life_table(both, table = 2))
  scale <- xtbml_file(xtbml_table(), content = "Projection Scale")
  expect_refusal(read_life_table(scale), "layout", "not a life table")
  scaled <- xtbml_file(xtbml_table(scaling = 3))
  expect_refusal(read_life_table(scaled), "layout", "scaling factor 3")
  expect_refusal(read_life_table(xtbml_file("<Table>")), "file", "well-formed")
})

test_that("the Society of Actuaries' CSV layout is read", {
  file <- text_file(
    "Table Name:,\"Old, basic\"", "Table Identity:,17", "", "Table # ,1",
    "Scaling Factor:,0", "\"Row, Column (if applicable)->id:\",Age,Duration",
    "Row\\Column,1,2", "98,0.1,0.2", "99,0.3,0.4", "", "Table # ,2",
    "Scaling Factor:,0", "\"Row, Column (if applicable)->id:\",Age",
    "\"Row, Column (if applicable)->MinScaleValue:\",98", "", "Row\\Column,1",
    "98,0.25", "99,0.6", "100,1.0"
  )
  table <- read_life_table(file, table = 2)
  expect_table(table)
  expect_equal(table$label, "Old, basic")
})

test_that("tables side by side are read if their ages agree", {
  lines <- c(
    "Males,,,,Females,,", "age,qx,lx,,age,qx,lx", "99,0.4,1000,,99,0.3,1000",
    "100,0.5,600,,100,0.45,700"
  )
  expect_equal(read_life_table(text_file(lines), "female")$qx, c(0.3, 0.45))
  expect_equal(read_life_table(text_file(lines), "male")$qx, c(0.4, 0.5))
  shifted <- text_file(sub(",,100", ",,101", lines))
  expect_refusal(read_life_table(shifted, "female"), "layout", "holds the ages")
})

test_that("a heading of 1000qx is a name and a scale", {
  for (heading in c("Age,1000qx", "Age,1000 q(x)")) {
    file <- text_file(heading, "98,400", "99,500", "100,1000")
    expect_equal(read_life_table(file)$qx, c(0.4, 0.5, 1))
  }
})
