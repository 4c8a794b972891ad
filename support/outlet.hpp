#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace epic {

/// What the name of a result comes to once its links are followed, whether or not anything is there yet.
struct Outlet {
  std::filesystem::path path;
  /// The path is a process's open descriptor, as /dev/fd/3 is, and so names a stream rather than a file.
  bool is_stream = false;
  /// Its number, if the process is this one.
  std::optional<int> descriptor{};
};

/// A name that leads nowhere, as a loop of links does, is left for opening to find fault with.
Outlet outlet_of(const std::string& name);

/// Throws TaskError, with this name for the descriptor.
void write_all(int descriptor, std::string_view text, const std::string& name);

/// Throws the TaskError for the present errno.
[[noreturn]] void refuse_to_write(const std::string& name);

}  // namespace epic
