#include "services/questions/relation.hpp"

#include <algorithm>

#include "support/task_error.hpp"
#include "support/text.hpp"

namespace epic::services {

Relation relation_in(const std::string& written) {
  std::string text = written;
  for (const auto& [symbol, plain] : {std::pair<std::string_view, const char*>("≤", "<="), {"≥", ">="}}) {
    if (const std::size_t place = text.find(symbol); place != std::string::npos) {
      text.replace(place, symbol.size(), plain);
    }
  }
  int depth = 0;
  const auto sign = std::ranges::find_if(text, [&](char c) {
    depth += c == '(' || c == '[' ? 1 : (c == ')' || c == ']' ? -1 : 0);
    return depth == 0 && (c == '=' || c == '<' || c == '>');
  });
  if (sign == text.end()) return {text};
  const auto right = sign + (sign + 1 != text.end() && sign[1] == '=' ? 2 : 1);
  return {std::string(text.begin(), sign), *sign, std::string(right, text.end())};
}

std::pair<std::string, std::string> ends_of_range(const std::string& option, const std::string& text) {
  if (const std::size_t dots = text.find(".."); dots != std::string::npos) {
    return {text.substr(0, dots), text.substr(dots + 2)};
  }
  const std::vector<std::string> parts = split_outside_brackets(text, ':');
  if (parts.size() != 2) throw usage_error(option + " needs two sides", "write a range as 0.1..2");
  return {parts[0], parts[1]};
}

}  // namespace epic::services
