#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The values of a workbook's cells, as text that can be read in only one way.
namespace epic {

/// 0 if there are no digits, and the largest count if there are too many.
std::size_t count_from(std::string_view digits);

/// A finite number as XML writes it.
std::optional<double> stored_number(std::string_view text);

std::string number_text(double number);

/// From a time such as 2021-03-01T18:00:00; any other text stays as it is.
std::string iso_moment_text(std::string_view text);

/// Half of a surrogate pair becomes U+FFFD.
std::string utf8_from(std::u16string_view units);

/// Excel stores a date as a count of days, and only the cell's style tells it from a number.
class CellStyles {
 public:
  void count_from_1904() { days_before_ = 1462; }
  void define_format(std::size_t format, std::string_view code);
  /// Styles are numbered in the order that they are added.
  void add_style(std::size_t format) { formats_.push_back(static_cast<std::uint32_t>(format)); }

  std::string text_of(double number, std::size_t style) const;

 private:
  bool is_date(std::size_t style) const;

  std::map<std::size_t, bool> own_formats_;
  std::vector<std::uint32_t> formats_;
  int days_before_ = 0;
};

}  // namespace epic
