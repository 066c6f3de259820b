# Installs the R packages that are missing or too old: Debian's built ones
# where apt may be used, and the rest from CRAN.
# Usage: Rscript tools/need-packages.R [--optional] [field | package]...
# A field is one of DESCRIPTION's. With --optional, a failure is only reported.

# The least version of each package, named by package.
requirements <- function(args) {
  description <- read.dcf("DESCRIPTION")[1L, ]
  entries <- ifelse(args %in% names(description), description[args], args)
  entries <- trimws(unlist(strsplit(as.character(entries), ",")))
  entries <- entries[!startsWith(entries, "R (")]
  least <- ifelse(grepl(">=", entries), gsub(".*>=|[ )]", "", entries), "0.0")
  setNames(least, sub("[ (].*", "", entries))
}

unmet <- function(needs) {
  met <- vapply(names(needs), function(name) {
    nzchar(system.file(package = name)) && packageVersion(name) >= needs[[name]]
  }, NA)
  unique(names(needs)[!met])
}

# Debian's packages serve only Debian's own R.
can_use_apt <- function() {
  normalizePath(R.home()) == "/usr/lib/R" &&
    system2("sh", c("tools/apt.sh", "update")) == 0L
}

debian_name <- function(packages) paste0("r-cran-", tolower(packages))

in_debian <- function(packages) {
  shown <- suppressWarnings(system2("apt-cache",
    c("show", "--no-all-versions", debian_name(packages)),
    stdout = TRUE, stderr = FALSE
  ))
  paste("Package:", debian_name(packages)) %in% shown
}

# Debian may have the dependencies of a package that it lacks.
from_debian <- function(packages, seen = character()) {
  if (length(packages) == 0L) {
    return(character())
  }
  built <- in_debian(packages)
  below <- if (!all(built)) {
    unlist(tools::package_dependencies(packages[!built], available.packages()))
  }
  below <- setdiff(below, c(seen, packages, .packages(all.available = TRUE)))
  c(packages[built], from_debian(below, c(seen, packages)))
}

# R uses the personal library from the moment that it exists.
ensure_writable_library <- function() {
  if (file.access(.libPaths()[1L], 2L) != 0L) {
    personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1L]]
    dir.create(personal[1L], recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(personal[1L], .libPaths()))
  }
}

repos <- getOption("repos")
repos[repos == "@CRAN@"] <- "https://cloud.r-project.org"
options(repos = repos, Ncpus = as.integer(Sys.getenv("CORES", "2")))
# Other packages are built with the user's settings, not with this project's.
Sys.unsetenv(c("R_MAKEVARS_USER", "MAKEFLAGS"))
ensure_writable_library()

args <- commandArgs(trailingOnly = TRUE)
needs <- requirements(setdiff(args, "--optional"))
if (length(unmet(needs)) && can_use_apt()) {
  built <- from_debian(unmet(needs))
  if (length(built)) {
    system2("sh", c("tools/apt.sh", "install", debian_name(built)))
  }
}
if (length(unmet(needs))) {
  message("Installing from CRAN: ", toString(unmet(needs)))
  install.packages(unmet(needs), quiet = TRUE)
}
if (length(unmet(needs))) {
  message(
    "Could not install ", toString(unmet(needs)), ". Run install.packages() ",
    "in R to see why; on Debian and Ubuntu, try make with SUDO=sudo."
  )
  quit(status = as.integer(!"--optional" %in% args))
}
