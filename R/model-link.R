# The predictor of a model, as an age by year matrix. `par` holds ax, bx, kt,
# b0x and gc: kt has one column for each of `years`, and gc is named by cohort.
model_link <- function(model, par, ages, years, oxt = NULL) {
  link <- matrix(oxt %||% 0, length(ages), length(years),
    dimnames = list(level_names(ages), level_names(years))
  )
  if (model$predictor == "makeham") {
    return(link + makeham_link(par))
  }
  if (!is.null(par$ax)) link <- link + par$ax
  period <- if (is.null(par$kt)) 0 else c(par$bx %*% par$kt)
  gc <- if (!is.null(par$gc)) cohort_by_cell(par$gc, ages, years)
  switch(model$predictor,
    additive = link + period + if (is.null(gc)) 0 else par$b0x * gc,
    product = link + period * gc
  )
}

cohort_by_cell <- function(gc, ages, years) {
  born <- rep(years, each = length(ages)) - ages
  unname(gc)[match(born, as.numeric(names(gc)))]
}

link_to_rate <- function(link, model) {
  if (model$link == "log") exp(link) else stats::plogis(link)
}
