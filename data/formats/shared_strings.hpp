#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "data/formats/faults.hpp"

namespace epic {

/// The texts that the cells of an Excel workbook refer to by number.
class SharedStrings {
 public:
  void start_next() { starts_.push_back(static_cast<std::uint32_t>(texts_.size())); }
  void extend(std::string_view text) { texts_ += text; }

  /// Throws UnreadableText.
  std::string_view at(std::size_t index) const {
    if (index >= starts_.size()) throw damaged_workbook("a string is missing");
    const std::size_t end = index + 1 < starts_.size() ? starts_[index + 1] : texts_.size();
    return std::string_view(texts_).substr(starts_[index], end - starts_[index]);
  }

 private:
  std::string texts_;
  std::vector<std::uint32_t> starts_;
};

}  // namespace epic
