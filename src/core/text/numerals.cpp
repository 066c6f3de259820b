#include "core/text/numerals.h"

#include <cstddef>

namespace mortrend {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

// Each of these moves what it finds from the front of `text` to `plain`.
std::size_t take_digits(std::string_view& text, std::string& plain) {
  std::size_t n = 0;
  while (n < text.size() && is_digit(text[n])) ++n;
  plain.append(text.data(), n);
  text.remove_prefix(n);
  return n;
}

void take_sign(std::string_view& text, std::string& plain) {
  if (!text.empty() && (text.front() == '-' || text.front() == '+')) {
    plain += text.front();
    text.remove_prefix(1);
  }
}

bool take_thousands(std::string_view& text, std::string& plain) {
  const char mark = text.front();
  while (!text.empty() && text.front() == mark) {
    text.remove_prefix(1);
    if (take_digits(text, plain) != 3) return false;
  }
  return true;
}

bool is_exponent(char c) { return c == 'e' || c == 'E'; }

bool take_exponent(std::string_view& text, std::string& plain) {
  if (text.empty() || !is_exponent(text.front())) return true;
  plain += 'e';
  text.remove_prefix(1);
  take_sign(text, plain);
  return take_digits(text, plain) > 0;
}

bool is_scientific(std::string_view text) {
  return text.size() > 4 && is_digit(text[0]) && text[1] == '.' &&
         text.find_first_of("eE") != text.npos;
}

}  // namespace

bool read_numeral(std::string_view text, char decimal, std::string& plain) {
  plain.clear();
  take_sign(text, plain);
  if (text.empty()) return false;
  if (decimal == ',' && is_scientific(text)) decimal = '.';
  const bool leading_zero = text.front() == '0';
  std::size_t digits = take_digits(text, plain);
  if (!text.empty() && text.front() != decimal &&
      std::string_view(".,' ").find(text.front()) != text.npos) {
    if (digits == 0 || digits > 3 || leading_zero) return false;
    if (!take_thousands(text, plain)) return false;
  }
  if (!text.empty() && text.front() == decimal) {
    plain += '.';
    text.remove_prefix(1);
    digits += take_digits(text, plain);
  }
  return digits > 0 && take_exponent(text, plain) && text.empty();
}

int significant_digits(std::string_view plain) {
  int digits = 0;
  for (const char c : plain) {
    if (is_exponent(c)) break;
    if (is_digit(c) && (digits > 0 || c != '0')) ++digits;
  }
  return digits;
}

}  // namespace mortrend
