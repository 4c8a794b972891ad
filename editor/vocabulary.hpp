#pragma once

#include <string>
#include <vector>

namespace epic::editor {

/// One of the language's own words.
struct BuiltIn {
  std::string name;
  bool is_function;
  /// As it is used.
  std::string form;
  std::string meaning{};
};

const std::vector<BuiltIn>& built_ins();

}  // namespace epic::editor
