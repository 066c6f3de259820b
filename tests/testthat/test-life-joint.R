rules <- c("woolhouse", "udd", "constant_force")

test_that("two lives and insurances match published and computed values", {
  table <- illustrative_table()
  expect_near(
    joint_annuity(table, c(60, 40), 0.06, second_age = c(70, 50)),
    c(7.5563, 12.4784), 5e-5
  )
  expect_near(
    joint_annuity(table, 50, 0.06, table, 60, "last survivor"), 14.2178, 5e-5
  )
  table <- standard_ultimate()
  expect_near(life_insurance(table, 65, 0.05), 0.354772, 5e-7)
  expect_near(joint_annuity(table, 65, 0.05, second_age = 65), 11.683090, 5e-7)
})

test_that("the last survivor is both single lives less the joint one", {
  set.seed(1)
  for (rule in rep(rules, 3L)) {
    his <- random_table(0:90)
    hers <- random_table(0:110)
    x <- c(90, 0, 90.5, stats::runif(20L, 0, 90))
    y <- c(0, 110, 110.5, stats::runif(20L, 0, 110))
    options <- list(
      interest = stats::runif(1L, 0, 0.08), frequency = sample(c(1, 12), 1L),
      timing = sample(c("advance", "arrears"), 1L), approximation = rule,
      deferral = sample(c(0, 2.3), 1L), escalation = 0.01
    )
    one <- function(...) do.call(life_annuity, c(list(...), options))
    two <- function(...) {
      do.call(joint_annuity, c(
        list(his, x, second_basis = hers, second_age = y, ...), options
      ))
    }
    joint <- two()
    expect_equal(two(status = "last"), one(his, x) + one(hers, y) - joint)
    expect_equal(
      two(status = "reversionary", fraction = 0.6), 0.6 * (one(hers, y) - joint)
    )
    expect_equal(
      two(status = "last", fraction = 0.5, first_fraction = 0.75),
      0.75 * one(his, x) + 0.5 * one(hers, y) - 0.25 * joint
    )
    expect_equal(two(status = "last", widowed_basis = hers), two(status = "l"))
  }
})

test_that("an insurance without interest is 1, and ties up with the annuity", {
  set.seed(2)
  for (rule in rules) {
    table <- random_table()
    age <- c(0, 100, 100.9, stats::runif(20L, 0, 100))
    cover <- function(...) life_insurance(table, age, ..., approximation = rule)
    for (frequency in c(1, 12, Inf)) {
      expect_equal(cover(0, frequency), rep(1, 23L))
    }
    expect_equal(
      cover(0.05),
      1 - 0.05 / 1.05 * life_annuity(table, age, 0.05, approximation = rule)
    )
    expect_equal(
      cover(0.05, term = 7.5) + cover(0.05, deferral = 7.5), cover(0.05)
    )
    expect_equal(cover(0.05, escalation = 0.05), rep(1 / 1.05, 23L))
  }
  yearly <- life_insurance(table, 50, 0.05)
  expect_equal(life_insurance(table, 50, 0.05, Inf), yearly * 0.05 / log(1.05))
  expect_equal(
    life_insurance(table, 50, 0.05, 12),
    yearly * 0.05 / (12 * 1.05^(1 / 12) - 12)
  )
})

test_that("exact ages follow the named rule at every instalment", {
  set.seed(3)
  table <- random_table()
  t <- 0:1300 / 12
  for (rule in rules[-1L]) {
    for (age in stats::runif(3L, 0, 99)) {
      alive <- function(age) exact_survival(table, age, t, rule)
      expect_equal(
        life_annuity(table, age, 0.03, 12, approximation = rule),
        sum(alive(age) / 1.03^t) / 12
      )
      expect_equal(
        joint_annuity(table, age, 0.03, table, 60.3,
          frequency = 12, approximation = rule
        ),
        sum(alive(age) * alive(60.3) / 1.03^t) / 12
      )
    }
  }
  expect_equal(
    life_annuity(table, 65.25, 0.03, 12),
    sum(c(0.75, 0.25) * life_annuity(table, 65:66, 0.03, 12))
  )
})

test_that("a date within the year lies between the years on each side", {
  table <- expand.grid(age = 60:110, year = 2020:2080)
  table$qx <- 0.05 * 0.98^(table$year - 2020)
  force <- -log1p(-0.05 * 0.98^(0:10))
  expect_equal(
    pure_endowment(table, 60, 0, 10, year = as.Date("2020-07-02")),
    exp(-sum(force[1:10] + force[2:11]) / 2)
  )
  value <- function(year) life_annuity(table, 70, 0.03, year = year)
  expect_equal(value(as.Date("2021-12-31")), value(2022))
  expect_equal(value(2021.9999), value(2022), tolerance = 1e-5)
})

test_that("a widow changes basis after the year of the member's death", {
  his <- illustrative_table()
  hers <- standard_ultimate()
  alone <- adjust_basis(hers, 1.4)
  k <- 1:60
  first <- -diff(exact_survival(his, 65, c(0, k))) * exact_survival(hers, 62, k)
  expect_equal(
    joint_annuity(his, 65, 0.04, hers, 62, "rev", widowed_basis = alone),
    sum(first / 1.04^k * life_annuity(alone, 62 + k, 0.04))
  )
})

test_that("two simulations are paired by path", {
  draw <- function(data, seed) {
    f <- fit(lc(), data = data, ages.fit = 60:89, years.fit = 1977:2006)
    simulate(f, nsim = 6, h = 55, seed = seed)
  }
  both <- lapply(france[c("female", "male")], draw, 1)
  couple <- function(basis, ...) {
    joint_annuity(basis, 65, 0.03, second_age = 62, ...)
  }
  expect_equal(
    couple(both, sex = "male", status = "last") + couple(both, sex = "male"),
    life_annuity(both$male, 65, 0.03) + life_annuity(both$female, 62, 0.03)
  )
  expect_identical(
    couple(new_populations(both, "populations_simulation"), sex = "M")$values,
    couple(both$male, second_basis = both$female)$values
  )
  expect_error(couple(both), "sex", class = "mortrend_error_argument")
  expect_warning(couple(both$male, second_basis = draw(france$female, 2)),
    class = "mortrend_warning_independent"
  )
  expect_warning(couple(both$male, sex = "M"), class = "mortrend_warning_sex")
  expect_message(couple(both$male), "Both lives")
})

test_that("slips and idle arguments are caught", {
  table <- standard_ultimate()
  two <- function(...) joint_annuity(table, 65, 0.03, second_age = 62, ...)
  expect_error(two(status = "last", fraction = 60), "0.6")
  expect_error(two(timming = "arrears"), "timming")
  expect_warning(two(fraction = 0.5), class = "mortrend_warning_unused")
  expect_error(joint_annuity(table, 65, 0.03), "second_age")
  one <- function(...) life_annuity(table, 65, ...)
  by_year <- stats::setNames(seq(0.01, 0.05, length.out = 30), 2020:2049)
  expect_error(one(by_year), "calendar", class = "mortrend_error_units")
  expect_error(one(0.03, escalation = by_year), class = "mortrend_error_units")
  expect_warning(one(1), "give 0.01", class = "mortrend_warning_units")
  expect_warning(one(0.03, escalation = 0.5), class = "mortrend_warning_units")
  expect_warning(one(c(low = 0.01, high = 0.05)), "names")
  expect_warning(one(0.03, level = 90), "level")
  expect_warning(one(0.03, deferred_escalation = 0.02), "deferral")
  expect_equal(
    one(c("6M" = 0.01, "10Y" = 0.03)),
    one(data.frame(term = c(0.5, 10), rate = c(0.01, 0.03)))
  )
})

test_that("escalation follows a curve, and may differ before the start", {
  table <- standard_ultimate()
  alive <- exact_survival(table, 60, 0:70) / 1.04^(0:70)
  rises <- c(0.05, 0.04, rep(0.02, 68))
  value <- function(...) life_annuity(table, 60, 0.04, ...)
  expect_equal(
    value(escalation = data.frame(term = 1:3, forward = rises[1:3])),
    sum(alive * cumprod(c(1, 1 + rises)))
  )
  expect_equal(
    value(escalation = c(0.05, 0.03)), sum(alive * c(1, 1.05, 1.03^(2:70)))
  )
  expect_equal(
    value(deferral = 5, escalation = 0.03, deferred_escalation = 0.01),
    sum(alive[-(1:5)] * 1.01^5 * 1.03^(0:65))
  )
})
