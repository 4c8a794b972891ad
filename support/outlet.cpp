#include "support/outlet.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <system_error>

#include "support/task_error.hpp"

namespace epic {

Outlet outlet_of(const std::string& name) {
  namespace fs = std::filesystem;
  constexpr int max_links = 40;
  std::error_code fault;
  fs::path path = fs::absolute(name, fault);
  for (int links = 0; links < max_links && !fault; ++links) {
    const fs::path folder = fs::canonical(path.parent_path(), fault);
    if (fault) break;
    const std::string last = path.filename().string();
    path = folder / last;
    int number = 0;
    const auto [end, error] = std::from_chars(last.data(), last.data() + last.size(), number);
    if (error == std::errc() && end == last.data() + last.size() && folder.filename() == "fd" &&
        folder.string().starts_with("/proc/")) {
      const fs::path self = fs::canonical("/proc/self", fault);
      const bool is_own = !fault && std::ranges::mismatch(self, folder).in1 == self.end();
      return {path, true, is_own ? std::optional(number) : std::nullopt};
    }
    const fs::path target = fs::read_symlink(path, fault);
    if (!fault) path = folder / target;
  }
  return {path};
}

void write_all(int descriptor, std::string_view text, const std::string& name) {
  while (!text.empty()) {
    const auto written = write(descriptor, text.data(), text.size());
    if (written >= 0) {
      text.remove_prefix(static_cast<std::size_t>(written));
    } else if (errno == EAGAIN) {
      // Whoever shares the stream may have made it non-blocking.
      pollfd stream{descriptor, POLLOUT, 0};
      poll(&stream, 1, -1);
    } else if (errno != EINTR) {
      refuse_to_write(name);
    }
  }
}

void refuse_to_write(const std::string& name) {
  const int cause = errno;
  throw file_error(fmt::format("cannot write {}: {}", name, std::generic_category().message(cause)),
                   cause == EBADF ? "name a descriptor that is open for writing"
                                  : "check that the folder exists, may be written to, and has room");
}

}  // namespace epic
