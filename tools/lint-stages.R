# Checks that no file of R/ uses a name that a later stage defines or names a
# later stage's class, in the order of tools/stages.txt; and that src/core
# includes nothing of R.

lines <- grep("^#", readLines("tools/stages.txt"), invert = TRUE, value = TRUE)
words <- lapply(split(lines, cumsum(!startsWith(lines, " "))), function(part) {
  scan(text = part, what = "", quiet = TRUE)
})
stages <- vapply(words, `[`, "", 1L)
class_stage <- stats::setNames(
  rep(seq_along(words), lengths(words) - 1L), unlist(lapply(words, `[`, -1L))
)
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

# A class is named by a string, by the name of a method, or by a registration.
# A string that is only the start of a class could be pasted into any of them.
backward_classes <- function(file, code) {
  path <- file.path("R", file)
  tokens <- utils::getParseData(parse(path, keep.source = TRUE))
  strings <- gsub("^.|.$", "", tokens$text[tokens$token == "STR_CONST"])
  registered <- grep("^#'.*S3method", readLines(path), value = TRUE)
  later <- names(class_stage)[class_stage > stage[file]]
  named <- c(
    strings, sub("^[^.]*(\\.data\\.frame)?\\.", "", names(code)),
    unlist(strsplit(registered, "[^[:alnum:]._]+"))
  )
  found <- c(intersect(named, later), intersect(strings, "mortality_"))
  sprintf("R/%s names the class `%s`, of a later stage", file, found)
}

methods <- parseNamespaceFile(basename(getwd()), "..")$S3methods
foreign <- c(
  "default", "list", "data.frame", "StMoMo", "StMoMoData", "demogdata"
)
unlisted <- setdiff(methods[, 2L], c(names(class_stage), foreign))

core <- Sys.glob("src/core/*/*")
knows_r <- vapply(core, function(file) {
  any(grepl("#include [<\"](R|convert)", readLines(file)))
}, NA)

faults <- c(
  sprintf("R/%s has no stage in tools/stages.txt", files[is.na(stage)]),
  sprintf("The class `%s` has no stage in tools/stages.txt", unlisted),
  unlist(Map(backward_uses, files, defined)),
  unlist(Map(backward_classes, files, defined)),
  sprintf("%s includes a header of R's", core[knows_r])
)
writeLines(c(faults, sprintf("stages: %d found", length(faults))))
quit(status = as.integer(length(faults) > 0L))
