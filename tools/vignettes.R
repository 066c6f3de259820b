# Builds the vignettes against the installed package, into build/vignettes.

folder <- "build/vignettes"
unlink(folder, recursive = TRUE)
if (!rmarkdown::pandoc_available()) {
  message("The vignettes need Pandoc, and were not built.")
  quit()
}
dir.create(folder, recursive = TRUE)
for (source in Sys.glob("vignettes/*.Rmd")) {
  file.copy(source, folder)
  copy <- file.path(folder, basename(source))
  writeLines(rmarkdown::render(copy, envir = new.env(), quiet = TRUE))
}
