#include "data/formats/xls_texts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>

#include "data/formats/cell_values.hpp"
#include "data/formats/little_endian.hpp"

namespace epic {

bool XlsTexts::is_at_end() {
  while (current_ < bodies_.size() && bodies_[current_].empty()) ++current_;
  return current_ == bodies_.size();
}

std::string XlsTexts::take(std::size_t count) {
  std::string bytes;
  while (bytes.size() < count) {
    if (is_at_end()) throw damaged_workbook("a text is cut short");
    const std::string_view piece = bodies_[current_].substr(0, count - bytes.size());
    bytes += piece;
    bodies_[current_].remove_prefix(piece.size());
  }
  return bytes;
}

std::size_t XlsTexts::take_number(std::size_t length) { return little_endian(take(length), 0, length); }

std::string XlsTexts::unicode(std::size_t length_bytes) {
  const std::size_t length = take_number(length_bytes);
  if (length == 0 && is_at_end()) return "";
  std::size_t flags = take_number(1);
  const std::size_t runs = (flags & 8U) != 0 ? take_number(2) : 0;
  const std::size_t guide_bytes = (flags & 4U) != 0 ? take_number(4) : 0;
  std::u16string units;
  while (units.size() < length) {
    // Each record says again whether its characters take one byte or two.
    if (bodies_[current_].empty()) flags = take_number(1);
    units += static_cast<char16_t>(take_number(1 + (flags & 1U)));
  }
  take(4 * runs + guide_bytes);
  return utf8_from(units);
}

std::string XlsTexts::in_code_page(std::size_t code_page, std::size_t length_bytes) {
  std::string bytes = take(take_number(length_bytes));
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c < 0x80; })) return bytes;
  const bool is_mac = code_page == 10000 || code_page == 32768;
  const std::string name = is_mac ? "MACINTOSH" : fmt::format("CP{}", code_page == 32769 ? 1252 : code_page);
  try {
    return convert_to_utf8(std::move(bytes), name.c_str());
  } catch (const UnreadableText&) {
    throw UnreadableText(fmt::format("a text cannot be read in code page {}; save it as .xlsx", code_page));
  }
}

}  // namespace epic
