# Prints the compiler flags with which clang-tidy reads src/.

linked <- strsplit(read.dcf("DESCRIPTION", "LinkingTo"), ",\\s*")[[1L]]
includes <- c(
  R.home("include"),
  file.path(find.package(sub("[ (].*", "", linked)), "include")
)
makevars <- grep("^PKG_CPPFLAGS", readLines("src/Makevars"), value = TRUE)
writeLines(c(
  "-std=c++17 -Wall -Wextra -DNDEBUG -Isrc",
  grep("^-D", strsplit(makevars, " ")[[1L]], value = TRUE),
  sprintf("-isystem \"%s\"", includes)
))
