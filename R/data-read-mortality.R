#' Read deaths and exposures from files
#'
#' @param deaths,exposures Paths of HMD 1x1 files.
#' @param series `"female"`, `"male"` or `"total"`.
#' @return A [mortality_data()] object.
#' @family data
#' @export
read_mortality <- function(deaths, exposures, series) {
  series <- check_choice(series, c("female", "male", "total"))
  read <- function(file) {
    x <- utils::read.table(file, header = TRUE, skip = 2L, na.strings = ".")
    names(x) <- tolower(names(x))
    ages <- unique(x$age)
    matrix(x[[series]], length(ages), dimnames = list(ages, unique(x$year)))
  }
  label <- sub(", Deaths.*", "", readLines(deaths, 1L))
  mortality_data(read(deaths), read(exposures), series = series, label = label)
}
