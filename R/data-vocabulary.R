# The words by which columns and their values are recognised.

# A name without case, accents, punctuation or a unit in brackets.
name_key <- function(names) {
  names <- gsub("([a-z])([A-Z][a-z])", "\\1 \\2", names, perl = TRUE)
  names <- gsub("\\b(\\w)[(_]x(,? ?t)?\\)?$", "\\1x", fold_text(names))
  names <- gsub("(?<=.)[[(][^])]*[])]", " ", names, perl = TRUE)
  trimws(gsub("[\\s!-/:-@[-`{-~]+", " ", names, perl = TRUE))
}

# `words` lists the synonyms of each meaning, separated by commas.
look_up <- function(keys, words) {
  synonyms <- strsplit(words, ",\\s*")
  meanings <- rep(names(words), lengths(synonyms))
  meanings[match(keys, unlist(synonyms, use.names = FALSE))]
}

role_words <- c(
  age = "age, ages, x, age x, age group, agegroup, age band, age class, agegrp,
    age years, age in years, attained age, age last birthday, age at death,
    single year ages, five year age groups, single year of age,
    edad, idade, alter, eta, leeftijd, alder, row column",
  year = "year, years, yr, t, period, calendar year, time, time period,
    year of death, ref date, annee, ano, anno, jahr, jaar, ar, periode",
  sex = "sex, gender, series, sexe, sexo, sesso, geschlecht, geslacht, kon",
  cohort = "cohort, birth year, year of birth",
  age_width = "age width", year_width = "year width", open = "open interval",
  type = "exposure type"
)

quantity_words <- c(
  deaths = "deaths, death, d, dx, dxt, dth, dths, died, dead, deces, obitos,
    defunciones, muertes, mortes, morti, decessi, gestorbene, sterbefalle,
    todesfalle, overledenen, doda",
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
    mortality rates, mortality, central death rate, crude rate, taux",
  qx = "qx, q, qxt, nqx, death probability, probability death,
    probability dying, 1000qx, 1000 qx",
  lx = "lx, l, survivors, survivor, surviving, living, survivants",
  value = "value, values, obs value, count, number, n"
)

sex_words <- c(
  female = "female, females, f, w, woman, women, femme, femmes, feminin,
    feminino, femenino, mulher, mulheres, mujer, mujeres, weiblich, frauen,
    vrouwen, kvinnor, femmine",
  male = "male, males, m, h, man, men, homme, hommes, masculin, masculino,
    homem, homens, hombre, hombres, mannlich, manner, mannen, maschi",
  total = "total, totals, t, both, both sexes, all, all sexes, persons,
    all persons, unisex, hm, ensemble, insgesamt, totaal, totalt, totale"
)

sex_of <- function(x) {
  for_distinct(as.character(x), function(x) {
    keys <- name_key(x)
    if (m_is_female(keys)) keys[keys == "m"] <- "f"
    look_up(keys, sex_words)
  })
}

# Portuguese and Spanish files have H and M where English ones have M and F.
m_is_female <- function(keys) {
  all(c("h", "m") %in% keys) && !any(c("f", "w") %in% keys)
}

note_sex_codes <- function(keys, table) {
  if (m_is_female(keys)) {
    inform("assumed", "In {origin(table)$name}, {.val H} was read as male and
                       {.val M} as female.")
  }
}

is_total <- function(x) {
  for_distinct(as.character(x), function(x) {
    grepl(paste0(
      "^((grand |sub ?)?total[set]?|sum|all|tous|todas|todos|ensemble|",
      "insgesamt|gesamt|summe|totaal)( (all )?[a-z]+)?$"
    ), name_key(x))
  })
}

is_unknown <- function(x) {
  for_distinct(as.character(x), function(x) {
    grepl(paste0(
      "^(age )?(unk|unknown|not (stated|known|specified)|unspecified|other|",
      "ns|u|x|inconnu|ignorad[ao]|desconhecid[ao]|unbekannt)( age)?$"
    ), name_key(x))
  })
}

# What each column name says: its `role` as a label of rows, or the `quantity`,
# `sex` and `year` of the values under it, as in "Male deaths 1990".
describe_names <- function(names) {
  folded <- fold_text(names)
  span <- "(?<!\\d)(1[6-9]|2[0-4])\\d\\d( ?[-.] ?\\d{4}|-\\d\\d|[+-]$)?(?!\\d)"
  at <- regexpr(span, folded, perl = TRUE)
  year <- rep(NA_character_, length(names))
  year[at > 0L] <- regmatches(folded, at)
  keys <- name_key(names)
  bare <- parse_years(names)$start %in% 1600:2400
  year[bare] <- names[bare]
  keys[bare] <- ""
  words <- strsplit(gsub("\\b[xy]?\\d{4}\\b|\\b000\\b", "", keys), " +")
  if (m_is_female(unlist(words))) {
    words <- lapply(words, function(word) replace(word, word == "m", "f"))
  } else if (!any(keys %in% c("f", "w"))) {
    # Alone, "m" is a death rate unless another column makes it a sex.
    words[keys == "m"] <- "mx"
  }
  parts <- vapply(words, describe_words, c(quantity = "", sex = ""))
  data.frame(
    role = look_up(keys, role_words), quantity = parts["quantity", ],
    sex = parts["sex", ], year = year, row.names = NULL
  )
}

describe_words <- function(words) {
  sexes <- look_up(words, sex_words)
  fillers <- c(
    "", "of", "to", "at", "on", "in", "no", "num", "nb", "sexes", "observed",
    "actual", "registered", "per", "mille", "thousand", "thousands", "100", "10"
  )
  rest <- words[is.na(sexes) & !words %in% fillers]
  if (length(rest) > 1L) {
    rest <- setdiff(rest, c("number", "count", "counts", "n"))
  }
  quantity <- look_up(paste(rest, collapse = " "), quantity_words)
  understood <- length(rest) == 0L || !is.na(quantity)
  # "Total male deaths" are males'.
  sex <- intersect(c("female", "male", "total"), sexes)
  c(quantity, if (understood) sex[1L] else NA_character_)
}

# A test for the header of a table of mortality, for read_records().
known_names <- function(columns) {
  function(cells) {
    rowSums(!is.na(describe_names(cells))) > 0L |
      fold_text(cells) %in% fold_text(as.character(columns))
  }
}

# What a title says of the values below it. `population` is set only by the
# fixed form of HMD's title lines.
describe_title <- function(table) {
  title <- c(origin(table)$title, "")[1L]
  folded <- fold_text(sub("Last modified.*", "", title))
  says <- function(patterns) {
    names(patterns)[vapply(patterns, grepl, NA, x = folded, perl = TRUE)]
  }
  quantity <- says(c(
    table = "life tables?", rates = "(death|mortality) rates?",
    exposures = "exposure|exposed|person.years", deaths = "deaths",
    populations = "population"
  ))
  if (all(c("deaths", "exposures") %in% quantity)) quantity <- NULL
  sex <- says(c(female = "\\b(females?|women)\\b", male = "\\b(males?|men)\\b"))
  hmd <- paste0(
    "(?i),? +(deaths|exposure.to.risk|death rates|population size|life tables)",
    " *\\((period|cohort|abridged|lexis|1-year|5-year|\\d+x\\d+).*"
  )
  list(
    text = title, quantity = c(quantity, quantity_of_name(table))[1L],
    sex = if (length(sex) == 1L) sex,
    population = if (grepl(hmd, title, perl = TRUE)) {
      sub(hmd, "", title, perl = TRUE)
    },
    cohort = grepl("\\(cohort \\d+x\\d+\\)", folded)
  )
}

# HMD's own file names stand in for a title line that was removed.
quantity_of_name <- function(table) {
  name <- basename(origin(table)$file %||% "")
  found <- c(
    rates = grepl("(^|[._])Mx_\\d+x\\d+", name),
    populations = grepl("(^|[._])Population5?\\.txt", name)
  )
  c(names(found)[found], NA_character_)[1L]
}
