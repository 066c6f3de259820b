regional_cells <- function() {
  cells <- expand.grid(
    age = 60:62, year = 2000:2003, region = c("North", "South"),
    sex = c("F", "M"), stringsAsFactors = FALSE
  )
  cells$deaths <- 100 + seq_len(nrow(cells))
  cells$exposure <- 1e4 + seq_len(nrow(cells))
  cells[cells$region == "North" | cells$year > 2000, ]
}

write_country <- function(folder, years, deaths) {
  dir.create(folder, recursive = TRUE)
  count <- 2L * length(years)
  files <- c(
    hmd_file("Deaths (period 1x1)", years, 60:61, deaths + seq_len(count)),
    hmd_file("Exposure to risk (period 1x1)", years, 60:61, rep(9e3, count))
  )
  file.copy(
    files, file.path(folder, paste0(c("Deaths", "Exposures"), "_1x1.txt"))
  )
}

test_that("a long table is split by any of its columns", {
  cells <- regional_cells()
  file <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(cells, file, row.names = FALSE)
  all <- read_populations(file, by = c("region", "sex"))
  expect_named(
    all, c("North female", "North male", "South female", "South male")
  )
  expect_equal(all$`South male`$years, 2001:2003)
  expect_equal(
    c(all$`South male`$Dxt),
    cells$deaths[cells$region == "South" & cells$sex == "M"]
  )
  expect_equal(population_sex(all), rep(c("female", "male"), 2L))
  men <- read_populations(cells, series = "male")
  expect_named(men, c("North", "South"))
  expect_equal(men$South$Ext, all$`South male`$Ext)
  north <- read_populations(cells, by = "sex", select = list(region = "North"))
  expect_named(north, c("female", "male"))
  expect_equal(north$female$Dxt, all$`North female`$Dxt)
})

test_that("a total is not read as one more population", {
  cells <- regional_cells()
  total <- transform(cells[cells$region == "North", ], region = "Total")
  expect_message(
    men <- read_populations(rbind(cells, total), "male", "region"), "Total"
  )
  expect_named(men, c("North", "South"))
})

test_that("a table that cannot be split says why", {
  cells <- regional_cells()
  expect_refusal(read_populations(cells, by = "town"), "argument", "town")
  expect_refusal(
    read_populations(cells, by = "region"), "ambiguous", "North.*series"
  )
  cells$class <- ifelse(cells$age > 60, "manual", "other")
  expect_refusal(read_populations(cells, "male"), "ambiguous", "by")
})

test_that("a folder of HMD folders gives a population for each", {
  root <- withr::local_tempdir()
  write_country(file.path(root, "AAA"), 2000:2002, 100)
  write_country(file.path(root, "BBB", "STATS"), 2001:2004, 200)
  men <- read_populations(root, series = "male")
  expect_named(men, c("AAA", "BBB"))
  expect_equal(c(men$BBB$Dxt), 200 + 1:8)
  both <- read_populations(file.path(root, "AAA"), by = "sex")
  expect_equal(both$female$Dxt, 2 * men$AAA$Dxt)
  expect_named(
    read_populations(
      c(one = file.path(root, "AAA"), file.path(root, "BBB")), "m"
    ),
    c("one", "BBB")
  )
  dir.create(file.path(root, "notes"))
  expect_warning(read_populations(root, "male"), "notes")
  expect_refusal(
    read_populations(file.path(root, "notes")), "layout", "Deaths_1x1"
  )
})

test_that("populations are selected by name, place, sex or number", {
  all <- read_populations(regional_cells(), by = c("region", "sex"))
  expect_identical(select_population(all, "South male"), all[[4L]])
  expect_identical(select_population(all, 2), all[[2L]])
  expect_identical(
    select_population(all, "south"), list(female = all[[3L]], male = all[[4L]])
  )
  expect_identical(
    select_population(all, "men"), list(North = all[[2L]], South = all[[4L]])
  )
  expect_refusal(select_population(all, "East"), "argument", "East.*North male")
  expect_refusal(select_population(all[[1L]], 1), "argument", "several")
  held <- new_populations(all)
  expect_identical(
    as_sex_list(select_population(held, "North")),
    select_population(all, "North")
  )
  expect_refusal(as_sex_list(held), "argument", "select_population")
})

test_that("a list of populations is checked", {
  expect_refusal(
    check_populations(list(a = ew_male, a = ew_male)), "argument", "repeated"
  )
  expect_error(check_populations(list(a = ew_male, b = 1)), 'Population "b"')
  expect_named(check_populations(ew_male), data_title(ew_male))
})
