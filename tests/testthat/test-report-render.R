skip_without_pandoc <- function() {
  skip_unless_installed_copy()
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available("2.0"), "Pandoc is not installed")
}

# The report's text on one line, without its pictures.
report_html <- function(file) {
  html <- paste(readLines(file, encoding = "UTF-8"), collapse = " ")
  gsub("\\s+", " ", gsub("data:image[^\"]*", "image", html, perl = TRUE))
}

test_that("a report has every part, the right reserve and only plain text", {
  skip_on_cran()
  skip_without_pandoc()
  markup <- "<b>x</b> *y* $z$ `r stop()` [a](b) | \"c\": \\"
  shown <- "&lt;b&gt;x&lt;/b&gt; *y* $z$ `r stop()` [a](b) |"
  data <- subset(ew_male, ages = 60:89, years = 1992:2011)
  data$label <- markup
  data$Dxt["70", "2000"] <- NA
  data$Dxt[, "2005"] <- 1.3 * data$Dxt[, "2005"]
  portfolio <- data.frame(age = 62:80, type = "victim", amount = 6000)
  broken <- gapc(periodAgeFun = function(x, ages) NA)
  file <- withr::local_tempfile(fileext = ".html")
  withr::local_seed(1)
  before <- list(search(), .Random.seed, getwd())

  mortality_report(data, portfolio, file,
    ages = 70:89, nsim = 50, h = 10, title = markup,
    models = stats::setNames(list(cbd(), broken), c(markup, "Broken")),
    valuation = list(escalation = 0.02)
  )
  expect_identical(list(search(), .Random.seed, getwd()), before)
  html <- report_html(file)
  headings <- regmatches(html, gregexpr("<h2>[A-Za-z ]+", html))[[1L]]
  expect_identical(trimws(substring(headings, 5L)), c(
    "The reserve at the start of", "Who was valued", "What could change it",
    "Why this projection", "Appendix"
  ))
  expect_false(grepl("(src|href)=\"(?!image|#)", html, perl = TRUE))
  expect_false(grepl("<b>|<em>", html))
  # The tab, title, basis, data and model.
  expect_gte(length(gregexpr(shown, html, fixed = TRUE)[[1L]]), 5L)
  expect_match(html, "Broken: It is left out")
  expect_match(html, "missing value: ages 70 in 2000")
  expect_match(html, "Passing excess in 2005")

  mixture <- suppressMessages(ensemble(data, ages.fit = 62:89))
  paths <- simulate(mixture, nsim = 50, h = 49, seed = 1)
  total <- reserve(portfolio, paths, 2012, 0.03, escalation = 0.02)$total
  expect_match(html, paste0(
    "2012 is <strong>", format(round(total), big.mark = ",")
  ), fixed = TRUE)
})

test_that("a copy of the template of 0.2.0 still serves, by sex", {
  skip_on_cran()
  skip_without_pandoc()
  sexes <- lapply(france[c("female", "male")], subset, 18:100, 1987:2006)
  portfolio <- data.frame(
    age = c(55, 70), sex = c("female", "male"), type = c("spouse", "victim"),
    amount = 6000
  )
  file <- withr::local_tempfile(fileext = ".html")
  mortality_report(sexes, portfolio, file,
    nsim = 20, h = 5, models = lc(), shock_years = 2003,
    projection = list(long_term_rate = 0.01, windows = 15),
    records = member_experience(pensioner_records, 2002, 2006),
    template = test_path("fixtures", "template-0.2.0.Rmd")
  )
  html <- report_html(file)
  mixture <- quiet_ensemble(sexes,
    shock_years = 2003, long_term_rate = 0.01, windows = 15
  )
  held <- reserve(portfolio, simulate(mixture, 20, 1, h = 56), 2007, 0.03)
  for (text in c(
    "France, female and male", "converges to 1.0%", "excess in 2003",
    "<h2>Experience</h2>", "multiplied by 1.333 from age 65", "2007 female",
    format(round(held$total), big.mark = ",")
  )) {
    expect_match(html, text, fixed = TRUE)
  }
  expect_match(html, "sex female</td>[^%]*>10[56]\\.[0-9]%")
})

test_that("a published basis is reported without data or backticks", {
  skip_on_cran()
  skip_without_pandoc()
  tables <- lapply(france[c("female", "male")], life_table, year = 2006)
  members <- data.frame(
    id = 1:2, age = 70, sex = c("F", "M"), amount = 6000, spouse_fraction = 0.5,
    age_gap = 0
  )
  last_year <- reserve(transform(members, age = 69), tables, 2006, 0.03)
  file <- withr::local_tempfile(fileext = ".html")
  made <- withVisible(mortality_report(
    portfolio = members, file = file, basis = tables, last_year = last_year,
    valuation = list(year = 2007),
    records = member_experience(pensioner_records, 2002, 2006)
  ))
  expect_identical(made, list(value = normalizePath(file), visible = FALSE))
  body <- sub(".*<body>", "", report_html(file))
  for (text in c("Risk margin", "Since the last", "Against the basis, by")) {
    expect_match(body, text, fixed = TRUE)
  }
  expect_false(grepl("`|spouse_fraction|:::", body))
})

test_that("a template of the first release still serves", {
  skip_without_pandoc()
  template <- withr::local_tempfile(fileext = ".Rmd", lines = c(
    "---", "title: Old", "params:", paste0("  ", c(
      "data", "portfolio", "ages", "years", "models", "family", "age",
      "interest", "h", "nsim", "seed", "title", "valuation"
    ), ": null"), "---", "Ages to `r max(params$ages)`"
  ))
  file <- withr::local_tempfile(fileext = ".html")
  report <- function(...) {
    mortality_report(
      ew_male, file = file, template = template, ages = 60:80, ...
    )
  }
  expect_silent(report())
  expect_match(report_html(file), "Ages to 80")
  expect_warning(report(shock_years = 2003), class = "mortrend_warning_unused")
  expect_error(report(basis = life_table(ew_male)), "earlier release")
  expect_error(report(interest = c(0.02, 0.03)), "earlier release")
})

test_that("a draft of the template knits with its own defaults", {
  skip_on_cran()
  skip_without_pandoc()
  withr::local_dir(withr::local_tempdir())
  rmarkdown::draft("a.Rmd", "mortality-report", "mortrend", edit = FALSE)
  render_report("a.Rmd", list(nsim = 20, h = 5, ages = 55:89), "a.html")
  html <- report_html("a.html")
  expect_match(html, "France, male")
  expect_match(html, "Renshaw-Haberman")
  expect_match(html, "Barely identified")
  expect_false(grepl("reserve", html))
})

test_that("a failure leaves the earlier report as it was", {
  skip_without_pandoc()
  file <- withr::local_tempfile(lines = "earlier")
  template <- system.file(
    "rmarkdown/templates/mortality-report/skeleton/skeleton.Rmd",
    package = "mortrend"
  )
  lines <- readLines(template)
  own <- withr::local_tempfile(lines = c(
    lines[seq_len(which(lines == "---")[2L])], "`r lc(link = params$title)`"
  ))
  expect_error(
    suppressMessages(mortality_report(
      basis = life_table(ew_male), file = file, template = own
    )),
    class = "mortrend_error_argument"
  )
  expect_identical(readLines(file), "earlier")
})

test_that("bad arguments are refused before any work", {
  refused <- function(message, ..., data = ew_male, file = tempfile()) {
    expect_error(mortality_report(data, file = file, ...), message,
      class = "mortrend_error"
    )
  }
  refused("2012-2015", years = 2000:2015)
  refused("models", models = list(lc(), "apc"))
  refused("at least 8 years", years = 2009:2011)
  refused("models", models = lc)
  refused("family", family = "nb9")
  refused("interest", interest = 3)
  refused("escalate", valuation = list(escalate = 0.02))
  refused("rate", projection = list(rate = 0.02))
  refused("each sex", data = list(a = ew_male, b = ew_male))
  refused("row 1", portfolio = data.frame(age = 9, type = "x", amount = 1))
  refused("aged 30",
    data = subset(ew_male, ages = 55:89),
    portfolio = data.frame(age = 30, type = "victim", amount = 1)
  )
  refused("cannot be written", file = file.path(tempfile(), "report.html"))
  refused("does not exist", template = tempfile())
  refused("basis", data = NULL)
  refused("ending in .xlsx", workbook = "a.csv")
  refused("gone", movement = list(gone = 1))
})
