# HTML entities, which tables that were copied from the web still have.

# Latin-1 has its named characters in this order, from code 160.
entity_codes <- c(
  stats::setNames(160:255, strsplit(
    "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy
    reg macr deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo
    frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring AElig
    Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve
    Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN
    szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc
    euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml
    divide oslash ugrave uacute ucirc uuml yacute thorn yuml", "\\s+"
  )[[1L]]),
  quot = 34L, amp = 38L, apos = 39L, lt = 60L, gt = 62L, thinsp = 8201L,
  ndash = 8211L, mdash = 8212L, rsquo = 8217L, hellip = 8230L, permil = 8240L,
  euro = 8364L, minus = 8722L, le = 8804L, ge = 8805L
)

# Entities for the characters in `except` stay as they are.
decode_entities <- function(text, except = character()) {
  at <- grep("&", text, fixed = TRUE, useBytes = TRUE)
  if (length(at) == 0L) {
    return(text)
  }
  pattern <- "&([A-Za-z0-9]{2,6}|#[0-9]{2,5}|#[xX][0-9A-Fa-f]{2,4});"
  found <- unique(unlist(regmatches(
    text[at], gregexpr(pattern, text[at], perl = TRUE, useBytes = TRUE)
  )))
  names <- substr(found, 2L, nchar(found) - 1L)
  codes <- entity_codes[names]
  number <- startsWith(names, "#")
  codes[number] <- as.numeric(sub("^#", "0", names[number]))
  characters <- intToUtf8(codes, multiple = TRUE)
  wanted <- which(codes >= 32L & !characters %in% c(except, NA))
  # An ampersand comes last, so that it starts no further entity.
  for (i in wanted[order(codes[wanted] == 38L)]) {
    text[at] <- gsub(found[i], characters[i], text[at],
      fixed = TRUE, useBytes = TRUE
    )
  }
  Encoding(text[at]) <- "UTF-8"
  text
}
