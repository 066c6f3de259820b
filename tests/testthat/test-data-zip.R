fault_file <- function(name) test_path("fixtures", "files", name)
qx_lines_at <- function(ages) sprintf("%d,%.6f", ages, 1e-4 * 1.08^ages)
bytes_of <- function(file) readBin(file, "raw", file.size(file))

# The bytes of a compressed file with one stream for each argument.
packed_bytes <- function(connect, ...) {
  file <- tempfile()
  for (lines in list(...)) {
    connection <- connect(file, "ab")
    writeLines(lines, connection)
    close(connection)
  }
  bytes_of(file)
}

test_that("the checksum is the standard CRC-32", {
  expect_equal(
    cpp_checksum(charToRaw("123456789")), as.raw(c(0x26, 0x39, 0xf4, 0xcb))
  )
})

test_that("a compressed file is read whole or not at all", {
  qx <- round(1e-4 * 1.08^(0:110), 6L)
  for (connect in list(gzfile, bzfile, xzfile)) {
    bytes <- packed_bytes(
      connect, c("age,qx", qx_lines_at(0:50)), qx_lines_at(51:110)
    )
    expect_equal(read_life_table(text_file(bytes))$qx, qx)
    for (size in c(20L, length(bytes) - c(1L, 6L, 9L, 100L))) {
      cut <- text_file(bytes[seq_len(size)])
      expect_refusal(read_life_table(cut), "file", "cut short")
    }
    for (at in c(100L, length(bytes) - 60L)) {
      changed <- text_file(replace(bytes, at, xor(bytes[at], as.raw(4L))))
      expect_refusal(read_life_table(changed), "file", "damaged")
    }
  }
  padded <- c(packed_bytes(gzfile, clean_lines), raw(50L))
  expect_clean(read_mortality(text_file(padded)))
  expect_refusal(
    read_mortality(fault_file("cut_short.csv.gz")), "file", "cut short"
  )
})

test_that("a zip archive says why it cannot be read", {
  read <- function(name) read_life_table(fault_file(name))
  expect_refusal(read("wrong_checksum.zip"), "file", "damaged: its checksum")
  expect_refusal(read("with_password.zip"), "file", "by a password")
  bytes <- bytes_of(zip_file(list(a.csv = clean_lines)))
  method <- grepRaw("PK\1\2", bytes, fixed = TRUE) + 10L
  deflate64 <- text_file(replace(bytes, method, as.raw(9L)))
  expect_refusal(read_mortality(deflate64), "file", "method")
  expect_refusal(read_mortality(text_file(bytes[1:90])), "file", "cut short")
})

test_that("a member's name may be in the code page of DOS", {
  skip_if_not(l10n_info()[["UTF-8"]])
  bytes <- bytes_of(zip_file(list(
    "M_nner.csv" = clean_lines, "other.csv" = "nothing"
  )))
  at <- grepRaw("M_nner", bytes, fixed = TRUE, all = TRUE) + 1L
  file <- text_file(replace(bytes, at, as.raw(0x84)))
  expect_refusal(read_mortality(file), "ambiguous", "M\u00e4nner.csv")
  expect_clean(read_mortality(file, sheet = "M\u00e4nner.csv"))
})

test_that("entities are decoded once, and unknown ones are kept", {
  expect_equal(
    decode_entities(c("&auml;&#233;&#x20AC;&nbsp;&le;", "&amp;lt; R&D; &#10;")),
    c("\u00e4\u00e9\u20ac\u00a0\u2264", "&lt; R&D; &#10;")
  )
  expect_equal(decode_entities("&quot;&apos;", except = "\""), "&quot;'")
  expect_equal(decode_entities("&nosuch;"), "&nosuch;")
})

test_that("a blank age is not offered as a label", {
  file <- text_file("age,qx", ",0.01", "61,0.012", "62,0.014")
  expect_refusal(read_life_table(file), "value", "line 2.*Fill it in")
})

test_that("a huge cell is quoted in short, and huge requests are refused", {
  for (cell in c(strrep("x", 6e4), strrep("\u00e9 1", 2e4))) {
    for (line in c(paste0("61,", cell), paste0(cell, ",0.2"))) {
      file <- text_file("age,qx", "60,0.1", line, "62,0.3")
      error <- expect_error(read_life_table(file), class = "mortrend_error")
      expect_lt(nchar(conditionMessage(error)), 800L)
      expect_match(conditionMessage(error), "line\\s+3")
    }
  }
  long <- strrep("{a}", 1e4)
  short <- "^(\\{a\\})+\\s+\\.\\.\\.\\s+\\}(\\{a\\})+$"
  expect_warning(warn("value", "{long}"), short)
  expect_message(inform("value", "{long}"), short)
  file <- text_file(clean_lines)
  expect_refusal(read_mortality(file, header = 1:1e8), "argument", "header")
  wide <- text_file(rep(paste(1:20000, collapse = ","), 3L))
  expect_refusal(read_life_table(wide), "size", "16,384 columns")
})
