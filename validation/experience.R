# Records of lives against their reference values, and the coverage of limits on
# simulated schemes.
source("validation/common.R")
source("tests/testthat/helper-experience.R")

if (have_shared("members") && have_package("survival")) {
  file <- shared_path("members", "oldmort.csv")
  x <- suppressWarnings(member_experience(file, by = character()))
  cells <- as.data.frame(x)
  men <- cells[cells$age == 70 & cells$sex == "male", ]
  peer <- pyears_grid(with(utils::read.csv(file), data.frame(
    birth = birthdate, entry = birthdate + enter, exit = birthdate + exit,
    died = event, sex = sex
  )), 1859:1881)
  gap <- function(column, other) {
    max(abs(experience_grid(x, column, 1859:1880) - other))
  }
  g <- graduate(
    utils::read.csv(shared_path("members", "wh_portfolio_mort.csv"))
  )
  values <- data.frame(
    Value = c(
      "Sundsvall: spells", "People", "Deaths", "Years", "Deaths of men aged 70",
      "Their years", "Largest gap from pyears() in a cell: deaths", "Years",
      "WH portfolio: lambda", "Degrees of freedom"
    ),
    Found = c(
      x$records[c("observed", "people")], sum(cells$deaths),
      sum(cells$exposure),
      sum(men$deaths), sum(men$exposure), gap("deaths", peer$event),
      round(gap("exposure", peer$pyears), 8L), g$lambda, g$edf
    ),
    Reference = c(6495, 4603, 1971, 37824.228, 39, 673.342, 0, 0, 9327, 6.85),
    Tolerance = c(0, 0, 0, 5e-4, 0, 5e-4, 0, 1e-8, 0.5, 0.005)
  )
  markdown_table(values, 8L)
  with(values, hold(abs(Found - Reference) <= Tolerance, "reference values"))
  faults <- check_records(shared_path("members", "canlifins.csv"),
    columns = c(entry = "EntryAgeM", exit = "ExitAgeM", died = "IsDeadM")
  )
  markdown_table(stats::aggregate(
    list(Records = faults$row),
    list("Canadian men: fault" = faults$fault, Severity = faults$severity),
    length
  ))
  hold(
    "A survivor with no exposure" %in% faults$fault[faults$severity == "error"],
    "the Canadian survivors' exits are refused"
  )
}

# Schemes are split in batches, as the groups of one set of records.
coverage <- function(members, multiple, sdlog, schemes) {
  batch <- min(schemes, 500000L %/% members)
  table <- do.call(rbind, lapply(seq_len(schemes / batch), function(i) {
    records <- simulated_scheme(members * batch, multiple, sdlog)
    records$scheme <- records$id %% batch
    # Among so many lives, a few leave within minutes of entry.
    records <- records[records$exit - records$entry > 1e-4, -2L]
    x <- member_experience(records, by = "scheme")
    actual_expected(x, scheme_table(), "scheme")$table
  }))
  lives <- table$measure == "lives"
  covered <- 100 * (table$lower <= multiple & multiple <= table$upper)
  data.frame(
    Members = members, Multiple = multiple, "Sd of log amount" = sdlog,
    Schemes = schemes, "Mean deaths" = round(mean(table$actual[lives])),
    "By lives, %" = mean(covered[lives]),
    "By amounts, %" = mean(covered[!lives]),
    check.names = FALSE
  )
}
set.seed(1)
cases <- do.call(rbind, Map(coverage,
  members = c(250L, 1000L, 1000L, 2500L), multiple = c(1.2, 0.8, 1, 0.7),
  sdlog = c(1, 1, 1.5, 1.2), schemes = if (full_run()) 10000L else 2000L
))
markdown_table(cases, 3L)
hold(abs(as.matrix(cases[6:7]) - 95) <= 2, "95% limits cover 93-97%")
