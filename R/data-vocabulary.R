# The words by which columns and their values are recognised.

role_words <- c(
  age = "age, ages, x, age x, age group, agegroup, age band, age class, agegrp,
    age years, age in years, attained age, age last birthday, age at death,
    single year ages, five year age groups, single year of age,
    age interval, age group code, age grp, exact age, age at time of death,
    edad, idade, alter, eta, leeftijd, alder, ika,
    wiek, vek, altersgruppe, altersjahre, altersklasse, grupo de edad,
    grupo etario, groupe d age, classe d age, classe di eta, row column",
  year = "year, years, yr, t, period, calendar year, time, time period,
    year of death, ref date, annee, ano, anno, jahr, jaar, ar, periode,
    periodo, perioden, vuosi, rok",
  sex = "sex, gender, series, sexe, sexo, sesso, geschlecht, geslacht, kon,
    kjonn, sukupuoli, plec, sex code, gender code",
  cohort = "cohort, birth year, year of birth, generation, geburtsjahr",
  age_width = "age width", year_width = "year width", open = "open interval",
  type = "exposure type"
)

quantity_words <- c(
  deaths = "deaths, death, d, dx, dxt, dth, dths, died, dead, deces, obitos,
    defunciones, muertes, mortes, morti, decessi, gestorbene, sterbefalle,
    todesfalle, overledenen, doda, dode, fallecidos, zgony",
  exposures = "exposure, exposures, e, ex, ext, exp, expo, expos, etr,
    exposure risk, exposed risk, exposed, person years, personyears, py, pyrs,
    life years, central exposure, central exposures, initial exposure,
    initial exposures, central exposed risk, initial exposed risk, exposition,
    exposicao, exposicion",
  populations = "population, populations, pop, population size, lives,
    mid year population, midyear population, mean population,
    average population, population 1 january, population 31 december,
    populacao, poblacion, popolazione, bevolkerung, bevolking, folkmangd",
  rates = "rate, rates, mx, mxt, nmx, death rate, death rates, mortality rate,
    mortality rates, mortality, central death rate, crude rate, taux,
    central rate, central mortality rate, deathrate",
  qx = "qx, q, qxt, nqx, death probability, probability death,
    probability dying, probdeath, sterbewahrscheinlichkeit, sterftekans",
  lx = "lx, ix, l, survivors, survivor, surviving, living, survivants,
    number surviving, uberlebende, supervivientes, sobreviventes",
  expectancy = "life expectancy, expectation life, lifexp",
  value = "value, values, obs value, count, number, n"
)

is_total <- function(x) {
  says_of(x, paste0(
    "^((grand |sub ?)?total[set]?|sum|alle?|tous|todas( [la]+s)?|todos|tutte|",
    "ensemble|insgesamt|gesamt|zusammen|summe|totaal|i alt|yhteensa|ogolem|",
    "razem|celkem)( (alle? |le )?[a-z]+)?$| all ages$|^total[se]?( [a-z]+)+$"
  ))
}

is_unknown <- function(x) {
  age <- "(age|alter|edad|idade|eta|leeftijd|alder)"
  says_of(x, paste0(
    "^(", age, " )?(unk|unknown|unspecified|other|ns|u|x|inconnue?|onbekend|",
    "(not|non|no|nao|nicht) (stated|known|specified|reported|declar|precis|",
    "consta|e?specifica|indicat|bekannt)[a-z]*|ignor?ad[ao]|ignot[ao]|okand|",
    "desconhecid[ao]|desconocid[ao]|sconosciut[ao]|unbekannt(en|es)?|ukjent|",
    "ohne angabe|ukendt|uoplyst|tuntematon|nieznany|nieustalony)( ", age,
    "s?)?$"
  ))
}

# Whether each label's key matches a pattern of words. Numbers never do.
says_of <- function(x, pattern) {
  if (is.numeric(x)) {
    return(logical(length(x)))
  }
  for_distinct(as.character(x), function(x) {
    worded <- is.na(strtoi(x, 10L))
    worded[worded] <- grepl(pattern, name_key(x[worded]), perl = TRUE)
    worded
  })
}

# What each column name says: its `role` as a label of rows, or the `quantity`,
# `sex` and `year` of the values under it, as in "Male deaths 1990".
describe_names <- function(names) {
  folded <- fold_text(names)
  span <- paste0(
    "(?<!\\d)(1[6-9]|2[0-4])\\d\\d( ?[-./] ?\\d{4}|[-/]\\d\\d(?![-/])|[+-]$)?",
    "(?!\\d)"
  )
  at <- regexpr(span, folded, perl = TRUE)
  year <- rep(NA_character_, length(names))
  year[at > 0L] <- regmatches(folded, at)
  keys <- name_key(names)
  numbered <- grepl("\\d", names, perl = TRUE)
  bare <- replace(numbered, numbered, parse_years(names[numbered])$start %in%
    1600:2400)
  year[bare] <- names[bare]
  keys[bare] <- ""
  words <- heading_words(replace(names, bare, ""))
  parts <- describe_words(words, length(names))
  new_frame(list(
    role = look_up(keys, role_words),
    quantity = parts$quantity, sex = parts$sex, year = year
  ))
}

# A sex in brackets, other than a single letter. It waits for R/util-sex.R.
delayedAssign("bracketed_sex", sprintf(
  "\\((?!.\\))(%s)\\)", gsub(",\\s*", "|", toString(sex_words[1:2]))
))

# The `word`s of some headings, each with the `index` of its heading. Units,
# dates and brackets are left out, except brackets with a sex or a symbol.
heading_words <- function(names) {
  text <- fold_text(gsub("([a-z])([A-Z][a-z])", "\\1 \\2", names, perl = TRUE))
  if (any(grepl("[^a-z]", text, perl = TRUE))) {
    text <- gsub(bracketed_sex, " \\1 ", text, perl = TRUE)
    text <- gsub("[[(]([qlm])[(_]?x\\)?[])]", " =\\1x ", text, perl = TRUE)
    text <- gsub("\\d\\d?[./]\\d\\d?[./]\\d{4}|\\d{4}-\\d\\d-\\d\\d", " ",
      without_unit(text),
      perl = TRUE
    )
    text <- gsub("\\b[xy]?\\d{4}\\b", "", perl = TRUE, name_key(
      gsub("=([qlm]x)", "symbol\\1", text, perl = TRUE)
    ))
  }
  words <- strsplit(text, " ", fixed = TRUE)
  word <- unlist(words)
  if (m_is_female(word)) {
    word[word == "m"] <- "f"
  } else if (!any(text %in% c("f", "w"))) {
    # Alone, "m" is a death rate unless another column makes it a sex.
    word[rep(text == "m", lengths(words))] <- "mx"
  }
  list(word = word, index = rep(seq_along(words), lengths(words)))
}

describe_words <- function(words, n) {
  fillers <- c(
    "", "of", "to", "at", "on", "in", "no", "num", "nb", "sexes", "observed",
    "actual", "registered", "thousand"
  )
  word <- as.character(words$word)
  sexes <- look_up(word, sex_words)
  told <- is.na(sexes) & !word %in% fillers
  rest <- split(word[told], factor(words$index[told], seq_len(n)))
  phrases <- vapply(rest, quantity_phrase, "", USE.NAMES = FALSE)
  quantity <- look_up(phrases, quantity_words)
  # "Total male deaths" are males'.
  sex <- rep(NA_character_, n)
  for (one in c("total", "male", "female")) {
    sex[words$index[sexes %in% one]] <- one
  }
  sex[nzchar(phrases) & is.na(quantity)] <- NA
  list(quantity = quantity, sex = sex)
}

# A symbol in brackets, as in "Risk [q(x)]", settles the quantity.
quantity_phrase <- function(words) {
  symbol <- words[words %in% paste0("symbol", c("qx", "lx", "mx"))]
  if (length(symbol)) {
    return(substring(symbol[1L], 7L))
  }
  idle <- words %in% c("number", "count", "counts", "n")
  # A last letter marks a footnote, as in "Death probability a".
  idle <- idle | words %in% letters[1:3] & seq_along(words) > 2L
  paste(if (length(words) > 1L) words[!idle] else words, collapse = " ")
}

# A test for the header of a table of mortality, for read_records().
known_names <- function(columns) {
  function(cells) {
    about <- describe_names(cells)
    !is.na(about$role) | !is.na(about$quantity) | !is.na(about$sex) |
      !is.na(about$year) | fold_text(cells) %in% fold_text(unlist(columns))
  }
}
