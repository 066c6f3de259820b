# What a table's title, or failing that its file's name, says of its values.

# `population` is set only by the fixed form of HMD's title lines.
describe_title <- function(table) {
  lines <- sub("Last modified.*", "", c(origin(table)$title, ""), perl = TRUE)
  title <- lines[1L]
  dataset <- lines[startsWith(lines, "Dataset")]
  folded <- fold_text(c(dataset, title)[1L])
  named <- describe_file_name(table)
  hmd <- paste0(
    "(?i),? +(deaths|exposure.to.risk|death rates|population size|life tables)",
    " *\\((period|cohort|abridged|lexis|1-year|5-year|\\d+x\\d+).*"
  )
  list(
    text = title, quantity = c(title_quantity(folded), named$quantity, NA)[1L],
    sex = title_sex(lines) %||% named$sex,
    population = if (grepl(hmd, title, perl = TRUE)) {
      sub(hmd, "", title, perl = TRUE)
    },
    cohort = grepl("\\(cohort \\d+x\\d+\\)", folded, perl = TRUE) ||
      named$cohort && !grepl("(period", folded, fixed = TRUE),
    central = identical(named$quantity, "rates") ||
      grepl("death rates \\(|central (death |mortality )?rate|\\bmx\\b", folded,
        perl = TRUE
      ),
    counted = named$counted
  )
}

title_quantity <- function(folded) {
  patterns <- c(
    table = "life tables?", rates = "(death|mortality) rates?",
    exposures = "exposure|exposed|person.years", deaths = "deaths",
    populations = "population"
  )
  found <- names(patterns)[vapply(patterns, grepl, NA, x = folded, perl = TRUE)]
  if (!all(c("deaths", "exposures") %in% found)) found
}

# From a line such as "Males" or "Sex: Females", or else from the first line.
title_sex <- function(lines) {
  keys <- sub("^sex( sex)? ", "", name_key(lines), perl = TRUE)
  sex <- look_up(keys[nchar(keys) > 1L], sex_words[1:2])
  sex <- unique(sex[!is.na(sex)])
  if (length(sex) == 0L) sex <- sex_named(lines[1L])
  if (length(sex) == 1L && !is.na(sex)) sex
}

# The names that HMD and Eurostat give their files and data sets.
describe_file_name <- function(table) {
  about <- origin(table)
  name <- paste(c(basename(about$file %||% ""), about$dataset), collapse = " ")
  says <- function(pattern) {
    grepl(paste0("(?i)(?<![a-z])", pattern), name, perl = TRUE)
  }
  january <- says("demo_(r_)?(d2|p)jan")
  quantities <- c(
    rates = says("c?Mx_\\d+x\\d+"),
    populations = january || says("Population5?\\.txt"),
    deaths = says("demo_(r_)?magec")
  )
  sexes <- c(female = says("flt(per|coh)_"), male = says("mlt(per|coh)_"))
  list(
    quantity = if (any(quantities)) names(which(quantities))[1L],
    sex = if (any(sexes)) names(which(sexes))[1L],
    cohort = says("(c(Exposures|Mx|Deaths)|[fmb]ltcoh)_\\d+x\\d+"),
    counted = if (january) "start"
  )
}
