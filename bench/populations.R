# Models of several populations: beside StMoMo, beside separate fits, and as the
# number of populations grows.

source("bench/common.R")

eu <- read_populations(
  shared_file("countries", "europe14_1970_2018.csv"),
  series = "male"
)
eu <- lapply(eu, subset, years = 1988:2018)
quick_fit <- function(model, data, ...) {
  suppressWarnings(fit(model, data, verbose = FALSE, ...))
}

stmomo_li_lee <- function(data) {
  step <- function(deaths, exposures, offset = NULL) {
    StMoMo::fit(StMoMo::lc(),
      Dxt = deaths, Ext = exposures, ages = data[[1L]]$ages,
      years = data[[1L]]$years, oxt = offset, verbose = FALSE
    )
  }
  total <- function(field) Reduce(`+`, lapply(data, `[[`, field))
  set.seed(1)
  common <- fitted(step(total("Dxt"), total("Ext")))
  sum(vapply(data, function(one) step(one$Dxt, one$Ext, common)$loglik, 0))
}

if (have_package("StMoMo")) {
  suppressPackageStartupMessages(library(gnm))
  shrunk <- seconds(f <- quick_fit(li_lee(), eu))
  free <- seconds(g <- quick_fit(li_lee(shrink = FALSE), eu))
  theirs <- seconds(peer <- suppressWarnings(stmomo_li_lee(eu)), budget = 0)
  markdown_table(data.frame(
    fit = c("li_lee()", "li_lee(shrink = FALSE)", "StMoMo"),
    seconds = signif(c(shrunk, free, theirs), 3L),
    loglik = round(c(f$loglik, g$loglik, peer), 2L),
    ratio = round(theirs / c(shrunk, free, theirs))
  ), digits = 9L)
}

models <- c("li_lee(joint = TRUE)", "common_age_effect(2)", "joint_k()")
separate <- seconds(for (one in eu) quick_fit(lc(), one), budget = 1)
markdown_table(do.call(rbind, lapply(models, function(model) {
  time <- seconds(
    f <- quick_fit(eval(str2lang(model)), eu, threads = 1),
    times = 3L, budget = 1
  )
  joint <- f$groups$common$joint
  data.frame(
    model = model, seconds = signif(time, 2L), starts = joint$search$starts,
    optima = nrow(joint$optima), loglik = round(f$loglik, 2L),
    "a start / 14 fits" = signif(time / joint$search$starts / separate, 2L),
    check.names = FALSE
  )
})), digits = 9L)

# More populations are the 14 again, with deaths drawn anew about theirs.
copies <- function(count) {
  set.seed(1)
  data <- lapply(rep_len(eu, count), function(one) {
    one$Dxt[] <- stats::rpois(length(one$Dxt), one$Dxt + 5)
    one
  })
  stats::setNames(data, seq_len(count))
}
saved <- tempfile()
setup <- sprintf("data <- readRDS(%s)", deparse(saved))
sizes <- expand.grid(
  count = c(14L, 42L, 140L), model = c("li_lee()", models[1L]),
  stringsAsFactors = FALSE
)
markdown_table(do.call(rbind, Map(function(count, model) {
  data <- copies(count)
  saveRDS(data, saved, compress = FALSE)
  code <- sprintf(
    "suppressWarnings(fit(%s, data, verbose = FALSE, starts = %s))", model,
    if (model == "li_lee()") "NULL" else "1"
  )
  time <- seconds(f <- eval(str2lang(code)), times = 3L, budget = 1)
  memory <- peak_memory_mb(code, setup)
  data.frame(
    model = model, populations = count, seconds = signif(time, 2L),
    "ms each" = signif(1000 * time / count, 2L), "peak MB" = round(memory),
    "MB each" = signif(memory / count, 2L), loglik = round(f$loglik, 2L),
    check.names = FALSE
  )
}, sizes$count, sizes$model)), digits = 9L)
