# Checks that no file of R/ uses a name that a later stage defines, in the order
# of tools/stages.txt, and that src/core includes nothing of R.

stages <- grep("^#", readLines("tools/stages.txt"), invert = TRUE, value = TRUE)
files <- setdiff(list.files("R", "\\.R$"), c("RcppExports.R", "package.R"))
stage <- stats::setNames(match(sub("-.*", "", files), stages), files)

definitions <- function(file) {
  code <- as.list(parse(file.path("R", file), keep.source = FALSE))
  code <- Filter(function(x) inherits(x, "<-"), code)
  stats::setNames(lapply(code, `[[`, 3L), vapply(code, function(x) {
    as.character(x[[2L]])[1L]
  }, ""))
}

defined <- lapply(files, definitions)
home <- stats::setNames(rep(files, lengths(defined)), names(unlist(defined)))

backward_uses <- function(file, code) {
  used <- unlist(lapply(code, function(x) {
    suppressWarnings(codetools::findGlobals(as.function(list(x))))
  }))
  used <- intersect(used, names(home))
  used <- used[which(stage[home[used]] > stage[file])]
  sprintf("R/%s uses `%s`, of the later R/%s", file, used, home[used])
}

core <- Sys.glob("src/core/*/*")
knows_r <- vapply(core, function(file) {
  any(grepl("#include [<\"](R|convert)", readLines(file)))
}, NA)

faults <- c(
  sprintf("R/%s has no stage in tools/stages.txt", files[is.na(stage)]),
  unlist(Map(backward_uses, files, defined)),
  sprintf("%s includes a header of R's", core[knows_r])
)
writeLines(c(faults, sprintf("stages: %d found", length(faults))))
quit(status = as.integer(length(faults) > 0L))
