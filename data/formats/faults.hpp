#pragma once

#include <string>
#include <string_view>

#include "support/text.hpp"

namespace epic {

inline UnreadableText damaged_workbook(std::string_view cause) {
  return UnreadableText("the workbook is damaged: " + std::string(cause));
}

inline UnreadableText damaged_archive(std::string_view cause) {
  return UnreadableText("it is damaged or cut short (" + printable(cause) + "); fetch it again");
}

inline UnreadableText not_a_workbook() {
  return UnreadableText("it is a document, and not a workbook; save its table as CSV");
}

inline UnreadableText encrypted_workbook() {
  return UnreadableText("the workbook is encrypted; save a copy without its password or protection");
}

inline UnreadableText encrypted_archive() {
  return UnreadableText("the archive is encrypted; unpack it with its password");
}

}  // namespace epic
