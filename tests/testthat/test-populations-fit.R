test_that("two steps are Lee-Carter on the sum, and then on each offset", {
  sexes <- french_sexes()
  f <- fit(li_lee(), sexes)
  first <- fit(
    lc(), Dxt = sexes$female$Dxt + sexes$male$Dxt,
    Ext = sexes$female$Ext + sexes$male$Ext
  )
  second <- lapply(sexes, function(one) {
    fit(lc(), one, oxt = fitted(first), starts = 12)
  })
  expect_near(f$groups$common$pooled$loglik, first$loglik, 1e-6)
  expect_near(f$loglik, second$female$loglik + second$male$loglik, 1e-5)
  men <- select_population(f, "male")
  expect_s3_class(men, "mortality_fit")
  expect_near(fitted(men), fitted(second$male), 1e-6)
  expect_near(men$deviance, second$male$deviance, 1e-4)
  expect_near(colSums(men$bx^2), c(1, 1), 1e-10)
  expect_near(rowSums(men$kt), c(0, 0), 1e-9)
  expect_equal(f$npar, (30 + 32 - 2) + 2 * (2 * 30 + 32 - 2))
  expect_equal(AIC(f), 2 * (f$npar - f$loglik))
})

test_that("the common part can come from others, and other years", {
  sexes <- french_sexes()
  alone <- fit(lc(), sexes$female, years.fit = 1975:2003)
  model <- li_lee(common = "female", common_years = 1975:2003)
  expect_message(f <- fit(model, sexes, years.fit = 1985:2006), "2004-2006")
  common <- f$groups$common
  expect_near(fitted(common$pooled), fitted(alone), 1e-6)
  expect_near(
    diff(common$common$kt[1L, c("2003", "2006")]) / 3,
    diff(common$common$kt[1L, c("1975", "2003")]) / 28, 1e-12
  )
  referred <- fit(li_lee(common_years = 1975:2003), sexes["male"],
    reference = sexes["female"], years.fit = 1985:2006, verbose = FALSE
  )
  expect_near(fitted(referred)$male, fitted(f)$male, 1e-8)
})

test_that("a population that enters the sum does not move the common index", {
  known <- known_populations(li_lee(deviation = FALSE), count = 2L)
  data <- known$data
  data$B$Ext <- data$B$Ext / 3
  data$B <- subset(data$B, years = 2006:2015)
  f <- fit(li_lee(deviation = FALSE), data)
  expect_equal(f$populations$A$years, 2001:2015)
  expect_equal(f$populations$B$years, 2006:2015)
  expect_near(f$populations$A$kt[1L, ], known$truth$A$kt[1L, ], 0.01)
})

test_that("each model recovers the parameters that made the data", {
  for (model in joint_models()) {
    known <- known_populations(model, exposure = 1e8)
    f <- fit(model, known$data)
    expect_true(f$conv)
    for (name in names(known$truth)) {
      truth <- known$truth[[name]]
      part <- f$populations[[name]]
      expect_near(part$ax, truth$ax, 0.002)
      # Two shared loadings are known only up to a rotation.
      terms <- if (sum(model$shared_bx) > 1L) list(1:2) else seq_len(model$N)
      for (i in terms) {
        product <- function(par) {
          par$bx[, i, drop = FALSE] %*% par$kt[i, , drop = FALSE]
        }
        expect_near(product(part), product(truth), 0.006)
      }
    }
  }
})

test_that("two steps recover the deviations from a reference without any", {
  known <- known_populations(li_lee(), exposure = 1e8)
  reference <- known_populations(li_lee(deviation = FALSE), exposure = 1e9)$data
  f <- fit(li_lee(), known$data, reference = reference)
  for (name in names(known$truth)) {
    for (set in c("ax", "bx", "kt")) {
      expect_near(
        f$populations[[name]][[set]], known$truth[[name]][[set]], 0.01
      )
    }
  }
})

test_that("each joint likelihood has the derivatives that the engine gives", {
  skip_if_not_installed("numDeriv")
  for (model in joint_models()) {
    data <- known_populations(
      model, 1e4, 2L, ages = 60:63, years = 2001:2005
    )$data
    data$B <- subset(data$B, years = 2002:2005)
    windows <- lapply(
      data,
      function(one) fit_cells(model$single, one, NULL, NULL, NULL, NULL, FALSE)
    )
    step <- new_step(
      names(data), unlist(term_slots(model)), as_family(NULL, "log")
    )
    problem <- step_problem(step, windows, model)
    sizes <- vapply(
      problem$factors, function(f) length(problem$axes[[f$axis]]$position), 0L
    )
    point <- function(x) {
      list(
        values = split(x, factor(rep(names(sizes), sizes), names(sizes))),
        phi = numeric()
      )
    }
    x <- withr::with_seed(1, stats::rnorm(sum(sizes), sd = 0.3))
    x[seq_len(sizes[["ax"]])] <- -4
    loglik <- function(x) {
      step$values <- values_by_member(point(x)$values, problem, windows)
      sum(unlist(lapply(names(data), function(name) {
        par <- step_parameters(step, name, windows[[name]], model)
        mean <- data[[name]]$Ext * exp(par$ax + par$bx %*% par$kt)
        stats::dpois(data[[name]]$Dxt, mean, log = TRUE)
      })))
    }
    gradient <- function(x) cpp_derivatives(problem, point(x), FALSE)$gradient
    exact <- cpp_derivatives(problem, point(x), FALSE)
    expect_near(exact$value, loglik(x), 1e-7)
    expect_near(
      exact$gradient, numDeriv::grad(loglik, x, method.args = list(r = 2)), 1e-4
    )
    expect_near(
      -exact$information,
      numDeriv::jacobian(gradient, x, method.args = list(r = 2)), 1e-4
    )
  }
})

test_that("each joint likelihood reaches gnm's maximum and rank", {
  skip_if_not_installed("gnm")
  withr::local_package("gnm")
  terms <- c(
    "Mult(age, year) + Mult(own_age, own_year)", "Mult(age, year)",
    "Mult(age, own_year)", "instances(Mult(age, own_year), 2)",
    "Mult(own_age, year)"
  )
  for (i in seq_along(terms)) {
    model <- joint_models()[[i]]
    data <- known_populations(model, 1e6, ages = 60:65, years = 2001:2008)$data
    data$C <- subset(data$C, years = 2003:2008)
    f <- fit(model, data)
    cells <- as.data.frame(f)
    cells <- transform(cells,
      age = factor(age), year = factor(year),
      own_age = factor(paste(population, age)),
      own_year = factor(paste(population, year))
    )
    peers <- lapply(1:3, function(seed) {
      withr::with_seed(seed, suppressWarnings(gnm::gnm(
        stats::reformulate(c("offset(log(exposure))", terms[i]), "deaths"),
        eliminate = own_age, family = stats::poisson(), data = cells,
        verbose = FALSE
      )))
    })
    deviance <- vapply(peers, function(g) c(g$deviance, Inf)[1L], 0)
    peer <- peers[[which.min(deviance)]]
    expect_near(f$loglik, c(stats::logLik(peer)), 1e-4)
    expect_equal(f$npar, c(peer$rank))
  }
})

test_that("the count families and both links work", {
  sexes <- french_sexes(70:84, 1990:2006)
  for (model in list(li_lee(), joint_k())) {
    poisson <- fit(model, sexes)
    nb <- fit(model, sexes, family = "nb2")
    expect_gt(nb$loglik, poisson$loglik + 10)
    expect_equal(nb$npar - poisson$npar, if (model$joint) 1 else 2)
    quasi <- fit(model, sexes, family = "quasipoisson")
    expect_all(tidy(nb)$std.error > 0)
    ratio <- (tidy(quasi)$std.error / tidy(poisson)$std.error)^2
    expect_within(
      ratio[length(ratio)], quasi$populations$male$dispersion[["scale"]], 1e-6
    )
  }
  logit <- fit(li_lee(link = "logit"), lapply(sexes, central2initial))
  expect_within(
    fitted(logit, type = "deaths")$male,
    fitted(fit(li_lee(), sexes), type = "deaths")$male, 0.01
  )
  expect_refusal(fit(li_lee(), sexes, family = "gaussian"), "family", "counts")
})

test_that("a small population borrows from a large one", {
  large <- french_sexes(0:100, 1970:2006)
  small <- thinned(large$female, 1100)
  expect_gt(mean(small$Dxt == 0), 0.3)
  e0 <- function(x) suppressMessages(life_expectancy(x, 0, 2006))
  models <- list(
    li_lee(), li_lee(deviation = FALSE), li_lee(joint = TRUE),
    common_age_effect(), joint_k()
  )
  for (model in models) {
    expect_message(
      f <- fit(
        model, list(men = large$male, women = large$female, small = small)
      ),
      "shrunk"
    )
    expect_true(f$conv)
    expect_equal(f$shrunk, "small")
    one <- select_population(f, "small")
    expect_lt(one$npar, 120)
    error <- fitted(one) - log(large$female$Dxt / large$female$Ext)
    expect_lt(mean(abs(error)), 0.15)
    expect_near(e0(one), e0(large$female), 1)
  }
  expect_warning(
    fit(li_lee(shrink = FALSE), small, reference = large["male"]),
    "shrink = TRUE"
  ) |> suppressWarnings()
})

test_that("a deviation is shrunk by how much the data says", {
  large <- french_sexes(40:90, 1960:2006)
  fits <- lapply(c(1, 30, 3000), function(divisor) {
    fit(
      li_lee(shrink = TRUE), thinned(large$male, divisor),
      reference = large["female"], verbose = FALSE
    )
  })
  expect_all(diff(vapply(fits, `[[`, 0, "npar")) < -10)
  expect_near(colSums(fits[[2L]]$populations[[1L]]$bx^2), c(1, 1), 1e-8)
  free <- fit(li_lee(), thinned(large$male, 1), reference = large["female"])
  expect_near(fitted(fits[[1L]])[[1L]], fitted(free)[[1L]], 0.02)
})

test_that("standard errors agree with the bootstrap", {
  for (model in list(li_lee(joint = TRUE), joint_k(), common_age_effect())) {
    f <- fit(
      model, known_populations(model, ages = 60:65, years = 2001:2008)$data
    )
    one <- select_population(f, "B")
    drawn <- bootstrap(one, 100, deathType = "fitted", seed = 1)
    ratio <- sqrt(diag(vcov(one)) / diag(vcov(drawn)))
    expect_near(ratio, rep(1, length(ratio)), 0.25)
    table <- tidy(f, conf.int = TRUE)
    expect_near(table$std.error, unname(sqrt(diag(vcov(f)))), 1e-10)
    expect_near(
      table$std.error[table$population == "B" & table$type == "ax"],
      tidy(one)$std.error[1:6], 1e-10
    )
  }
})

test_that("a bootstrap in two steps redraws the common part", {
  f <- fit(li_lee(), french_sexes(70:79, 1995:2006))
  drawn <- bootstrap(f, 80, seed = 1)
  women <- vcov(select_population(drawn, "female"))
  common <- grep("^kt1", rownames(women))
  expect_equal(
    women[common, common],
    vcov(select_population(drawn, "male"))[common, common]
  )
  expect_near(
    sqrt(diag(women) / diag(vcov(select_population(f, "female"))))[common],
    rep(1, length(common)), 0.25
  )
})

test_that("fits of several populations are compared and tabulated", {
  sexes <- french_sexes(70:84, 1990:2006)
  full <- fit(li_lee(), sexes)
  plain <- fit(li_lee(deviation = FALSE), rev(sexes))
  table <- compare_fits(plain, full)
  expect_equal(table$BIC, c(BIC(plain), BIC(full)))
  expect_equal(glance(full)$BIC, BIC(full))
  expect_refusal(
    compare_fits(full, fit(li_lee(), sexes, ages.fit = 70:80)), "comparison",
    "female"
  )
  expect_near(
    sum(as.data.frame(residuals(full, scale = FALSE))$residual^2),
    full$deviance, 1e-6
  )
  expect_equal(sum(summary(full)$loglik), full$loglik)
  expect_equal(nrow(augment(full)), nobs(full))
  expect_output(print(full), "in two steps")
  expect_output(print(select_population(full, "male")), "one of 2")
  expect_equal(
    nlevels(ggplot2::ggplot_build(autoplot(full))$layout$layout$PANEL), 6L
  )
  expect_equal(nrow(ggplot2::layer_data(autoplot(residuals(full)))), nobs(full))
})

test_that("weights reach every population and the pool", {
  sexes <- french_sexes(70:79, 1995:2006)
  weights <- 0 * sexes$male$Dxt + 1
  weights[, "2003"] <- 0
  weighted <- fit(li_lee(), sexes, wxt = weights)
  gapped <- fit(li_lee(), sexes, years.fit = c(1995:2002, 2004:2006))
  expect_near(weighted$loglik, gapped$loglik, 1e-6)
  expect_near(
    forecast(weighted, h = 5, shock_years = FALSE)$populations$male$rates,
    forecast(gapped, h = 5, shock_years = FALSE)$populations$male$rates, 1e-7
  )
})

test_that("bad input names the population and the cure", {
  sexes <- french_sexes()
  expect_refusal(fit(li_lee(), sexes$male), "argument", "reference")
  expect_refusal(
    fit(li_lee(), sexes, ages.fit = 50:89), "argument", '"female".*50-59'
  )
  expect_refusal(fit(li_lee(common = "boys"), sexes), "argument", "boys")
  expect_refusal(fit(li_lee(shrink = "boys"), sexes), "argument", "boys")
  expect_refusal(fit(li_lee(by_sex = TRUE), sexes), "argument", "by_sex")
  expect_refusal(
    fit(joint_k(), sexes, reference = sexes), "argument", "two steps"
  )
  expect_refusal(li_lee(joint = TRUE, common = "male"), "model", "two steps")
  apart <- Map(subset, sexes, years = list(1975:1990, 1991:2006))
  expect_refusal(fit(li_lee(), apart), "data", "no year in common")
  expect_refusal(fit(li_lee(), apart, years.fit = 1975:1992), "short", '"male"')
  f <- fit(li_lee(), sexes)
  expect_refusal(rate_table(f, "m"), "argument", "matrix")
  expect_refusal(forecast(f$populations$male), "argument", "select_population")
})
