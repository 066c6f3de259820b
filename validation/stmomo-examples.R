# Runs the examples of StMoMo's reference manual, and the code of its vignette,
# against this package. The code is read from the installed StMoMo, and only
# its library() line is changed.

source("validation/common.R")
need(nzchar(system.file(package = "StMoMo")), "the package StMoMo")

# The examples' bootstraps and paths are cut to 20 unless FULL=1.
translate <- function(code) {
  code <- code[!grepl("^library\\(\"?(StMoMo|demography)", code)]
  if (full_run()) {
    return(code)
  }
  gsub("\\b(nBoot|nsim) (=|<-) [0-9]{3,}", "\\1 \\2 20", code)
}

manual_examples <- function() {
  pages <- tools::Rd_db("StMoMo")
  names(pages) <- sub("\\.Rd$", "", names(pages))
  Filter(length, lapply(pages, function(page) {
    file <- tempfile()
    tools::Rd2ex(page, file, commentDontrun = FALSE)
    if (file.exists(file)) readLines(file)
  }))
}

# The vignette's last section is printed there but not run, as it downloads.
vignette_code <- function() {
  code <- readLines(system.file("doc", "StMoMoVignette.R", package = "StMoMo"))
  download <- grep("^## library\\(\"demography", code)[1L]
  list(
    "Vignette, England and Wales" = code[seq_len(download - 1L)],
    "Vignette, bootstrap" = sub("^## ", "", code[-seq_len(download)])
  )
}

# Stands in for demography's download of New Zealand, in its format.
hmd.mx <- function(..., label) {
  men <- mortrend::ew_male
  structure(list(
    type = "mortality", label = label, age = men$ages, year = men$years,
    rate = list(male = men$Dxt / men$Ext), pop = list(male = men$Ext)
  ), class = "demogdata")
}

# One example attaches this package, and is not run without it.
invisible(have_package("MTS"))

missing_packages <- function(code) {
  calls <- grep("^library\\(", code, value = TRUE)
  needed <- gsub("^library\\(\"?|\"?\\).*", "", calls)
  needed[!vapply(needed, requireNamespace, NA, quietly = TRUE)]
}

run_example <- function(code, name) {
  code <- translate(code)
  lacking <- missing_packages(code)
  if (length(lacking)) {
    return(paste("not run: needs", toString(lacking)))
  }
  place <- new.env()
  warned <- character()
  outcome <- tryCatch(
    withCallingHandlers(
      {
        utils::capture.output(for (step in parse(text = code)) {
          shown <- withVisible(eval(step, place))
          if (shown$visible) print(shown$value)
        })
        "runs"
      },
      warning = function(w) {
        warned <<- union(warned, sub("\n.*", "", conditionMessage(w)))
        invokeRestart("muffleWarning")
      },
      message = function(m) invokeRestart("muffleMessage")
    ),
    error = function(e) paste(deparse(step)[1L], conditionMessage(e))
  )
  hold(outcome == "runs", paste0(name, ": ", outcome))
  paste(c(outcome, sprintf("warns: %s", warned)), collapse = "; ")
}

options(cli.width = 1000L, cli.condition_width = Inf)
grDevices::pdf(NULL)
examples <- c(manual_examples(), if (have_package("xtable")) vignette_code())
markdown_table(data.frame(
  Example = names(examples),
  Result = unlist(Map(run_example, examples, names(examples)))
))
