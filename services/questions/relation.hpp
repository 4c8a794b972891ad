#pragma once

#include <optional>
#include <string>
#include <utility>

namespace epic::services {

/// Text such as `peak(H) <= 500`, or `start=0..90`, cut at its first sign outside brackets.
struct Relation {
  std::string left;
  /// '<', '>' or '=', whether or not an '=' follows; 0 if there is none.
  char sign = 0;
  std::string right{};
};

Relation relation_in(const std::string& written);

/// Of `0..90` or `0:90`. Throws TaskError, which names the option.
std::pair<std::string, std::string> ends_of_range(const std::string& option, const std::string& text);

}  // namespace epic::services
