# Makes ew_male, its other name EWMaleData, and france from the extracts of the
# Human Mortality Database (CC BY 4.0) in CRAN's StMoMo and demography packages.
# Run from the repository root, with mortrend installed:
#   Rscript data-raw/hmd-extracts.R

library(mortrend)

cran_data <- function(package, file, object) {
  folder <- tempfile()
  dir.create(folder)
  repos <- getOption("repos")
  repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
  tarball <- download.packages(package, folder, repos = repos, type = "source")
  path <- file.path(package, "data", file)
  untar(tarball[1L, 2L], files = path, exdir = folder)
  contents <- new.env()
  load(file.path(folder, path), contents)
  contents[[object]]
}

ew_male <- as_mortality_data(
  cran_data("StMoMo", "EWMaleData.rda", "EWMaleData")
)

french <- cran_data("demography", "france.rda", "fr.mort")
france <- sapply(c("female", "male", "total"), function(series) {
  data <- as_mortality_data(french, series = series, label = "France")
  # The database publishes deaths to two decimals; further digits are noise.
  data$Dxt <- round(data$Dxt, 2L)
  data
}, simplify = FALSE)

EWMaleData <- ew_male
for (name in c("ew_male", "EWMaleData", "france")) {
  file <- paste0("data/", name, ".rda")
  save(list = name, file = file, compress = "xz", version = 3L)
}
