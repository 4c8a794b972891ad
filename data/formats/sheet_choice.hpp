#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/diagnostic.hpp"

namespace epic {

struct SheetName {
  std::string name;
  bool is_hidden = false;
};

/// The index of the sheet with the wanted name or number, or else of the first that is not hidden. Throws
/// UnreadableText.
std::size_t choose_sheet(const std::vector<SheetName>& sheets, const std::optional<std::string>& wanted,
                         std::vector<Diagnostic>& warnings);

struct MemberChoice {
  std::size_t index = 0;
  /// What is left to choose within the file.
  std::optional<std::string> sheet;
};

/// Among the paths in an archive, the one that is wanted as `file` or `file/sheet`, or else the only table.
/// Throws UnreadableText.
MemberChoice choose_member(const std::vector<std::string>& paths, const std::optional<std::string>& wanted);

/// Throws UnreadableText past limits::archive_members.
void require_member_count(std::size_t count, std::string_view things);

}  // namespace epic
