# An XTbML file. Each table is a vector named by age, or a matrix by age and
# `across`.
soa_xml <- function(tables, content, name, about = "", across = "Year",
                       provider = "") {
  run <- function(x, at) {
    c("<Axis>", sprintf("<Y t=\"%s\">%s</Y>", at, x), "</Axis>")
  }
  body <- lapply(tables, function(x) {
    c(
      "<Table><MetaData><ScalingFactor>0</ScalingFactor>",
      sprintf("<AxisDef id=\"%s\"/>", c("Age", if (is.matrix(x)) across)),
      "</MetaData><Values>",
      if (is.matrix(x)) {
        unlist(lapply(rownames(x), function(age) {
          c(
            sprintf("<Axis t=\"%s\">", age), run(x[age, ], colnames(x)),
            "</Axis>"
          )
        }))
      } else {
        run(x, names(x))
      },
      "</Values></Table>"
    )
  })
  fields <- c("ContentType", "TableName", "TableDescription", "ProviderName")
  scale_file(c(
    "<XTbML><ContentClassification>",
    sprintf("<%s>%s</%s>", fields, c(content, name, about, provider), fields),
    "</ContentClassification>", unlist(body), "</XTbML>"
  ), ".xml")
}

scale_file <- function(lines, extension = ".csv") {
  file <- tempfile(fileext = extension)
  writeLines(enc2utf8(lines), file, useBytes = TRUE)
  file
}

small_scale <- function() {
  matrix(c(0.01, 0.02, -0.005, 0.03, 0.015, 0), 3L,
    dimnames = list(60:62, 2020:2021)
  )
}
