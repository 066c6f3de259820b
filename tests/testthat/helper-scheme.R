# The chance that a life of exact `age` lives `t` more years, under uniform
# deaths or a constant force within each year of age.
exact_survival <- function(table, age, t, rule = "udd", multiple = 1) {
  q <- ifelse(table$qx < 1, pmin(table$qx * multiple, 1), 1)
  lx <- c(cumprod(c(1, 1 - q)), numeric(200L))
  alive <- function(x) {
    k <- floor(x + 1e-9) - table$age[1L] + 1
    s <- pmax(x - floor(x + 1e-9), 0)
    if (rule == "udd") {
      lx[k] * (1 - s) + lx[k + 1] * s
    } else {
      lx[k]^(1 - s) * lx[k + 1]^s
    }
  }
  alive(age + t) / alive(age)
}

couple_tables <- function() {
  list(female = standard_ultimate(), male = illustrative_table())
}

# Every term, in some rows. Ages are whole months.
random_scheme <- function(n) {
  some <- function(x, share = 0.5) ifelse(stats::runif(n) < share, x, NA)
  age <- sample(360:1080, n, TRUE) / 12
  known <- stats::runif(n) < 0.5
  gap <- sample(-60:60, n, TRUE) / 12
  data.frame(
    age = age, sex = sample(c("female", "male"), n, TRUE),
    amount = round(stats::runif(n, 1000, 9000)), count = sample(3L, n, TRUE),
    start_age = ifelse(age < 65, 65, NA), end_age = some(100, 0.2),
    escalation = some(0.03), deferred_escalation = some(0.015),
    guarantee = some(10), lump_sum = some(20000),
    mortality_multiple = some(1.5, 0.3), age_rating = some(2, 0.3),
    spouse_fraction = sample(c(0, 0.5, 1), n, TRUE),
    spouse_age = ifelse(known, age - gap, NA), age_gap = ifelse(known, NA, gap),
    proportion_married = ifelse(known, NA, 0.7),
    spouse_before_start = stats::runif(n) < 0.7
  )
}

# One member's terms, as plain numbers. `level` is the yearly pension at each
# of the monthly `times`.
plain_terms <- function(row) {
  or <- function(x, blank) if (is.na(x)) blank else x
  times <- 0:1199 / 12
  start <- max(or(row$start_age, 0) - row$age, 0)
  rise <- or(row$escalation, 0)
  before <- pmin(floor(times), start)
  end <- or(row$end_age, Inf) - row$age
  list(
    times = times, start = start, open = times < end - 1e-9,
    started = times > start - 1e-9,
    certain = times < start + or(row$guarantee, 0) - 1e-9,
    level = row$amount * (1 + or(row$deferred_escalation, rise))^before *
      (1 + rise)^(floor(times) - before),
    age = row$age + or(row$age_rating, 0),
    multiple = or(row$mortality_multiple, 1), lump_sum = or(row$lump_sum, 0),
    spouse_age = or(row$spouse_age, row$age - row$age_gap),
    married = or(row$proportion_married, 1),
    cover = if (row$spouse_before_start) 0 else start,
    spouse_sex = setdiff(c("female", "male"), row$sex)
  )
}

# The present value for one member, from functions of time that say whether, or
# how likely, each life is alive.
plain_value <- function(row, terms, member, spouse, interest) {
  t <- terms$times
  alive <- member(t)
  own <- terms$started * ifelse(terms$certain, member(terms$start), alive)
  widowed <- pmax(member(terms$cover) - alive, 0) * spouse(t)
  paid <- terms$level / 12 * (own + row$spouse_fraction * widowed) +
    terms$lump_sum * (alive - member(t + 1 / 12)) / (1 + interest)^(1 / 12)
  sum(terms$open * paid / (1 + interest)^t)
}
