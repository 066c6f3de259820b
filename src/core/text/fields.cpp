#include "core/text/fields.h"

#include <algorithm>
#include <array>

namespace mortrend {
namespace {

constexpr std::array<std::string_view, 13> kSpaces = {
    " ",
    "\t",
    "\n",
    "\v",
    "\f",
    "\xc2\xa0",       // No-break
    "\xe2\x80\x82",   // En
    "\xe2\x80\x83",   // Em
    "\xe2\x80\x89",   // Thin
    "\xe2\x80\x8b",   // Zero-width
    "\xe2\x80\xaf",   // Narrow no-break
    "\xe3\x80\x80",   // Ideographic
    "\xef\xbb\xbf"};  // Byte-order mark

bool is_visible_ascii(char c) { return c > ' ' && c <= '~'; }

// The length of the space that starts or ends the text, or 0.
std::size_t space_at_edge(std::string_view text, bool start) {
  if (text.empty() || is_visible_ascii(start ? text.front() : text.back())) {
    return 0;
  }
  for (const std::string_view space : kSpaces) {
    const std::size_t n = space.size();
    if (n <= text.size() &&
        text.substr(start ? 0 : text.size() - n, n) == space) {
      return n;
    }
  }
  return 0;
}

}  // namespace

bool RecordReader::ends_field(std::size_t at) const {
  return at == text_.size() || text_[at] == separator_ || text_[at] == '\n' ||
         (separator_ == ' ' && text_[at] == '\t');
}

std::size_t RecordReader::skip_padding(std::size_t at) const {
  while (at < text_.size() &&
         (text_[at] == ' ' || (separator_ == ' ' && text_[at] == '\t'))) {
    ++at;
  }
  return at;
}

bool RecordReader::read_quoted() {
  if (at_ == text_.size() || text_[at_] != '"') return false;
  std::size_t close = text_.find('"', at_ + 1);
  while (close != text_.npos && text_.substr(close, 2) == "\"\"") {
    close = text_.find('"', close + 2);
  }
  if (close == text_.npos) return false;
  const std::size_t end =
      separator_ == ' ' ? close + 1 : skip_padding(close + 1);
  if (!ends_field(end)) return false;
  const std::string_view inner = text_.substr(at_ + 1, close - at_ - 1);
  line_ += std::count(inner.begin(), inner.end(), '\n');
  fields_.push_back({inner, true});
  at_ = end;
  return true;
}

void RecordReader::read_bare() {
  const std::size_t start = at_;
  while (!ends_field(at_)) ++at_;
  fields_.push_back({text_.substr(start, at_ - start), false});
}

bool RecordReader::next() {
  if (at_ >= text_.size()) return false;
  fields_.clear();
  first_line_ = line_++;
  const auto at_line_end = [this] {
    return at_ == text_.size() || text_[at_] == '\n';
  };
  for (bool more = true; more; ++at_) {
    at_ = skip_padding(at_);
    if (separator_ != ' ' || !at_line_end()) {
      if (!read_quoted()) read_bare();
    }
    more = !at_line_end();
  }
  return true;
}

std::string_view plain_lines(std::string_view text, std::string& buffer) {
  while (text.substr(0, 3) == "\xef\xbb\xbf") text.remove_prefix(3);
  if (!text.empty() && text.back() == '\x1a') text.remove_suffix(1);
  if (text.find('\r') == text.npos && text.find('\0') == text.npos) return text;
  buffer.clear();
  buffer.reserve(text.size());
  char last = 0;
  for (const char c : text) {
    if (c == '\0') continue;
    if (c != '\n' || last != '\r') buffer += c == '\r' ? '\n' : c;
    last = c;
  }
  return buffer;
}

std::string_view trimmed(std::string_view text) {
  while (const std::size_t n = space_at_edge(text, true)) text.remove_prefix(n);
  while (const std::size_t n = space_at_edge(text, false)) {
    text.remove_suffix(n);
  }
  return text;
}

std::string_view undoubled(std::string_view text, std::string& buffer) {
  if (text.find('"') == text.npos) return text;
  buffer.clear();
  for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) {
    buffer += text[i];
  }
  return buffer;
}

}  // namespace mortrend
