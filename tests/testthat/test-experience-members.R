one_life <- function(birth, entry, exit, died = FALSE, ...) {
  as.data.frame(member_experience(data.frame(
    birth = as.Date(birth), entry = as.Date(entry), exit = as.Date(exit),
    died = died
  ), ...))
}

test_that("the grid is that of survival::pyears()", {
  skip_if_not_installed("survival")
  set.seed(1)
  records <- simulated_scheme(3000L)
  x <- member_experience(records)
  peer <- pyears_grid(records, 2010:2015)
  expect_near(
    c(experience_grid(x, "exposure", 2010:2014)), c(peer$pyears), 1e-8
  )
  expect_equal(c(experience_grid(x, "deaths", 2010:2014)), c(peer$event))
})

test_that("dates give what a count of single days gives", {
  set.seed(2)
  records <- with_dates(simulated_scheme(60L, 5))
  records$birth[1:3] <- as.Date(c("1948-02-29", "1947-03-01", "1944-12-31"))
  days <- as.numeric(records$exit - records$entry) + records$died
  who <- rep(records$id, days)
  day <- as.POSIXlt(records$entry[who] + sequence(days) - 1)
  key <- paste(floor(age_on(records$birth[who], day)), 1900 + day$year)
  counted <- rowsum(cbind(
    1 / ifelse(day$year == 112, 366, 365) * cbind(1, records$amount[who]),
    records$died[who] & !duplicated(who, fromLast = TRUE)
  ), key)
  cells <- as.data.frame(member_experience(records[-2L]))
  expect_setequal(paste(cells$age, cells$year), key)
  expect_equal(
    as.matrix(cells[c("exposure", "exposure_amount", "deaths")]),
    counted[paste(cells$age, cells$year), ],
    ignore_attr = TRUE
  )
})

test_that("birthdays, 29 February and deaths follow the stated rules", {
  leap <- one_life("1952-02-29", "2015-01-01", "2017-01-01")
  expect_equal(leap$exposure, c(59 / 365, 306 / 365, 59 / 366, 307 / 366))
  expect_equal(leap$age, c(62, 63, 63, 64))
  birthday <- one_life("1950-06-10", "2015-01-01", "2015-06-10", TRUE)
  expect_equal(birthday$deaths, 0:1)
  expect_equal(birthday$exposure * 365, c(160, 1))
  at_entry <- one_life("1950-06-10", "2015-12-31", "2015-12-31", TRUE)
  expect_equal(unlist(at_entry), c(
    age = 65, year = 2015, deaths = 1, exposure = 1 / 365
  ))
  initial <- one_life("1950-01-01", "2015-01-01", "2015-03-01", TRUE,
    type = "initial"
  )
  expect_equal(initial$exposure, 1)
  ages <- member_experience(data.frame(
    entry = c(68.5, 80), exit = c(70, 80), died = TRUE
  ))
  expect_equal(as.data.frame(ages)$age, c(68, 69, 80))
  expect_equal(as.data.frame(ages)$deaths, c(0, 1, 1))
})

test_that("the study includes its first and last days", {
  within <- function(exit, died) {
    colSums(one_life("1950-06-10", "2001-01-01", exit, died,
      from = "2015-01-01", to = as.Date("2019-12-31")
    )[c("deaths", "exposure")])
  }
  expect_equal(within("2019-12-31", TRUE), c(deaths = 1, exposure = 5))
  expect_equal(within("2015-01-01", TRUE), c(deaths = 1, exposure = 1 / 365))
  expect_equal(within("2020-01-01", TRUE), c(deaths = 0, exposure = 5))
  for (exit in c("2019-12-31", "9999-12-31", NA)) {
    expect_equal(within(exit, FALSE), c(deaths = 0, exposure = 5))
  }
  expect_error(within("2014-12-31", TRUE), "Nobody is exposed")
  records <- pensioner_records
  expect_error(member_experience(records, 2006, 2002), "later than")
  expect_error(member_experience(records, "1/2/2003"), "must be a date")
})

test_that("cutting spells or the study changes nothing", {
  set.seed(3)
  whole <- with_dates(simulated_scheme(500L))
  whole <- whole[whole$exit > whole$entry + 1, ]
  cut <- whole$entry + ceiling(as.numeric(whole$exit - whole$entry) / 2)
  parts <- rbind(
    transform(whole, entry = cut), transform(whole, exit = cut, died = FALSE)
  )
  x <- member_experience(whole)
  expect_equal(member_experience(parts)$cells, x$cells)
  expect_equal(
    member_experience(whole, from = 2012)$cells,
    subset(x, years = 2012:2014)$cells
  )
})

test_that("each kind of bad record is named", {
  records <- data.frame(
    id = c(1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 8, 8, 9),
    birth = c(rep(1940, 9L), 1840, 2020, 1940, 1941, NA),
    entry = 2010 + c(3, 0, 1, 0, 3, 0, 3, 0, 0, 0, 0, 0, 2, 0),
    exit = 2010 + c(1, 2, 3, 1, 4, 1, 4, 1, 1, 1, 11, 2, 3, 1),
    died = seq_len(14L) %in% 4:6
  )
  expect_equal(check_records(records)[c("row", "fault")], data.frame(
    row = c(1L, 3L, 5L, 7L, 9L, 10L, 11L, 13L, 14L),
    fault = c(
      "Exit before entry", "Overlapping spells", "A second death",
      "Life after death", "A duplicate", "An impossible age",
      "Entry before birth", "Another date of birth for the same id",
      "Missing birth"
    )
  ))
  error <- expect_error(member_experience(records), "row 5 \\(id 3\\)",
    class = "mortrend_error_records"
  )
  expect_equal(error$faults, check_records(records))
  expect_equal(nrow(check_records(pensioner_records, to = 2006)), 0L)
  expect_error(member_experience(pensioner_records), "give `to`")
  inside <- data.frame(id = 1, entry = 60:62, exit = c(70, 61.5, 63), died = 0)
  expect_equal(check_records(inside)$row, 2:3)
})

test_that("survivors without exposure, heaps and copies are noticed", {
  set.seed(4)
  records <- with_dates(simulated_scheme(4000L))
  records <- records[records$exit > records$entry, ]
  edited <- function(name, rows, value) {
    records[[name]][rows] <- value
    member_experience(records)
  }
  alive <- which(!records$died)
  expect_error(edited("exit", alive, records$entry[alive]), "no exposure")
  expect_warning(
    edited("exit", alive[1L], records$entry[alive[1L]]), "no exposure"
  )
  expect_warning(
    edited("birth", 1:100, as.Date(paste0(1931:1950, "-07-01"))),
    "Births heaped on 1 July"
  )
  expect_warning(edited("birth", 1:12, as.Date("1900-01-01")), "1 January 1900")
  expect_warning(
    edited("exit", which(records$died)[1:30], as.Date("2014-12-31")),
    "Deaths heaped on 31 December"
  )
  anonymous <- records[c("birth", "entry", "exit", "died")]
  expect_gt(anyDuplicated(anonymous), 0L)
  expect_silent(member_experience(anonymous))
  expect_warning(member_experience(rbind(anonymous, anonymous)), "Identical")
  expect_equal(check_records(records[c(1:50, 7L), -1L])$row, 51L)
})

test_that("a file is read as people write it, and its lines are named", {
  file <- withr::local_tempfile(fileext = ".csv")
  lines <- c(
    "Pensioners", "",
    "Member;Gender;Date of birth;Start date;End date;Status;Pension;Plan",
    "007;F;14/03/1950;01/02/2015;01/02/2016;Died;1.200,50;A",
    "008;M;02/11/1941;01/07/2015;;In payment;300,00;B"
  )
  writeLines(lines, file)
  frame <- data.frame(
    id = c("007", "008"), sex = c("female", "male"),
    birth = as.Date(c("1950-03-14", "1941-11-02")),
    entry = as.POSIXct(c("2015-02-01", "2015-07-01"), tz = "Asia/Tokyo"),
    date_of_death = c("2016-02-01", NA), amount = c(1200.5, 300),
    Plan = c("A", "B")
  )
  expect_equal(
    member_experience(file, to = 2016), member_experience(frame, to = 2016)
  )
  writeLines(sub("01/02/2016", "01/02/2014", lines), file)
  expect_error(member_experience(file, to = 2016), "line 4 \\(id 007\\)")
  writeLines(sub("Died", "Gone", lines), file)
  expect_error(member_experience(file, to = 2016), "Gone")
  frame$exit <- as.Date(c("2016-06-01", NA))
  expect_error(member_experience(frame, to = 2016), "after the date of death")
  frame$exit[1L] <- as.Date("2016-01-31")
  frame$status <- "pensioner"
  frame$sex[2L] <- "?"
  expect_equal(check_records(frame, to = 2016)$fault, c(
    "A death after the last exit, and so not observed", "Missing or unknown sex"
  ))
})

test_that("groups are kept, and other columns are named", {
  records <- transform(pensioner_records, score = seq_along(id) / 7)
  expect_warning(x <- member_experience(records, to = 2006), "score")
  expect_equal(x$groups, c("sex", "type"))
  expect_equal(
    member_experience(records, to = 2006, by = character())$groups, "sex"
  )
  expect_error(member_experience(records, to = 2006, by = "region"), "region")
  spouses <- member_experience(
    subset(pensioner_records, type == "spouse"), to = 2006
  )
  expect_equal(subset(x, type = "spouse")$cells, spouses$cells)
  expect_error(subset(x, type = "orphan"), "victim")
  expect_equal(summary(x)$deaths[5L], sum(records$died))
  expect_output(print(x), "10,000 of 10,000 people")
})

test_that("an experience goes wherever mortality data goes", {
  x <- member_experience(pensioner_records, to = 2006)
  men <- as_mortality_data(x, series = "male")
  expect_equal(class(men)[1L], "mortality_data")
  expect_equal(sum(men$Dxt), with(pensioner_records, sum(died[sex == "male"])))
  expect_equal(
    fitted(fit(cbd("log"), data = x, ages.fit = 60:90)),
    fitted(fit(cbd("log"), data = as_mortality_data(x), ages.fit = 60:90))
  )
  expect_equal(class(central2initial(x))[1L], "mortality_data")
  expect_s3_class(autoplot(x), "ggplot")
  undated <- member_experience(data.frame(entry = 60, exit = 62.5, died = TRUE))
  expect_error(as_mortality_data(undated), "no calendar years")
  x$format_version <- 99L
  expect_error(graduate(x), class = "mortrend_error_format")
})
