#pragma once

#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "grammar/text.hpp"
#include "inference/data/dataset.hpp"

namespace epic::cli {

/// Reads `Country=Japan` or `Age!=total`. Throws Refusal.
Filter filter_from(const std::string& flag, const std::string& text);

/// What the flags that every command on data shares ask for, with the first --population. Throws Refusal.
Selection selection_from(const Arguments& arguments);

/// Prints the warnings that it has not printed before, and keeps them all.
class WarningLog {
 public:
  void add(const std::vector<Diagnostic>& warnings, const std::string& prefix = "");
  const std::vector<Diagnostic>& all() const { return all_; }

 private:
  std::vector<Diagnostic> all_;
};

/// The file at the given path, standard input for `-`, or else the bundled table of that name. Throws
/// UnreadableText.
std::string read_data_bytes(const std::string& path);
Refusal unreadable_data(const std::string& path, const UnreadableText& fault);

/// The heading helps to find the header. Throws Refusal or TableFault.
DataFile open_data(const Arguments& arguments, const std::string& known_heading, WarningLog& log);

}  // namespace epic::cli
