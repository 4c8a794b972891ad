#pragma once

#include <cstdint>
#include <string_view>

#include "data/formats/faults.hpp"

namespace epic {

/// Throws UnreadableText unless all of it lies within the bytes.
inline std::string_view slice_of(std::string_view bytes, std::size_t offset, std::size_t length) {
  if (offset > bytes.size() || length > bytes.size() - offset) throw damaged_workbook("it is cut short");
  return bytes.substr(offset, length);
}

inline std::uint64_t little_endian(std::string_view bytes, std::size_t offset, std::size_t length) {
  const std::string_view digits = slice_of(bytes, offset, length);
  std::uint64_t value = 0;
  while (length-- > 0) value = value << 8U | static_cast<unsigned char>(digits[length]);
  return value;
}

}  // namespace epic
