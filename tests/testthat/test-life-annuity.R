test_that("annuities match the Society of Actuaries' published tables", {
  # Standard Ultimate Life Table at 5%. The tests of the lifecontingencies
  # package hold its axn() and Exn() to the same figures.
  table <- standard_ultimate()
  age <- c(20, 40, 60, 80, 100)
  expect_near(
    life_annuity(table, age, 0.05),
    c(19.9664, 18.4578, 14.9041, 8.5484, 2.7156), 5e-5
  )
  expect_near(
    life_annuity(table, age, 0.05, term = 10),
    c(8.0991, 8.0863, 7.9555, 6.7885, 2.7137), 5e-5
  )
  expect_near(
    pure_endowment(table, age, 0.05, term = 10),
    c(0.61224, 0.60920, 0.57864, 0.33952, 0.00136), 5e-6
  )
})

test_that("annuities match the outputs that lifecontingencies publishes", {
  # axn() on soa08Act, in the vignette and tests of version 1.6.3.
  axn <- function(age, k = 1, ...) {
    life_annuity(illustrative_table(), age, 0.06, k, approximation = "udd", ...)
  }
  expect_near(axn(75, deferral = 10), 1.146484, 1e-6)
  expect_near(axn(75, 12, deferral = 10), 1.0325687, 1e-6)
  expect_near(axn(75, deferral = 10) / axn(75, term = 5), 0.2854727, 1e-7)
  expect_near(
    c(axn(25, term = 40), axn(60, 12), axn(c(26, 65, 99))),
    c(15.46631, 10.68036, 16.15740, 9.89693, 2.24265), 5e-6
  )
})

test_that("monthly conventions match their closed forms", {
  table <- standard_ultimate()
  due <- life_annuity(table, 65, 0.05)
  monthly <- function(...) life_annuity(table, 65, 0.05, frequency = 12, ...)
  expect_identical(attributes(due), NULL)
  expect_equal(monthly(), due - 1 + 13 / 24)
  expect_equal(monthly(timing = "arrears"), due - 1 + 11 / 24)
  i12 <- 12 * (1.05^(1 / 12) - 1)
  d12 <- 12 * (1 - 1.05^(-1 / 12))
  expect_equal(
    monthly(approximation = "udd"),
    (0.05^2 / 1.05 * due - (0.05 - i12)) / (i12 * d12)
  )
  flat <- static_table(0:20, qx = c(rep(0.1, 20), 1))
  expect_equal(
    life_annuity(flat, 0, 0.05, 12,
      term = 10, approximation = "constant force"
    ),
    sum((0.9 / 1.05)^(0:119 / 12)) / 12
  )
})

test_that("any terms match a sum over every instalment", {
  set.seed(1)
  for (case in 1:20) {
    table <- random_table()
    age <- sample(0:100, 1L)
    m <- sample(c(1, 2, 12), 1L)
    arrears <- case %% 2L
    uniform <- case %% 4L < 2L
    spot <- stats::runif(150L, -0.01, 0.06)
    k <- rep(2:41, each = m)
    t <- (seq_len(m) - 1 + arrears) / m
    lx <- c(table$lx, numeric(50L))[age + 1 + 0:42] / table$lx[age + 1]
    alive <- if (uniform) {
      lx[k + 1] * (1 - t) + lx[k + 2] * t
    } else {
      lx[k + 1]^(1 - t) * lx[k + 2]^t
    }
    v <- (1 + spot[k])^(-k * (1 - t)) * (1 + spot[k + 1])^(-(k + 1) * t)
    expect_equal(
      life_annuity(table, age, spot, m, c("advance", "arrears")[arrears + 1L],
        term = 40, deferral = 2, escalation = 0.02,
        approximation = if (uniform) "udd" else "constant_force"
      ),
      sum(alive * v * 1.02^k) / m
    )
  }
})

test_that("the identities hold on random tables", {
  set.seed(2)
  for (method in rep(c("woolhouse", "udd", "constant_force"), 4L)) {
    table <- random_table()
    i <- stats::runif(1L, 0, 0.1)
    n <- sample(0:60, 101L, TRUE)
    value <- function(...) {
      life_annuity(table, 0:100, i, 12, approximation = method, ...)
    }
    expect_equal(value(term = n) + value(deferral = n), value())
    expect_equal(value() - value(timing = "arrears"), rep(1 / 12, 101L))
    expect_equal(
      value(deferral = n),
      pure_endowment(table, 0:100, i, n) * c(value(), numeric(60L))[1:101 + n]
    )
    # Whole-life insurance, which is 1 without interest.
    dx <- life_table(table, radix = 1)$dx
    expect_equal(sum(dx), 1)
    expect_equal(
      sum(dx / (1 + i)^(1:101)), 1 - i / (1 + i) * life_annuity(table, 0, i)
    )
    expect_equal(
      life_annuity(table, 1:100, 0) - 0.5, life_expectancy(table, 1:100)
    )
  }
})

test_that("a yield curve may come in any of its forms", {
  value <- function(interest) life_annuity(standard_ultimate(), 60, interest)
  expect_equal(value(rep(0.03, 5)), value(0.03))
  expect_equal(value(function(t) min(t, 3) / 100), value(1:3 / 100))
  expect_equal(
    value(data.frame(term = c(10, 1), rate = c(0.03, 0.01))),
    value(c("1" = 0.01, "10" = 0.03))
  )
  expect_error(value(4.5), "0.045", class = "mortrend_error_argument")
  expect_error(value(c(0.01, NA)), class = "mortrend_error_argument")
  expect_error(life_annuity(standard_ultimate(), 60), "interest",
    class = "mortrend_error_argument"
  )
  expect_error(life_annuity(standard_ultimate(), -1, 0), "negative")
  expect_error(
    life_annuity(standard_ultimate(), 60:62, 0, term = 1:2), "length"
  )
})

test_that("narrow and wide fits give nearly the same pension", {
  value <- function(ages) {
    f <- fit(lc(), data = france$female, ages.fit = ages, years.fit = 1977:2006)
    life_annuity(forecast(f, h = 50), 65, 0.03, closure = "kannisto")
  }
  expect_equal(suppressWarnings(value(0:110)), value(55:89), tolerance = 0.005)
})

test_that("a cohort annuity on a simulation follows each path", {
  s <- simulate(pensioner_fit(), nsim = 5, h = 20, seed = 1)
  m <- unname(extractCohort(s$rates, cohort = 1942)[as.character(65:73), ])
  expect_equal(
    as.numeric(life_annuity(s, 65, 0.03, term = 10, conversion = "exp")),
    1 + colSums(exp(-apply(m, 2L, cumsum)) / 1.03^(1:9))
  )
})

test_that("nothing is paid beyond the table, and the rest of a year is", {
  table <- standard_ultimate()
  expect_equal(pure_endowment(table, 50, 0.03, c(0, 200, Inf)), c(1, 0, 0))
  late <- suppressWarnings(life_annuity(table, 50, 0.03, deferral = 200))
  expect_equal(late, 0)
  expect_equal(
    pure_endowment(table, 50, 0, 0.25), exact_survival(table, 50, 0.25)
  )
})

test_that("a date as a term, an age as a deferral and an idle level warn", {
  table <- standard_ultimate()
  slip <- "mortrend_warning_units"
  expect_warning(life_annuity(table, 65, 0.03, term = 2030), class = slip)
  expect_warning(life_annuity(table, 62, 0.03, deferral = 65), class = slip)
  expect_silent(life_annuity(table, 20, 0.03, deferral = 45, term = 100))
  expect_warning(life_expectancy(table, 65, level = 90), "level")
  expect_warning(life_table(table, level = 90), "level")
})
