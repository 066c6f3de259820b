f <- projection_fit("lc")
triangle <- loss_triangle(taylor_ashe(), cumulative = FALSE)
ladder <- fit(gapc(periodAgeFun = NULL, cohortAgeFun = "1"), data = triangle)

test_that("an argument that cannot affect the result is named", {
  long <- as.data.frame(triangle)[c("origin", "lag", "incremental")]
  calls <- alist(
    seed = residuals(f, seed = 1), link = residuals(f, link = "log"),
    conf.level = tidy(f, conf.level = 0.9),
    conf.level = augment(f, conf.level = 0.9),
    information = augment(f, se_fit = FALSE, information = "expected"),
    years = autoplot(f, years = 2000),
    level = autoplot(f, "t_statistics", level = 80),
    parameters = autoplot(f, "rotated", parameters = "kt"),
    plotAge = autoplot(residuals(f), "colourmap", plotAge = FALSE),
    row.names = as.data.frame(f, row.names = "a"),
    type = as.data.frame(f, type = "deaths"),
    form = family_nb("p", variance = log1p),
    sqrt = as_family(poisson("sqrt"), "log"),
    probit = as_family(binomial("probit"), "logit"),
    cumulative = loss_triangle(triangle, cumulative = TRUE),
    origin = loss_triangle(taylor_ashe(), FALSE, origin = "year"),
    sheet = loss_triangle(taylor_ashe(), FALSE, sheet = 2),
    premium = loss_triangle(cbind(long, premium = 1), FALSE),
    cumulative = summary(triangle, cumulative = TRUE),
    kt.method = fill_triangle(ladder, kt.method = "iarima")
  )
  for (i in seq_along(calls)) {
    expect_warning(eval(calls[[i]]), names(calls)[i],
      class = "mortrend_warning_unused", label = deparse1(calls[[i]])
    )
  }
})

test_that("defaults, and what data.frame() passes, bring no warning", {
  withr::local_pdf(NULL)
  expect_silent({
    plot(f, type = "rotated")
    plot(residuals(f), type = "signplot")
    tidy(f, conf.level = 0.95)
    data.frame(f)
    as_family(gaussian, "log")
    fill_triangle(ladder)
  })
})

test_that("a result of a newer format is refused", {
  newer <- function(x) replace(x, "format_version", format_now + 1L)
  uses <- list(
    list(f, c(
      summary, tidy, glance, augment, residuals, autoplot, as.data.frame,
      compare_fits, parameter_correlations, generalised_df, adjusted_dispersion,
      search_reduction
    )),
    list(residuals(f), c(print, autoplot, as.matrix, as.data.frame)),
    list(summary(f), c(print, as.data.frame)),
    list(family_nb(), c(print, function(x) as_family(x, "log"))),
    list(triangle, c(print, summary, as.matrix, autoplot, loss_triangle)),
    list(ladder, c(fill_triangle)),
    list(fill_triangle(ladder), c(print, autoplot, as.data.frame))
  )
  for (use in uses) {
    for (method in use[[2L]]) {
      expect_error(method(newer(use[[1L]])), class = "mortrend_error_format")
    }
  }
})

test_that("a level means the same as a fraction and in per cent", {
  expect_identical(tidy(f, TRUE, 90), tidy(f, TRUE, 0.9))
})
