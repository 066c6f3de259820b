value_scheme <- function(members, ..., interest = 0.03) {
  reserve(members, couple_tables(), interest = interest, ...)
}

test_that("every term matches a sum over every instalment", {
  set.seed(1)
  members <- random_scheme(40L)
  tables <- couple_tables()
  for (rule in c("udd", "constant_force")) {
    expected <- vapply(split(members, seq_len(40L)), function(row) {
      terms <- plain_terms(row)
      row$count * plain_value(row, terms, function(t) {
        exact_survival(tables[[row$sex]], terms$age, t, rule, terms$multiple)
      }, function(t) {
        terms$married *
          exact_survival(tables[[terms$spouse_sex]], terms$spouse_age, t, rule)
      }, 0.03)
    }, 0)
    r <- value_scheme(members, approximation = rule)
    expect_within(r$by_beneficiary$reserve, unname(expected), 1e-9)
  }
  expect_within(value_scheme(members)$by_beneficiary$reserve, expected, 0.005)
})

test_that("a plain simulation of lifetimes agrees with a mixed scheme", {
  set.seed(2)
  members <- transform(random_scheme(12L), count = 1)
  tables <- couple_tables()
  lifetimes <- function(table, age, multiple = 1) {
    t <- 0:1200 / 12
    dead <- 1 - exact_survival(table, age, t, multiple = multiple)
    t[findInterval(stats::runif(400L), cummax(dead))] + 1 / 24
  }
  totals <- rowSums(vapply(split(members, seq_len(12L)), function(row) {
    terms <- plain_terms(row)
    own <- lifetimes(tables[[row$sex]], terms$age, terms$multiple)
    other <- lifetimes(tables[[terms$spouse_sex]], terms$spouse_age) *
      (stats::runif(400L) < terms$married)
    mapply(function(own, other) {
      plain_value(row, terms, function(t) t < own, function(t) t < other, 0.03)
    }, own, other)
  }, numeric(400L)))
  r <- value_scheme(members, lifetimes = TRUE, nsim = 2e4, seed = 1)
  expect_near(r$total, mean(totals), 3 * stats::sd(totals) / sqrt(400))
  expect_within(stats::sd(r$distribution), stats::sd(totals), 0.11)
})

test_that("drawn lifetimes of both lives have the reserve as their mean", {
  set.seed(3)
  members <- transform(random_scheme(20L), count = count - 0.5)
  for (rule in c("woolhouse", "udd")) {
    draw <- function(threads) {
      value_scheme(members,
        widowed_basis = lapply(couple_tables(), adjust_basis, 3),
        approximation = rule, lifetimes = TRUE, nsim = 2e4, seed = 1,
        threads = threads
      )
    }
    r <- draw(2)
    error <- stats::sd(r$distribution) / sqrt(2e4)
    expect_near(mean(r$distribution), r$total, 3.5 * error)
    expect_identical(draw(1), r)
  }
  spread <- function(...) {
    one <- data.frame(age = 70, sex = "F", ...)
    stats::sd(value_scheme(one, lifetimes = TRUE, seed = 1)$distribution)
  }
  expect_within(spread(amount = 1, count = 100), spread(amount = 10), 0.1)
})

test_that("a member split into two rows costs the same, in any order", {
  set.seed(4)
  members <- random_scheme(60L)
  r <- value_scheme(members)
  part <- function(share) {
    transform(members, amount = amount * share, lump_sum = lump_sum * share)
  }
  halves <- value_scheme(rbind(part(0.3), part(0.7))[sample(120L), ])
  for (field in c("total", "cash_flows", "shocked", "duration", "by_benefit")) {
    expect_equal(halves[[field]], r[[field]])
  }
  singles <- transform(members[rep(1:60, members$count), ], count = 1)
  expect_equal(value_scheme(singles)$next_year, r$next_year)
  expect_equal(
    value_scheme(members[7L, ])$total, r$by_beneficiary$reserve[7L]
  )
})

test_that("cash flows, the shock and the duration tie up with the reserve", {
  set.seed(5)
  members <- transform(random_scheme(30L), mortality_multiple = 1)
  for (rule in c("woolhouse", "udd")) {
    value <- function(...) value_scheme(members, approximation = rule, ...)
    r <- value()
    flows <- r$cash_flows
    expect_equal(sum(flows$present_value), r$total)
    expect_equal(sum(flows$payments), value(interest = 0)$total)
    expect_equal(flows$member + flows$spouse + flows$lump_sum, flows$payments)
    expect_equal(sum(r$by_benefit), r$total)
    expect_equal(r$next_year$reserve / 1.03, r$total - flows$present_value[1L])
    curve <- seq(0.01, 0.04, length.out = 30)
    shifted <- function(by) value(interest = curve + by)$total
    expect_within(
      value(interest = curve)$duration[["modified"]],
      (shifted(-1e-6) - shifted(1e-6)) / 2e-6 / shifted(0), 1e-4
    )
    expect_equal(r$duration[["macaulay"]], 1.03 * r$duration[["modified"]])
  }
  table <- reserve_sensitivity(members, couple_tables(),
    interest = 0.03, interest_shift = 0.01, mortality = 0.8,
    approximation = rule
  )
  expect_equal(
    table$reserve, c(r$total, value(interest = 0.04)$total, r$shocked)
  )
  expect_output(print(table), "Mortality -20%")
  expect_equal(ggplot2::layer_data(autoplot(table))$x, table$impact[-1L])
})

test_that("reserve() agrees with the annuities and insurances on each path", {
  s <- simulate(pensioner_fit(), nsim = 5, h = 60, seed = 1)
  hers <- standard_ultimate()
  member <- data.frame(
    age = 66.4, amount = 2, lump_sum = 7, spouse_fraction = 0.6,
    spouse_age = 61.7
  )
  r <- reserve(member, s, 2008, 0.03, spouse_basis = hers, widowed_basis = hers)
  expect_equal(r$distribution, 7 * life_insurance(s, 66.4, 0.03, 12, 2008) +
    2 * joint_annuity(s, 66.4, 0.03, hers, 61.7, "last", 12, 2008, 0.6))
  expect_equal(r$total, mean(r$distribution))
  expect_output(print(r), "Once widowed")
})

test_that("a deferral is used, under either name", {
  table <- standard_ultimate()
  value <- function(...) {
    member <- data.frame(age = 40, type = "victim", amount = 1e4, ...)
    reserve(member, table, interest = 0.03)$total
  }
  expected <- 1e4 * life_annuity(table, 40, 0.03, 12, deferral = 25)
  expect_equal(value(deferral = 25), expected)
  expect_equal(value("Retirement age" = 65), expected)
  expect_equal(value(start_age = 37, guarantee = 10), value(guarantee = 7))
  expect_equal(value(term = 20), value(end_age = 60))
})

test_that("dates of birth give exact ages on any date", {
  born <- as.Date(c("1960-01-01", "1960-02-29", "1959-07-02", NA))
  expect_equal(
    exact_age(born, as.Date("2025-01-01")),
    c(65, 64 + 307 / 366, 65 + 183 / 365, NA)
  )
  members <- data.frame(
    birth = born[1:3], sex = "M", amount = 1, spouse_fraction = 0.5,
    spouse_birth = "1963-01-01"
  )
  r <- value_scheme(members, valuation_date = "2025-01-01")
  aged <- data.frame(members[2:4], age = r$by_beneficiary$age, spouse_age = 62)
  expect_equal(r$total, value_scheme(aged)$total)
  expect_equal(value_scheme(members, year = 2025)$total, r$total)
  expect_output(print(r), "Reserve on 2025-01-01")
  expect_error(value_scheme(members), "valuation_date")
  read <- structure(as.data.frame(r), valuation_date = as.Date("2025-01-01"))
  expect_equal(value_scheme(read)$total, r$total)
  expect_warning(later <- value_scheme(read, 2030), "valued at 2030")
  expect_equal(later$total, value_scheme(members, 2030)$total)
  expect_warning(later <- value_scheme(read, 2028.5), "2025-01-01")
  expect_equal(later$valuation_date, as.Date("2028-07-02"))
  read$birth <- NULL
  expect_warning(value_scheme(read, 2030), "and ages")
  expect_error(value_scheme(members, 2020, valuation_date = 2025), "one of")
  expect_error(
    value_scheme(members, valuation_date = "1962-01-01"), "after the valuation"
  )
})

test_that("rows may name their curve of escalation", {
  cpi <- c(0.04, 0.03, 0.025)
  members <- data.frame(
    age = 70, sex = "F", amount = 1, escalation = c("cpi", "0.03", "")
  )
  annuity <- function(rise) {
    life_annuity(standard_ultimate(), 70, 0.03, 12, escalation = rise)
  }
  expect_equal(
    value_scheme(members, escalation = list(cpi = cpi))$by_beneficiary$annuity,
    c(annuity(cpi), annuity(0.03), annuity(0))
  )
  expect_error(value_scheme(members), "\"cpi\": row 1")
  expect_warning(
    value_scheme(members, escalation = list(cpi = cpi, rpi = 0.03)), "rpi"
  )
})

test_that("terms that contradict each other are all named by row", {
  rows <- list(
    list(start_age = 65, end_age = 60), list(start_age = 65, deferral = 3),
    list(end_age = 40), list(term = 5, guarantee = 10),
    list(spouse_fraction = 0.5), list(spouse_age = 50),
    list(spouse_fraction = 0.5, spouse_age = 50, age_gap = 5),
    list(spouse_fraction = 0.5, spouse_age = 50, proportion_married = 0),
    list(spouse_fraction = 50, spouse_age = 50), list(escalation = 3),
    list(type = "deferred"), list(end_age = 70, term = 5), list(count = -1),
    list(mortality_multiple = 150), list()
  )
  members <- data.frame(age = rep(50, 15L), type = "pension", amount = 1)
  for (i in seq_along(rows)) members[i, names(rows[[i]])] <- rows[[i]]
  error <- expect_error(
    reserve(members, standard_ultimate(), interest = 0.03),
    class = "mortrend_error_portfolio"
  )
  expect_equal(error$rows, 1:14)
  young <- data.frame(
    age = c(50, 21), sex = "M", amount = 1, spouse_fraction = 1, age_gap = 3
  )
  expect_error(value_scheme(young), "Younger than 20: row 2")
})

test_that("what cannot affect the reserve is named", {
  member <- data.frame(age = 70, sex = "F", amount = 1)
  unused <- function(pattern, columns = list(), ...) {
    member[names(columns)] <- columns
    expect_warning(value_scheme(member, ...), pattern,
      class = "mortrend_warning_unused"
    )
  }
  unused("bonus", list(bonus = 2))
  unused("spouse_age", list(spouse_age = 60))
  unused("deferred_escalation", list(revaluation = 0.02))
  unused("escalation", list(escalation = 0.02), escalation = 0.03)
  unused("step_age", step_age = 70)
  unused("seed", seed = 1)
  unused("widowed_basis", widowed_basis = standard_ultimate())
  r <- expect_silent(value_scheme(cbind(member, surname = "X")))
  expect_output(print(r), "Columns not used: surname")
  expect_silent(value_scheme(as.data.frame(r)))
})

test_that("the printout names each rule that was applied", {
  members <- data.frame(age = 55, sex = "F", type = "spouse", amount = 1)
  expect_output(print(value_scheme(members)), "multiplied by 1.333 from age 65")
  members$type <- "pensioner"
  r <- value_scheme(members)
  expect_identical(r$rules, character())
  expect_equal(r$total, life_annuity(standard_ultimate(), 55, 0.03, 12))
  set.seed(6)
  said <- paste(value_scheme(random_scheme(50L))$rules, collapse = " ")
  for (rule in c("guarantee", "lump_sum", "age_gap", "Exact", "revalued")) {
    expect_match(said, rule)
  }
})

test_that("a basis of the wrong sex, or independent sexes, draw a warning", {
  men <- life_table(france$male, 2000)
  value <- function(basis, ...) {
    reserve(data.frame(age = 70, amount = 1, ...), basis, interest = 0.03)
  }
  expect_silent(value(men, sex = "M"))
  wrong <- function(code) expect_warning(code, class = "mortrend_warning_sex")
  wrong(value(men, sex = c("M", "F")))
  wrong(value(list(female = men), sex = "F"))
  wrong(value(men, sex = "M", spouse_fraction = 0.5, age_gap = 3))
  wrong(value(men, spouse_fraction = 0.5, age_gap = 3))
  fits <- lapply(france[c("female", "male")], function(data) {
    fit(lc(), data = data, ages.fit = 65:89, years.fit = 1977:2006)
  })
  draw <- function(seed) lapply(fits, simulate, nsim = 5, h = 45, seed = seed)
  expect_silent(value(draw(1), sex = c("F", "M")))
  expect_warning(value(draw(NULL), sex = c("F", "M")),
    class = "mortrend_warning_independent"
  )
})
