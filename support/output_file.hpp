#pragma once

#include <sys/types.h>
#include <unistd.h>

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "support/task_error.hpp"

namespace epic {

/// Where a result goes: a stream, or a file that appears only once it is whole. Methods throw TaskError.
class OutputFile {
 public:
  /// Without a path it is standard output, for which `captured` stands in if that is given.
  explicit OutputFile(const std::optional<std::string>& path, std::string* captured = nullptr);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// Refuses to replace a file that the task reads.
  void require_other_than(const std::string& input) const;

  void write(std::string_view text);
  void flush();
  /// The files of a task appear together, once each of them has been committed.
  void commit();
  /// After a failure: a stream gets what has been written so far, and a file is left as it was.
  void abandon();
  /// Whether a write has been refused.
  bool has_failed() const { return has_failed_; }

 private:
  OutputFile();

  void open_outlet();
  void open_beside_target(mode_t mode);
  void put_in_place();

  [[noreturn]] void refuse() const;

  std::string name_ = "standard output";
  bool is_named_ = false;
  std::string* captured_ = nullptr;
  std::filesystem::path target_;
  std::string temporary_;
  std::string buffer_;
  int descriptor_ = STDOUT_FILENO;
  bool has_failed_ = false;
  bool is_whole_ = false;
};

/// Whether writing to both would write one file.
bool is_same_outlet(const std::string& path, const std::string& other);

}  // namespace epic
