#include "data/formats/cell_values.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "data/formats/sheet_choice.hpp"
#include "data/tables/dates.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

constexpr double seconds_a_day = 86400;

// Days, years or the names of months, outside quotation marks, square brackets and escapes.
bool shows_dates(std::string_view code) {
  char closer = 0;
  for (std::size_t i = 0; i < code.size(); ++i) {
    const std::string_view three = code.substr(i, 3);
    if (closer != 0) {
      if (code[i] == closer) closer = 0;
    } else if (code[i] == '"' || code[i] == '[') {
      closer = code[i] == '"' ? '"' : ']';
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else if (code[i] == '0' || code[i] == '#') {
      return false;  // a number, perhaps with a unit that no one has quoted
    } else if (three.find_first_of("dDyY") == 0 || three == "mmm" || three == "MMM") {
      return true;
    }
  }
  return false;
}

std::string moment_text(Date date, double seconds) {
  const auto minutes = static_cast<int>(seconds / 60);
  return format_date(date + minutes / 1440) +
         (minutes % 1440 > 0 ? fmt::format(" {:02}:{:02}", minutes / 60 % 24, minutes % 60) : "");
}

}  // namespace

std::size_t count_from(std::string_view digits) {
  std::uint32_t count = 0;
  const std::errc fault = std::from_chars(digits.begin(), digits.end(), count).ec;
  return fault == std::errc::result_out_of_range ? UINT32_MAX : count;
}

std::optional<double> stored_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double number = 0;
  const auto [end, fault] = std::from_chars(text.begin(), text.end(), number);
  return fault == std::errc() && end == text.end() && std::isfinite(number) ? std::optional(number)
                                                                            : std::nullopt;
}

std::string number_text(double number) {
  if (!std::isfinite(number)) return "#NUM!";
  // The exponent keeps 1.234 from being taken for a thousand and more.
  const std::string text = fmt::format("{}", number);
  return parse_number(text, ',').value_or(number) == number ? text : text + "e0";
}

std::string iso_moment_text(std::string_view text) {
  const bool has_time = text.size() >= 19 && text[10] == 'T' && text[13] == ':' && text[16] == ':';
  if (!has_time) return std::string(text);
  const auto field = [&](std::size_t at, std::size_t length) {
    return static_cast<int>(count_from(text.substr(at, length)));
  };
  const auto date = make_date(field(0, 4), field(5, 2), field(8, 2));
  const auto seconds = stored_number(text.substr(17, text.find('Z', 17) - 17));
  if (!date || !seconds || *seconds < 0 || *seconds > 61) return std::string(text);
  return moment_text(*date, 3600 * field(11, 2) + 60 * field(14, 2) + std::round(*seconds));
}

std::string utf8_from(std::u16string_view units) {
  std::string text;
  for (std::size_t i = 0; i < units.size(); ++i) {
    char32_t point = units[i];
    if (point >> 10U == 0x36 && i + 1 < units.size() && units[i + 1] >> 10U == 0x37) {
      point = 0x10000 + ((point & 0x3FFU) << 10U) + (units[++i] & 0x3FFU);
    } else if (point >> 11U == 0x1B) {
      point = 0xFFFD;
    }
    unsigned rest = 0;
    for (const char32_t first_longer : {0x80, 0x800, 0x10000}) rest += point >= first_longer ? 1 : 0;
    text += static_cast<char>(rest == 0 ? point : (0xFF80U >> rest) | (point >> (6 * rest)));
    while (rest-- > 0) text += static_cast<char>(0x80U | ((point >> (6 * rest)) & 0x3FU));
  }
  return text;
}

void CellStyles::define_format(std::size_t format, std::string_view code) {
  own_formats_.emplace(format, shows_dates(code));
  require_member_count(own_formats_.size(), "formats of numbers");
}

bool CellStyles::is_date(std::size_t style) const {
  const std::size_t id = style < formats_.size() ? formats_[style] : 0;
  if (const auto own = own_formats_.find(id); own != own_formats_.end()) return own->second;
  return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || (id >= 34 && id <= 36) ||
         (id >= 50 && id <= 58);
}

std::string CellStyles::text_of(double number, std::size_t style) const {
  if (!is_date(style)) return number_text(number);
  const double seconds = std::round((number + days_before_) * seconds_a_day);
  const auto moment = parse_date(fmt::format("{}", seconds / seconds_a_day), DateForm::Serial);
  return moment ? moment_text(moment->date, std::fmod(seconds, seconds_a_day)) : number_text(number);
}

}  // namespace epic
