#pragma once

#include <unistd.h>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.hpp"

namespace epic::cli {

/// Where a command's result goes: standard output, or a file that appears only once it is whole.
/// Methods throw Refusal.
class ResultFile {
 public:
  /// Refuses to replace one of `inputs`.
  ResultFile(const Arguments& arguments, const std::vector<std::string>& inputs);
  ResultFile(const std::optional<std::string>& path, const std::vector<std::string>& inputs);
  ResultFile(const ResultFile&) = delete;
  ResultFile& operator=(const ResultFile&) = delete;
  ~ResultFile();

  /// Whether the result is for a person at a terminal rather than for a program.
  bool is_for_people() const { return for_people_; }
  bool shows_colour() const { return colour_; }

  void write(std::string_view text);
  void flush();
  void commit();
  /// After a failure: a stream gets what has been written so far, and a file is left as it was.
  void abandon();

 private:
  void open_beside_target();

  [[noreturn]] void refuse() const;

  std::string name_ = "standard output";
  std::filesystem::path target_;
  std::string temporary_;
  std::string buffer_;
  int descriptor_ = STDOUT_FILENO;
  bool for_people_ = false;
  bool colour_ = false;
};

/// Throws Refusal if two flags name one file.
void require_apart(std::string_view flag, const std::optional<std::string>& path, std::string_view other_flag,
                   const std::optional<std::string>& other_path);

}  // namespace epic::cli
