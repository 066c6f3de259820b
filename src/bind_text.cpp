#include <Rcpp/Lightest>
#include <algorithm>
#include <boost/crc.hpp>
#include <cfloat>
#include <cstdlib>
#include <string>
#include <string_view>
#include <vector>

#include "core/text/fields.h"
#include "core/text/numerals.h"

namespace {

constexpr R_xlen_t kItemsBetweenPolls = 1 << 16;
// As many as a spreadsheet has.
constexpr R_xlen_t kMaxColumns = 16384;

std::string_view view_of(SEXP text) {
  return {CHAR(text), static_cast<std::size_t>(LENGTH(text))};
}

// Verbatim, only a line with nothing on it is empty.
bool is_empty(const std::vector<mortrend::Field>& fields, bool verbatim) {
  if (verbatim && fields.size() > 1) return false;
  return std::all_of(fields.begin(), fields.end(), [&](const auto& field) {
    return !(verbatim && field.quoted) && mortrend::trimmed(field.text).empty();
  });
}

// `above` is the cell above, which a column of labels often repeats.
SEXP as_cell(const mortrend::Field& field, bool verbatim, SEXP above,
             std::string& buffer) {
  std::string_view text = field.text;
  if (field.quoted) text = mortrend::undoubled(text, buffer);
  if (!verbatim || !field.quoted) text = mortrend::trimmed(text);
  if (verbatim && !field.quoted && text == "NA") return NA_STRING;
  if (above != NA_STRING && view_of(above) == text) return above;
  return Rf_mkCharLenCE(text.data(), static_cast<int>(text.size()), CE_UTF8);
}

// Short numbers come out as in read.csv(). R's parser can miss the last bit of
// longer ones, which C's does not.
double value_of(const std::string& plain) {
  return mortrend::significant_digits(plain) <= DBL_DIG
             ? R_strtod(plain.c_str(), nullptr)
             : std::strtod(plain.c_str(), nullptr);
}

// "." is missing. False for anything else but a plain number without a sign.
bool append_count(std::string_view text, std::string& plain,
                  std::vector<double>& values) {
  const bool valid = mortrend::read_numeral(text, '.', plain) &&
                     plain == text && text.find_first_of("+-e") == text.npos;
  values.push_back(valid ? value_of(plain) : NA_REAL);
  return valid || text == ".";
}

}  // namespace

// The bytes as text marked UTF-8, without zero bytes, byte-order marks at the
// start or an end-of-file mark, and with every line ending in "\n".
// [[Rcpp::export(rng = false)]]
SEXP cpp_plain_text(Rcpp::RawVector bytes) {
  std::string_view text(reinterpret_cast<const char*>(bytes.begin()),
                        bytes.size());
  std::string buffer;
  text = mortrend::plain_lines(text, buffer);
  return Rf_ScalarString(
      Rf_mkCharLenCE(text.data(), static_cast<int>(text.size()), CE_UTF8));
}

// The CRC-32 of zip and gzip, lowest byte first, as they store it.
// [[Rcpp::export(rng = false)]]
Rcpp::RawVector cpp_checksum(Rcpp::RawVector bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.begin(), bytes.size());
  Rcpp::RawVector sum(4);
  for (int i = 0; i < 4; ++i) sum[i] = (crc.checksum() >> (8 * i)) & 0xFFU;
  return sum;
}

// Below line `header`, each year has the same ages, and each line its year, its
// age and `width` numbers, with spaces between. Gives the labels of the `years`
// and `ages` and a column of `values` for each line, or NULL if it is not so.
// [[Rcpp::export(rng = false)]]
SEXP cpp_read_years(const Rcpp::CharacterVector& text, int header, int width) {
  std::vector<std::string> years, ages;
  std::vector<double> values;
  std::string plain;
  std::size_t age = 0;
  mortrend::RecordReader reader(view_of(STRING_ELT(text, 0)), ' ');
  while (reader.next()) {
    const std::vector<mortrend::Field>& fields = reader.fields();
    if (fields.empty() || static_cast<int>(reader.line()) <= header) continue;
    if (static_cast<int>(fields.size()) != width + 2) return R_NilValue;
    if (years.empty() || fields[0].text != years.back()) {
      if (age != ages.size()) return R_NilValue;
      years.emplace_back(fields[0].text);
      age = 0;
    }
    if (years.size() == 1) ages.emplace_back(fields[1].text);
    if (age == ages.size() || fields[1].text != ages[age++]) return R_NilValue;
    for (int j = 0; j < width; ++j) {
      if (!append_count(fields[2 + j].text, plain, values)) return R_NilValue;
    }
  }
  if (years.empty() || age != ages.size()) return R_NilValue;
  const int lines = static_cast<int>(years.size() * ages.size());
  return Rcpp::List::create(
      Rcpp::Named("years") = years, Rcpp::Named("ages") = ages,
      Rcpp::Named("values") = Rcpp::NumericMatrix(width, lines, values.data()));
}

// The records that are not empty, or NULL if they have over `max_cells` cells
// or too many columns. `verbatim` allows any number of columns, keeps the
// spaces in quotes, and makes a bare NA missing. `quoted` says which columns
// have a quoted field below the first record.
// [[Rcpp::export(rng = false)]]
SEXP cpp_split_fields(const Rcpp::CharacterVector& text, char separator,
                      double max_cells, bool verbatim) {
  const std::string_view all = view_of(STRING_ELT(text, 0));
  R_xlen_t rows = 0, width = 1;
  for (mortrend::RecordReader reader(all, separator); reader.next();) {
    if (is_empty(reader.fields(), verbatim)) continue;
    width = std::max(width, static_cast<R_xlen_t>(reader.fields().size()));
    if (++rows % kItemsBetweenPolls == 0) Rcpp::checkUserInterrupt();
  }
  if (static_cast<double>(rows) * width > max_cells) return R_NilValue;
  if (!verbatim && width > kMaxColumns) return R_NilValue;

  Rcpp::CharacterMatrix cells(static_cast<int>(rows), static_cast<int>(width));
  Rcpp::IntegerVector lines(rows), counts(rows);
  Rcpp::LogicalVector quoted(width);
  std::string buffer;
  R_xlen_t row = 0;
  for (mortrend::RecordReader reader(all, separator); reader.next();) {
    if (is_empty(reader.fields(), verbatim)) continue;
    R_xlen_t column = 0;
    for (const mortrend::Field& field : reader.fields()) {
      const R_xlen_t at = row + column * rows;
      SEXP above = row > 0 ? STRING_ELT(cells, at - 1) : NA_STRING;
      SET_STRING_ELT(cells, at, as_cell(field, verbatim, above, buffer));
      if (field.quoted && row > 0) quoted[column] = true;
      ++column;
    }
    lines[row] = static_cast<int>(reader.line());
    counts[row] = static_cast<int>(column);
    if (++row % kItemsBetweenPolls == 0) Rcpp::checkUserInterrupt();
  }
  return Rcpp::List::create(
      Rcpp::Named("cells") = cells, Rcpp::Named("lines") = lines,
      Rcpp::Named("fields") = counts, Rcpp::Named("quoted") = quoted);
}

// Each text as a number with this decimal mark, or NA.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_read_numbers(const Rcpp::CharacterVector& text,
                                     char decimal) {
  const R_xlen_t n = text.size();
  Rcpp::NumericVector values(Rcpp::no_init(n));
  std::string plain;
  for (R_xlen_t i = 0; i < n; ++i) {
    if ((i + 1) % kItemsBetweenPolls == 0) Rcpp::checkUserInterrupt();
    const bool valid =
        mortrend::read_numeral(view_of(STRING_ELT(text, i)), decimal, plain);
    values[i] = valid ? value_of(plain) : NA_REAL;
  }
  return values;
}

// Plain numbers rounded correctly, which is the same on every machine.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_nearest_doubles(const Rcpp::CharacterVector& text) {
  Rcpp::NumericVector values(Rcpp::no_init(text.size()));
  for (R_xlen_t i = 0; i < text.size(); ++i) {
    values[i] = std::strtod(CHAR(STRING_ELT(text, i)), nullptr);
  }
  return values;
}
