#pragma once

#include <string>
#include <vector>

namespace epic {

/// One index of an array that is to be read.
struct Axis {
  std::string name;
  std::vector<std::string> members;
  /// Its members are a range of numbers rather than labels.
  bool is_range = false;
};

}  // namespace epic
