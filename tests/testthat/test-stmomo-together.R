# Attaches the packages in a fresh R, and uses the generics that then win.
used_together <- function(packages) {
  result <- withr::local_tempfile()
  code <- bquote({
    said <- utils::capture.output(type = "message", for (name in .(packages)) {
      library(name, character.only = TRUE)
    })
    use <- function(model) {
      f <- fit(model,
        data = StMoMo::EWMaleData, ages.fit = 70:75, years.fit = 2000:2011,
        verbose = FALSE
      )
      list(
        class = class(f)[1L], rates = forecast(f, h = 2)$rates,
        paths = dim(simulate(bootstrap(f, nBoot = 2), h = 2)$rates)
      )
    }
    own <- StMoMo::fit(StMoMo::lc(),
      data = StMoMo::EWMaleData, ages.fit = 70:75, verbose = FALSE
    )
    saveRDS(list(
      said = said, ours = use(mortrend::lc()), theirs = use(StMoMo::lc()),
      own = class(bootstrap(own, nBoot = 1))
    ), .(result))
  })
  script <- withr::local_tempfile(lines = deparse(code))
  withr::local_envvar(
    R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = ""
  )
  system2(file.path(R.home("bin"), "Rscript"), script, stdout = FALSE)
  readRDS(result)
}

test_that("both packages work when attached in either order", {
  skip_on_cran()
  skip_unless_installed_copy()
  skip_if_not_installed("StMoMo")
  for (order in list(c("StMoMo", "mortrend"), c("mortrend", "StMoMo"))) {
    found <- used_together(order)
    expect_false(any(grepl("overwritten by .(mortrend|StMoMo)", found$said)))
    expect_identical(found$ours$class, "mortality_fit")
    expect_identical(
      found$theirs$class,
      if (order[2L] == "StMoMo") "fitStMoMo" else "mortality_fit"
    )
    expect_equal(found$ours[-1L], found$theirs[-1L], tolerance = 1e-6)
    expect_identical(found$own, "bootStMoMo")
  }
})

test_that("the two packages register no method for the same class", {
  skip_if_not_installed("StMoMo")
  # The exception is a method of another generic in each.
  expect_identical(
    intersect(registered_methods("mortrend"), registered_methods("StMoMo")),
    "fit.StMoMo"
  )
})

test_that("a script finds what StMoMo attaches, in a fresh R", {
  skip_on_cran()
  skip_unless_installed_copy()
  script <- withr::local_tempfile(lines = c(
    "library(mortrend)", "data(EWMaleData)", "model <- arima(lh, c(1, 0, 0))",
    "cat(length(simulate(model, nsim = 3)), length(fitted(model)), '')",
    "cat(inherits(auto.arima(lh), 'Arima'), exists('ets', .AutoloadEnv))"
  ))
  withr::local_envvar(
    R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), R_TESTS = ""
  )
  said <- system2(file.path(R.home("bin"), "Rscript"), script,
    stdout = TRUE, stderr = FALSE
  )
  expect_identical(said, "3 48 TRUE FALSE")
})
