family_of_six <- data.frame(
  id = letters[1:6], age = c(40, 21, 21, 50, 65, 64),
  type = c("victim", "orphan", "orphan", "spouse", "spouse", "parent"),
  amount = 1:6 * 1000, disabled = c(FALSE, FALSE, TRUE, FALSE, FALSE, FALSE)
)

test_that("each type of pension follows Nkwenti's equations 14 to 17", {
  table <- standard_ultimate()
  life <- function(x) {
    lx <- table$lx[table$age >= x]
    sum(lx[-1L] / lx[1L] / 1.045^seq_along(lx[-1L])) + 13 / 24
  }
  from <- function(x, y) {
    table$lx[y - 19] / table$lx[x - 19] / 1.045^(y - x) * life(y)
  }
  r <- reserve(family_of_six, table, year = 2013, interest = 0.045)
  expected <- c(
    life(40), life(21) - from(21, 25), life(21), life(50) + from(50, 65) / 3,
    life(65), life(64) + from(64, 65) / 3
  )
  expect_equal(r$by_beneficiary$annuity, expected)
  expect_equal(r$total, sum(expected * family_of_six$amount))
  expect_equal(sum(r$by_type$reserve), r$total)
  other <- reserve(family_of_six, table,
    interest = 0.045, orphan_age = 22, step_age = 67, step_factor = 2
  )
  expect_equal(
    other$by_beneficiary$annuity[c(2L, 5L)],
    c(life(21) - from(21, 22), life(65) + from(65, 67))
  )
})

test_that("cash flows and next year's figures tie up with the reserve", {
  table <- standard_ultimate()
  r <- reserve(family_of_six, table, 2013, 0.045)
  expect_equal(sum(r$cash_flows$present_value), r$total)
  expect_equal(
    sum(r$cash_flows$payments), reserve(family_of_six, table, 2013, 0)$total
  )
  q <- table$qx[family_of_six$age - 19]
  certain <- function(n) sum(1.045^(-(1:n - 1) / 12))
  expect_equal(r$next_year$payments, sum(
    family_of_six$amount / 12 * (certain(12) * (1 - q) + certain(6) * q)
  ))
  older <- family_of_six
  older$age <- older$age + 1
  older$amount <- older$amount * (1 - q) * c(1, 1, 1, 1, 1, 4 / 3)
  expect_equal(r$next_year$reserve, reserve(older, table, 2014, 0.045)$total)
})

test_that("lower mortality never lowers a reserve", {
  set.seed(1)
  for (method in rep(c("woolhouse", "udd", "constant_force"), 3L)) {
    portfolio <- random_portfolio(200L, 0:100)
    heavy <- random_table()
    light <- static_table(0:100, qx = heavy$qx * c(stats::runif(100L), 1))
    value <- function(basis) {
      reserve(portfolio, basis, interest = 0.03, approximation = method)
    }
    r <- value(heavy)
    expect_true(all(value(light)$by_beneficiary$reserve >=
      r$by_beneficiary$reserve))
    expect_equal(r$shocked, value(adjust_basis(heavy, 0.8))$total)
  }
})

test_that("each sex has its own basis", {
  set.seed(2)
  portfolio <- random_portfolio(50L)
  bases <- list(female = standard_ultimate(), male = illustrative_table())
  alone <- function(sex, basis) {
    reserve(portfolio[portfolio$sex == sex, ], basis, interest = 0.03)$total
  }
  expect_equal(
    reserve(portfolio, bases, interest = 0.03)$total,
    alone("F", bases$female) + alone("M", bases$male)
  )
  expect_error(reserve(portfolio, bases[1L], interest = 0), "No basis")
  portfolio$sex[7L] <- NA
  expect_error(reserve(portfolio, bases, interest = 0), "Missing sex: row 7")
})

test_that("bad rows are all named", {
  bad <- family_of_six
  bad$age[2L] <- NA
  bad$amount[3L] <- -1
  bad$type[4L] <- "{cousin}"
  bad$id[6L] <- "e"
  error <- expect_error(reserve(bad, standard_ultimate(), interest = 0),
    class = "mortrend_error_portfolio"
  )
  expect_equal(error$rows, 2:6)
  text <- gsub("\\s+", " ", conditionMessage(error))
  for (part in c(
    "age: row 2 (id b)", "Negative amount: row 3 (id c)", "{cousin}",
    "Duplicate id: row 5 (id e), row 6 (id e)"
  )) {
    expect_match(text, part, fixed = TRUE)
  }
  expect_error(reserve(bad[0L, ], standard_ultimate(), interest = 0), "no rows")
  expect_error(
    reserve(family_of_six, pensioner_fit(), interest = 0), "Younger than 55"
  )
  grown <- data.frame(age = "30", type = " Orphan", amount = 1)
  expect_message(r <- reserve(grown, standard_ultimate(), 2013, 0), "row 1")
  expect_equal(r$total, 0)
})

test_that("small pensions are redeemed on the legal table and rate", {
  portfolio <- data.frame(
    age = c(50, 50, 50, 70, 20), amount = c(2909, 2910, 1000, 1000, 1000),
    type = c("victim", "victim", "victim", "spouse", "orphan"),
    disability = c(0.29, 0.1, 0.3, NA, NA)
  )
  rule <- redemption_rule(illustrative_table(), minimum_wage = 485)
  value <- function(x) {
    reserve(x, standard_ultimate(), 2013, 0.045, redemption = rule)
  }
  r <- value(portfolio)
  expect_equal(r$by_beneficiary$redeemed, c(TRUE, FALSE, FALSE, TRUE, FALSE))
  expect_equal(r$by_beneficiary$annuity[1:2], c(
    life_annuity(illustrative_table(), 50, 0.0525, 12),
    life_annuity(standard_ultimate(), 50, 0.045, 12)
  ))
  expect_equal(sum(r$cash_flows$present_value), r$total)
  expect_equal(
    value(portfolio[1L, ])$cash_flows$payments, r$by_beneficiary$reserve[1L]
  )
  expect_error(value(portfolio[-4L]), "Missing disability: row 1, row 3")
})

test_that("a simulation gives the distribution of the reserve", {
  s <- simulate(pensioner_fit(), nsim = 400, h = 50, seed = 1)
  portfolio <- data.frame(age = c(65, 80), type = "victim", amount = c(2, 5))
  r <- reserve(portfolio, s, interest = 0.03)
  direct <- drop(life_annuity(s, c(65, 80), 0.03, 12)$values %*% c(2, 5))
  expect_equal(r$distribution, direct)
  expect_equal(r$total, mean(direct))
  expect_equal(r$risk$value_at_risk[1L], quantile(direct, 0.95)[[1L]])
  expect_equal(r$risk$expected_shortfall[1L], mean(sort(direct)[381:400]))
  lives <- reserve(portfolio, s, interest = 0.03, lifetimes = TRUE, seed = 1)
  expect_equal(lives$total, r$total)
  expect_gt(sd(lives$distribution), 5 * sd(direct))
  expect_output(print(r), "Value at risk, 99.5%")
  expect_equal(sum(ggplot2::layer_data(autoplot(r))$count), 400)
  expect_equal(
    ggplot2::layer_data(autoplot(r, "cash_flows"))$y, r$cash_flows$payments
  )
})

test_that("drawn lifetimes have the exact mean and variance", {
  table <- standard_ultimate()
  amount <- c(1, 2, 5)
  portfolio <- data.frame(age = 70, type = "victim", amount = amount)
  draw <- function(...) {
    reserve(portfolio, table,
      interest = 0.05, lifetimes = TRUE, nsim = 2e4, seed = 1, ...
    )
  }
  r <- draw(frequency = 1)
  # 2A70 and A70 of the Standard Ultimate Life Table.
  variance <- (0.21467 - 0.42818^2) / (0.05 / 1.05)^2 * sum(amount^2)
  expect_equal(stats::var(r$distribution), variance, tolerance = 0.04)
  expect_near(mean(r$distribution), r$total, 4 * sqrt(variance / 2e4))
  expect_identical(draw(frequency = 1, threads = 1), r)
  r <- draw(approximation = "constant_force")
  expect_near(mean(r$distribution), r$total, 4 * sqrt(variance / 2e4))
})

test_that("the impact table compares each basis with the baseline", {
  tables <- list(illustrative_table(), standard_ultimate())
  totals <- vapply(tables, function(table) {
    reserve(family_of_six, table, interest = 0.045, frequency = 1)$total
  }, 0)
  impact <- reserve_impact(family_of_six, tables[[1L]],
    list(new = tables[[2L]]),
    interest = 0.045, frequency = 1
  )
  expect_equal(impact$basis, c("Static table", "new"))
  expect_equal(impact$impact, totals / totals[1L] - 1)
  expect_output(print(impact), "+0.0%", fixed = TRUE)
})

test_that("columns count in any letter case", {
  table <- standard_ultimate()
  orphan <- data.frame(AGE = 22, Type = "orphan", Amount = 1, Disabled = TRUE)
  expect_equal(
    reserve(orphan, table, interest = 0.03)$total,
    life_annuity(table, 22, 0.03, frequency = 12)
  )
  expect_refusal(
    reserve(cbind(orphan, Age = 30), table, interest = 0.03),
    "ambiguous", "Several columns"
  )
})

test_that("bases given to the wrong sexes, or a percentage, draw a warning", {
  couple <- data.frame(age = 70, type = "victim", amount = 1, sex = c("F", "M"))
  tables <- lapply(france[c("female", "male")], life_table, year = 2000)
  expect_silent(reserve(couple, tables, interest = 0.03))
  expect_warning(
    reserve(couple, stats::setNames(tables, c("male", "female")), NULL, 0.03),
    "swapped"
  )
  expect_warning(adjust_basis(tables$male, 80), "give 0.8")
})

test_that("an impact table remarks on the portfolio once", {
  grown <- data.frame(age = 30, type = c("orphan", "victim"), amount = 1)
  said <- capture_messages(reserve_impact(
    grown, standard_ultimate(), illustrative_table(),
    interest = 0.03
  ))
  expect_length(said, 1L)
})

test_that("impacts and adjusted bases are drawn", {
  table <- standard_ultimate()
  lighter <- adjust_basis(table, 0.8)
  impact <- reserve_impact(data.frame(age = 65, type = "victim", amount = 1),
    table, list(a = lighter, b = adjust_basis(table, 1.1)),
    interest = 0.03
  )
  expect_equal(ggplot2::layer_data(autoplot(impact))$x, impact$impact[-1L])
  drawn <- ggplot2::layer_data(autoplot(lighter))
  expect_equal(10^drawn$y, life_table(lighter)$qx)
})

test_that("a seed draws the lifetimes that it drew in 0.1.0", {
  portfolio <- data.frame(
    age = c(70, 60, 60), type = c("victim", "spouse", "victim"), amount = 1:3
  )
  r <- reserve(portfolio, static_table(60:100, qx = c(rep(0.1, 40), 1)),
    interest = 0.03, lifetimes = TRUE, nsim = 3, seed = 1
  )
  expect_equal(r$distribution, c(84.5336386336, 39.1799028682, 63.5360780021))
})
