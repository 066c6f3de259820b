// Splits delimited UTF-8 text, whose lines end in "\n", into fields.
#ifndef MORTREND_CORE_TEXT_FIELDS_H_
#define MORTREND_CORE_TEXT_FIELDS_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace mortrend {

struct Field {
  std::string_view text;  // Without its quotes; inner ones are still doubled.
  bool quoted;
};

// A field is quoted only if a quote opens it and another closes it, so that one
// as in 5'11" cannot swallow the next rows.
class RecordReader {
 public:
  // The separator ' ' stands for any run of spaces and tabs.
  RecordReader(std::string_view text, char separator)
      : text_(text), separator_(separator) {}

  // Reads the next record, or returns false at the end of the text.
  bool next();
  const std::vector<Field>& fields() const { return fields_; }
  // The line on which the record starts, from 1.
  std::size_t line() const { return first_line_; }

 private:
  bool ends_field(std::size_t at) const;
  std::size_t skip_padding(std::size_t at) const;
  bool read_quoted();
  void read_bare();

  std::string_view text_;
  char separator_;
  std::size_t at_ = 0, line_ = 1, first_line_ = 0;
  std::vector<Field> fields_;
};

// Without zero bytes, byte-order marks at the start or an end-of-file mark, and
// with "\n" for every line end. `buffer` holds it if it has to be rewritten.
std::string_view plain_lines(std::string_view text, std::string& buffer);

// Without white space at either end, the no-break and zero-width kinds too.
std::string_view trimmed(std::string_view text);

// A quoted field's text with each doubled quote made single, in `buffer`.
std::string_view undoubled(std::string_view text, std::string& buffer);

}  // namespace mortrend

#endif  // MORTREND_CORE_TEXT_FIELDS_H_
