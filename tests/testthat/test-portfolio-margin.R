gompertz <- c(pmin(5e-5 * exp(0.09 * 20:109), 0.7), 1)
table <- static_table(20:110, qx = gompertz)
q_at <- function(age) gompertz[pmin(age, 110) - 19]
alive <- function(age, years) prod(1 - q_at(age + seq_len(years) - 1))

# What reserve() adds for each row, if anything, when mortality is 20% lower.
rises <- function(rows, ...) {
  value <- function(basis) {
    quietly(reserve(rows, basis, ..., shock = 0))$by_beneficiary$reserve
  }
  pmax(value(adjust_basis(table, 0.8)) - value(table), 0)
}

test_that("the margin is the regulation's sum, by plain arithmetic", {
  spot <- 0.01 + 0.03 * (1 - exp(-(1:60) / 10))
  v <- c(1, (1 + spot)^-(1:60))
  annuity <- function(t, factor) {
    survival <- cumprod(c(1, 1 - factor * q_at(seq(65 + t, length = 45 - t))))
    sum(survival * v[t + seq_along(survival)]) / v[t + 1]
  }
  t <- 0:44
  capital <- vapply(t, function(t) {
    1000 * alive(65, t) * (annuity(t, 0.8) - annuity(t, 1))
  }, 0)
  margin <- function(...) {
    risk_margin(data.frame(age = 65, amount = 1000), table,
      interest = spot, frequency = 1, ...
    )
  }
  now <- margin()
  expect_equal(as.data.frame(now)$capital, capital)
  expect_equal(now$margin, 0.06 * sum(capital * v[t + 2]))
  expect_equal(
    margin(cost_of_capital = 0.0475, lambda = 0.96)$margin,
    0.0475 * sum(pmax(0.96^t, 0.5) * capital * v[t + 2])
  )
  expect_output(print(now), "Risk margin.*20% lower.*6% a year")
})

test_that("each year's capital is that of valuing its survivors again", {
  members <- data.frame(
    age = c(55, 70, 70, 80), amount = c(900, 500, 10, 700),
    start_age = c(62, 68, 68, 60), guarantee = c(10, 5, 5, 0),
    lump_sum = c(0, 100, 9000, 0), spouse_fraction = c(0.5, 0, 0, 0.6),
    spouse_age = c(52, NA, NA, 75), proportion_married = c(0.8, NA, NA, 1)
  )
  for (rule in c("woolhouse", "udd")) {
    terms <- list(interest = 0.03, escalation = 0.02, approximation = rule)
    found <- do.call(risk_margin, c(list(members, table), terms))
    for (t in c(0, 1, 7, 12, 25)) {
      member <- vapply(members$age, alive, 0, t)
      spouse <- vapply(members$spouse_age, alive, 0, t)
      living <- transform(members,
        age = age + t, spouse_age = spouse_age + t, amount = amount * 1.02^t,
        count = member, proportion_married = proportion_married * spouse
      )
      widows <- stats::na.omit(with(living, data.frame(
        age = spouse_age, amount = amount * spouse_fraction,
        count = (1 - member) * proportion_married
      )))
      expect_equal(found$by_year$capital[t + 1], sum(
        do.call(rises, c(list(living), terms)),
        do.call(rises, c(list(widows), terms))
      ))
    }
  }
})

test_that("a policy that gains from the stress offsets nothing", {
  both <- data.frame(age = 70, amount = c(1000, 0), lump_sum = c(0, 1e5))
  margin <- function(x) risk_margin(x, table, interest = 0.03)$margin
  expect_equal(margin(both), margin(both[1L, ]))
  expect_identical(margin(both[2L, ]), 0)
})

test_that("today's capital is the reserve's own stress, on any terms", {
  members <- data.frame(
    age = c(50.3, 71.8), sex = c("M", "F"), amount = 1000, guarantee = 5,
    start_age = c(65, 70), spouse_fraction = 0.5, age_gap = c(2.6, -3),
    spouse_before_start = FALSE, mortality_multiple = c(1.3, 1)
  )
  for (rule in c("woolhouse", "constant_force")) {
    arguments <- list(members, table,
      interest = 0.03, timing = "arrears", approximation = rule,
      widowed_basis = adjust_basis(table, 1.2)
    )
    best <- do.call(reserve, arguments)
    found <- do.call(risk_margin, arguments)
    expect_equal(found$capital, best$shocked - best$total)
    expect_identical(found$reserve, best$total)
  }
  fitted <- fit(lc(), data = ew_male, ages.fit = 60:89, years.fit = 1992:2011)
  paths <- simulate(fitted, nsim = 60, h = 50, seed = 1)
  men <- data.frame(age = 65:80, amount = 1)
  best <- reserve(men, paths, interest = 0.03)
  expect_equal(
    risk_margin(men, paths, interest = 0.03)$capital, best$shocked - best$total
  )
})

test_that("bad arguments are refused by name", {
  margin <- function(...) {
    risk_margin(data.frame(age = 65, amount = 1), table, ...)
  }
  refused <- "mortrend_error_argument"
  expect_error(margin(), "interest", class = refused)
  expect_error(margin(NULL, 0.03, 6), "0.06", class = refused)
  expect_error(margin(NULL, 0.03, lambda = 2), "lambda", class = refused)
  expect_error(margin(NULL, 0.03, nsim = 9), "nsim", class = refused)
  expect_output(print(margin(2028, 0.03)), "30 January 2027")
})
