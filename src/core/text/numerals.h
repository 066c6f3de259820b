// Numbers as people write them, with either decimal mark.
#ifndef MORTREND_CORE_TEXT_NUMERALS_H_
#define MORTREND_CORE_TEXT_NUMERALS_H_

#include <string>
#include <string_view>

namespace mortrend {

// Whether `text` is a number with the mark `decimal`, '.' or ','. Thousands may
// be separated by the other mark, by spaces or by apostrophes. The form 1.5e3
// passes with either mark. If it is, `plain` is the number as C writes it.
bool read_numeral(std::string_view text, char decimal, std::string& plain);

// The digits of a plain number, from its first that is not 0 to its exponent.
int significant_digits(std::string_view plain);

}  // namespace mortrend

#endif  // MORTREND_CORE_TEXT_NUMERALS_H_
