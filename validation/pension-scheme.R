# Annuities on improved tables, on two lives and on select rates, against the
# Society of Actuaries' published values.
source("validation/common.R")

results <- NULL
# Published values are rounded to `decimals`.
compare <- function(case, ours, published, decimals = 4L) {
  worst <- max(abs(ours - published))
  hold(worst <= 0.51 * 10^-decimals, case)
  results <<- rbind(results, data.frame(
    Case = case, Values = length(published), Decimals = decimals,
    "Largest difference" = worst,
    check.names = FALSE
  ))
}

age <- 20:130
hazard <- 0.00022 * age + 2.7e-6 * 1.124^age / log(1.124)
makeham <- static_table(age, lx = exp(-hazard))
select_q <- outer(20:100, 0:1, Vectorize(function(x, year) {
  force <- function(s) 0.9^(2 - s) * (0.00022 + 2.7e-6 * 1.124^(x + s))
  -expm1(-stats::integrate(force, year, year + 1, rel.tol = 1e-12)$value)
}))
compare("Makeham: annuity, insurance, joint annuity, select annuity", c(
  life_annuity(makeham, 65, 0.05), life_insurance(makeham, 65, 0.05),
  joint_annuity(makeham, 65, 0.05, second_age = 65),
  life_annuity(select_table(makeham, select_q, 20:100), 65, 0.05, duration = 0)
), c(13.549790, 0.354772, 11.683090, 13.564437), 6L)

soa <- function(name) shared_path("tables", "soa", name)
numbered <- function(numbers) soa(sprintf("t%d.xml", numbers))
sexes <- c(female = "female", male = "male")
tables <- function(numbers) {
  stats::setNames(lapply(numbered(numbers), read_life_table), sexes)
}
reference <- function(name) {
  utils::read.csv(file.path("validation/reference", name))
}

illustrative <- function() {
  lives <- utils::read.csv(soa("illustrative_life_table.csv"))
  table <- static_table(lives$x, lx = lives$Ix)
  compare("Illustrative Life Table: joint and last survivor", c(
    joint_annuity(table, c(60, 40), 0.06, second_age = c(70, 50)),
    joint_annuity(table, 50, 0.06, second_age = 60, status = "last_survivor")
  ), c(7.5563, 12.4784, 14.2178))
}

pri_2012 <- function() {
  bases <- Map(function(employees, retirees, sex) {
    scale <- read_improvement_scale(soa("mp2021.csv"), series = sex)
    adjust_basis(join_tables(employees, retirees, age = 62), scale, year = 2012)
  }, tables(3531:3532), tables(3533:3534), sexes)
  published <- reference("pri2012_annuities.csv")
  for (rows in split(published, published$interest)) {
    members <- data.frame(rows[c("sex", "age")], amount = 1, start_age = 62)
    valued <- reserve(members, bases, 2021, rows$interest[1L])
    compare(
      sprintf("Pri-2012, MP-2021: reserve() at %g%%", 100 * rows$interest[1L]),
      valued$by_beneficiary$reserve, rows$published
    )
  }
}

pub_2010 <- function() {
  scales <- lapply(numbered(3481:3482), read_improvement_scale)
  improved <- function(numbers) {
    Map(adjust_basis, tables(numbers), scales, year = 2010)
  }
  retirees <- improved(3399:3400)
  survivors <- improved(3403:3404)
  published <- reference("pub2010_joint_survivor.csv")
  members <- data.frame(
    sex = published$member_sex, age = published$member_age, amount = 1,
    spouse_age = published$spouse_age, spouse_fraction = 1
  )
  spouses <- list(retirees, retirees, survivors)
  for (i in 1:3) {
    widowed <- if (i == 2L) survivors
    valued <- reserve(members, retirees, 2018, 0.05,
      spouse_basis = spouses[[i]], widowed_basis = widowed
    )
    direct <- mapply(function(sex, age, spouse_age) {
      joint_annuity(retirees, age, 0.05, spouses[[i]], spouse_age,
        "last_survivor", 12, 2018,
        sex = sex, widowed_basis = widowed
      )
    }, members$sex, members$age, members$spouse_age)
    compare(
      sprintf("Pub-2010, MP-2017, approach %d: reserve(), joint_annuity()", i),
      c(valued$by_beneficiary$reserve, direct),
      rep(published[[paste0("approach", i)]], 2L)
    )
  }
}

if (have_shared("tables", "soa")) {
  illustrative()
  pri_2012()
  pub_2010()
}
if (have_shared("hmd", "GBR_NP")) {
  uk <- fit(lc(),
    data = hmd("GBR_NP", "male"), ages.fit = 20:100, years.fit = 1980:2019
  )
  member <- data.frame(age = 40, type = "victim", amount = 1e4, deferral = 25)
  deferred <- reserve(member, forecast(uk, h = 95), 2020, 0.03)
  compare("A deferred pension on a forecast", deferred$total, 73444, 0L)
}
markdown_table(results, 2L)
