# What test-release.R holds each release to.

# Runs lines of code as a user would, and gives the variables that they made.
run_quietly <- function(code) {
  force(code)
  place <- new.env(parent = globalenv())
  withr::local_pdf(NULL)
  withr::local_dir(withr::local_tempdir())
  utils::capture.output(suppressMessages(suppressWarnings(
    source(exprs = str2expression(code), local = place, print.eval = TRUE)
  )))
  place
}

# For each call in a release's calls.txt: how many numbers it gives, their sum,
# and 40 of them from first to last. `more` has further calls on its variables.
seeded_numbers <- function(release, more = list()) {
  place <- run_quietly(readLines(file.path(release, "calls.txt")))
  lapply(c(place$calls, more), function(call) {
    all <- as.numeric(suppressMessages(suppressWarnings(eval(call, place))))
    some <- unique(round(seq(1, length(all), length.out = 40L)))
    list(count = length(all), sum = sum(all, na.rm = TRUE), some = all[some])
  })
}

# The words in code font on the help pages of a release, which are what its
# fields.txt lists.
named_fields <- function(release) readLines(file.path(release, "fields.txt"))

# The fields that StMoMo's results have inside their own fields.
stmomo_fields <- c(
  "link", "staticAgeFun", "periodAgeFun", "cohortAgeFun", "N", "textFormula",
  "constFun", "gnmFormula", "Dxt", "Ext", "ages", "years", "type", "series",
  "label", "mean", "lower", "upper", "level", "model", "cohorts", "sim",
  "drift", "sigma", "models", "x", "fitted", "residuals"
)

# The public fields of a result, such as "model$link": all at the top level, and
# those inside them that are among the `named`. A result inside another is
# pinned by its own example, so only its top level counts here.
public_fields <- function(x, named, prefix = NULL) {
  if (!is.list(x) || inherits(x, "simulated_array")) {
    return(NULL)
  }
  x <- unclass(x)
  fields <- setdiff(names(Filter(Negate(is.null), x)), "")
  if (!is.null(prefix)) fields <- intersect(fields, named)
  unlist(lapply(fields, function(name) {
    path <- paste(c(prefix, name), collapse = "$")
    inside <- is.null(prefix) || is.null(attr(x[[name]], "class"))
    private <- name %in% c("recipe", "solution")
    c(path, if (inside && !private) public_fields(x[[name]], named, path))
  }))
}
