#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace epic {

/// Reads texts one after another from a record of an .xls workbook and from those that continue it. Methods
/// throw UnreadableText.
class XlsTexts {
 public:
  explicit XlsTexts(std::vector<std::string_view> bodies) : bodies_(std::move(bodies)) {}

  bool is_at_end();
  /// A text of Excel 97 or later, whose length comes first in so many bytes.
  std::string unicode(std::size_t length_bytes);
  /// One of Excel 5 or 95.
  std::string in_code_page(std::size_t code_page, std::size_t length_bytes);

 private:
  std::string take(std::size_t count);
  std::size_t take_number(std::size_t length);

  std::vector<std::string_view> bodies_;
  std::size_t current_ = 0;
};

}  // namespace epic
