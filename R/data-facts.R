# What a file says about itself, as a record of facts (see R/util-facts.R).
# Titles, the names of the sheet and the file, headings and constant columns all
# go through read_texts(), which also keeps the words that it does not know.

# The phrases that state each value of a fact. If a text names several
# quantities, the first here counts: "deaths in the population" are deaths.
fact_words <- list(
  quantity = c(
    table = "life table, life tables, mortality table, table mortalite,
      sterbetafel, probability, probabilities, probabilites, quotients",
    rates = "death rate, death rates, mortality rate, mortality rates, taux",
    exposures = "exposure, exposures, exposed, person years, exposition",
    deaths = "deaths, deces, obitos, defunciones, decessi, gestorbene,
      sterbefalle, todesfalle, overledenen, doda, zgony",
    populations = "population, populations, populacao, poblacion, popolazione,
      bevolkerung, bevolking, folkmangd"
  ),
  counted = c(
    start = "1 jan, jan 1, 1 ene, 1 gen, start year, beginning year",
    middle = "mid year, midyear, mean, average, moyenne, 1 jul, jul 1, 1 lug,
      30 jun, jun 30, 30 giu",
    end = "year end, end year, 31 dec, dec 31, 31 dez, 31 dic"
  ),
  type = c(
    initial = "initial exposure, initial exposures, initial exposed,
      exposure initial, exposures initial, type initial",
    central = "central exposure, central exposures, central exposed, mx,
      type central, central rate, central rates, central death,
      central mortality, rates period, rates cohort, rates 1 x"
  ),
  period = c(generation = "cohort 1 x, cohort 5 x, year birth, birth year,
    by generation, par generation, annee naissance, geburtsjahr,
    age cohort, age generation"),
  age = c(
    "last birthday" = "last birthday, alb, revolu, revolus",
    "nearest birthday" = "nearest birthday, age nearest, anb",
    "next birthday" = "next birthday",
    "reached in the year" = "age reached, age atteint"
  )
)

# The codes by which HMD and Eurostat name their files. Other words of a file's
# name are too loosely chosen to state anything but a sex.
file_codes <- list(
  quantity = c(
    rates = "mx 1 x, mx 5 x", deaths = "magec, mager",
    populations = "pjan, pjangroup, d 2 jan, population txt, population 5 txt"
  ),
  sex = c(female = "fltper, fltcoh", male = "mltper, mltcoh"),
  counted = c(start = "pjan, pjangroup, d 2 jan"),
  type = c(central = "mx 1 x, mx 5 x"),
  period = c(generation = "c exposures, c mx, c deaths, fltcoh, mltcoh,
    bltcoh"),
  age = c("last birthday" = "magec", "reached in the year" = "mager")
)

# Words that state no fact, or a unit that R/data-units.R reads.
plain_words <- "a, an, and, the, by, for, from, to, at, on, in, per, with, each,
  table, data, dataset, sheet, tabelle, feuil, hoja, blad, annual, frequency,
  unit, measure, nr, no, num, nb, observed, actual, registered, provisional,
  single, sexes, size, risk, abridged, lexis, labels, codes, demo, txt, id, p,
  improvement, scale, aa, bb, mp, thousand, thousands, ths, million, millions,
  milliers, in tausend, cent, percent, mille, et, par, pour, au, du, des, la,
  le, les, chaque, nombre, annuel, nach, und, der, por, y, ax, px, tx"

place_words <- c(place = "country, country name, region, geo, area, location,
  pop name, geopolitical entity, pays, pais, land")

# Every known `phrase`, with the `fact` and `value` that it states, and whether
# it counts in a file's name.
delayedAssign("known_phrases", local({
  rows <- function(fact, words, in_names) {
    phrases <- strsplit(words, ",\\s*")
    data.frame(
      phrase = unlist(phrases, use.names = FALSE), fact = fact,
      value = rep(names(words), lengths(phrases)), in_names = in_names
    )
  }
  sexes <- rows("sex", sex_words, TRUE)
  # "Total" and "M" are sexes only in a pair such as "Sex: Total".
  pairs <- merge(sexes, list(label = rows("", role_words["sex"], NA)$phrase))
  pairs$phrase <- paste(pairs$label, pairs$phrase)
  alone <- nchar(sexes$phrase) > 1L & sexes$value != "total" |
    grepl("sex", sexes$phrase)
  idle <- c(role_words[names(role_words) != "cohort"], quantity_words,
    sex_words["total"], place_words, idle = plain_words
  )
  do.call(rbind, unname(c(
    Map(rows, names(fact_words), fact_words, FALSE),
    Map(rows, names(file_codes), file_codes, TRUE),
    list(sexes[alone, ], pairs[names(sexes)], rows("", idle, FALSE))
  )))
}))

# The words of some texts: each as it is `written`, its `key`, the number of its
# `text`, and that of its `clause`, which ends at a bracket or a comma.
split_words <- function(texts) {
  spaced <- gsub("(\\d+|[][(),;]|(?<=[a-z])(?=[A-Z][a-z]).)", " \\1", texts,
    perl = TRUE
  )
  spaced <- gsub("(\\d|[][(),;])(?!\\d)", "\\1 ", spaced, perl = TRUE)
  words <- strsplit(spaced, "[^][(),;\\pL\\pM\\d]+", perl = TRUE)
  written <- as.character(unlist(words))
  text <- rep(seq_along(words), lengths(words))
  # Months go by their first three letters, in most languages.
  key <- sub(paste0(
    "^0(?=\\d)|^(jan|ene|gen|jul|lug|jun|giu|de[cz]|dic)\\K",
    "(uary?|uari|vier|eiro|ro|naio|[yie]|[il]?io|ho|gno|i?emb[ero]+)$"
  ), "", sub("^jui(l|n)(let)?$", "ju\\1", fold_text(written)), perl = TRUE)
  ends <- key %in% c("(", ")", "[", "]", ",", ";")
  kept <- !ends & !key %in% c("", "of", "de", "st", "th", "er", "o")
  lapply(list(
    written = written, key = key, text = text, clause = cumsum(ends) + text
  ), `[`, kept)
}

# The `fact`s and `value`s that `texts` state, each with the number of its
# `text`. `where` says what each text is, and `known` has further words that are
# understood.
read_texts <- function(texts, where, known = NULL) {
  words <- split_words(texts)
  named <- where == "the file's name"
  understood <- words$key %in% known | !is.na(strtoi(words$key, 10L))
  phrase <- words$key
  row <- text <- integer()
  # Phrases have up to four words.
  for (more in 0:3) {
    last <- seq_along(phrase) + more
    if (more > 0L) phrase <- paste(phrase, words$key[last])
    at <- which(phrase %in% known_phrases$phrase &
      words$text == words$text[last])
    understood[rep(at, each = more + 1L) + 0:more] <- TRUE
    rows <- lapply(phrase[at], function(x) which(known_phrases$phrase == x))
    row <- c(row, unlist(rows))
    text <- c(text, rep(words$text[at], lengths(rows)))
  }
  kept <- nzchar(known_phrases$fact[row]) &
    (known_phrases$in_names[row] | !named[text])
  kept <- intersect(order(text, row), which(kept))
  said <- c(lapply(known_phrases, `[`, row[kept]), list(text = text[kept]))
  clear <- clear_statements(said, tabulate(words$text, length(texts)))
  unclear <- !clear & said$fact != "quantity"
  understood[words$text %in% said$text[unclear] &
    words$key %in% unlist(strsplit(said$phrase[unclear], " "))] <- FALSE
  unread <- unread_clauses(words, !understood & !named[words$text], where)
  Map(c, lapply(said[names(unread)], `[`, clear), unread)
}

# A text that gives a fact two values, as "men and women" does, states neither.
# Nor does a word with other meanings, as in "Isle of Man", unless it is alone.
clear_statements <- function(said, sizes) {
  group <- paste(said$text, said$fact)
  differs <- said$value != said$value[match(group, group)]
  counts <- said$fact == "quantity"
  both <- counts & group %in% group[said$value == "exposures"] &
    group %in% group[said$value == "deaths"]
  !differs & !both & (counts | !group %in% group[differs]) &
    !(said$phrase %in% c("man", "mand", "donne") & sizes[said$text] > 1L)
}

# Each clause from its first `unknown` word to its last. The unit is in doubt
# too if that is part of a longer heading, or is most of a clause of other text
# and more than a name in capitals.
unread_clauses <- function(words, unknown, where) {
  at <- unname(split(which(unknown), words$clause[unknown]))
  text <- words$text[vapply(at, min, 0L)]
  quoted <- vapply(at, function(i) {
    paste(words$written[min(i):max(i)], collapse = " ")
  }, "")
  sizes <- tabulate(words$clause)[unique(words$clause[unknown])]
  doubted <- ifelse(where[text] == "a heading", tabulate(words$text)[text] > 1L,
    lengths(at) > sizes / 2 & grepl("(^| )[^A-Z ]", quoted, perl = TRUE)
  )
  list(
    fact = rep(c("unread", "unit"), c(length(at), sum(doubted))),
    value = c(clip_text(quoted, 80L), rep("as written", sum(doubted))),
    text = c(text, text[which(doubted)])
  )
}

hmd_title <- paste0(
  "(?i),? +(?=(deaths|exposure.to.risk|death rates|population size|",
  "life tables) *\\((period|cohort|abridged|lexis|1-year|5-year|\\d+x\\d+))"
)

# The record of a table, in order of authority. Its further column `j` is the
# column of `values` that a fact belongs to, or NA for the whole table.
table_facts <- function(table, roles, values, others, chosen) {
  about <- origin(table)
  title <- title_places(about$title)
  constant <- constant_columns(table, c(others, roles[["type"]]))
  keys <- name_key(names(constant))
  placed <- !is.na(look_up(keys, place_words))
  texts <- list(
    "a heading" = heading_texts(table, roles, values, chosen),
    "a column" = paste(names(constant), constant)[!placed],
    "the title" = title$rest, "the sheet's name" = about$workbook$sheet,
    "the file's name" = c(basename(about$file %||% ""), about$dataset)
  )
  where <- rep(names(texts), lengths(texts))
  codes <- if (!all(is.na(values$sex))) c("f", "m", "h", "w")
  texts <- unlist(texts, use.names = FALSE)
  # A title or a sheet that is just "Total" speaks of the sexes.
  alone <- where != "a heading" & tolower(texts) %in% c("total", "persons")
  said <- read_texts(replace(texts, alone, "both sexes"), where, codes)
  # A footnote that names a sex may be about the whole table, or any part.
  notes <- as.character(about$footer[!is.na(sex_named(about$footer))])
  facts <- new_facts("", said$fact, said$value,
    ifelse(said$fact == "unit", "assumed", "file"), where[said$text],
    j = values$j[said$text]
  )
  # The layout has the quantity and the sex of each heading already.
  kept <- facts$where != "a heading" | !facts$fact %in% c("quantity", "sex") |
    facts$fact == "sex" & !is.na(facts$j) & is.null(codes)
  # The Society of Actuaries' layout has its own parser for all but the age.
  if (!is.null(about$soa)) kept <- facts$fact == "age"
  join_facts(
    new_facts("", "sex", about$soa$sex, "file", "the title", j = NA),
    some_facts(facts, kept),
    new_facts("", "unread", clip_text(notes, 80L), "file", "a note", j = NA),
    new_facts("", "place", title$place, "file", "the title", j = NA),
    new_facts("", "place", constant[placed], "file",
      paste("the column", keys[placed]),
      j = NA
    )
  )
}

# The whole heading of each column of values, and then of the ages and years.
# Of those, one that the user has `chosen` is explained, unless it has brackets
# or speaks of cohorts.
heading_texts <- function(table, roles, values, chosen) {
  explained <- which(chosen & !grepl("(", names(table), fixed = TRUE) &
    !look_up(name_key(names(table)), role_words) %in% "cohort")
  j <- c(values$j, setdiff(c(roles[["age"]], roles[["year"]]), explained))
  parts <- heading_parts(table)[, j, drop = FALSE]
  parts[parts %in% c(values$year, values$age)] <- ""
  # "Cohort" may mean many things, but not as the heading of a row of years.
  if (!anyNA(values$year)) {
    parts[look_up(name_key(parts), role_words) %in% "cohort"] <- "year of birth"
  }
  join_cells(parts, 2L)
}

# The `place` in HMD's fixed title or in a line such as "Country: France", and
# the `rest` of the lines, without their sources and dates of issue.
title_places <- function(lines) {
  lines <- sub(paste0(
    "(?i)(last (modified|updated)|data extracted|^(source|quelle|fonte)s?\\b)",
    ".*| \\[sex\\]"
  ), "", substr(lines, 1L, 1000L), perl = TRUE)
  at <- regexpr(hmd_title, lines, perl = TRUE)
  place <- substr(lines, 1L, at - 1L)
  rest <- substring(lines, at + 1L)
  label <- regexpr("^[^:]+: *|^Geo.*\\(reporting\\) ", lines, perl = TRUE)
  for (i in which(label > 0L & at < 0L)) {
    size <- attr(label, "match.length")[i]
    if (!is.na(look_up(name_key(substr(lines[i], 1L, size)), place_words))) {
      place[i] <- substring(lines[i], size + 1L)
      rest[i] <- ""
    }
  }
  list(place = place[nzchar(place)], rest = rest)
}

# The one text of each of the columns `j` that has only one, named by heading.
# Eurostat's notes on its own files are left out.
constant_columns <- function(table, j) {
  notes <- "(?i)^(freq|dataflow|structure|last update|obs_|conf_|source)"
  columns <- unclass(table)[j[!grepl(notes, names(table)[j], perl = TRUE)]]
  vapply(Filter(function(x) {
    is.character(x) && nzchar(x[1L]) && x[1L] == x[length(x)] && all(x == x[1L])
  }, columns), `[`, "", 1L)
}

# What a layout states of some of its columns of values, as a record of `input`.
stated_facts <- function(layout, input = "", j = layout$values$j) {
  facts <- some_facts(layout$facts, layout$facts$j %in% c(NA, j))
  new_facts(input, facts$fact, facts$value, facts$source, facts$where)
}

# The values that a layout states for a fact, in order of authority.
stated <- function(layout, fact) {
  as.character(unique(layout$facts$value[layout$facts$fact == fact]))
}

# The record of a choice: what has been `settled`, and whatever else the file
# says of those columns.
choice_facts <- function(layout, choice, settled = NULL) {
  table <- layout$table
  input <- choice$input
  given <- given_scale(origin(table)$options, choice$quantity)
  own <- column_scale(table, choice$values$j[1L], choice$quantity, choice$rows)
  unit <- function(x) if (length(x)) paste("times", plain_numbers(x))
  settled <- join_facts(settled, choice$facts, settle_fact(input, "unit",
    new_facts(input, "unit", unit(setdiff(own, 1)), "file", "a heading"),
    unit(given), "scale",
    name = origin(table)$name, signal = warn
  ))
  rest <- stated_facts(layout, input, choice$values$j)
  wanted <- setdiff(c("place", "age", "unit", "unread"), settled$fact)
  join_facts(settled, some_facts(rest, rest$fact %in% wanted))
}
