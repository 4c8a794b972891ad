#include "support/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <random>
#include <system_error>
#include <utility>

#include "support/fatal_signals.hpp"
#include "support/outlet.hpp"

namespace epic {
namespace {

namespace fs = std::filesystem;

// Those of the command on this thread, in the order in which they were opened.
thread_local std::vector<OutputFile*> open_results;

// With standard output or error closed, a new file would take its number, and get what is meant for it.
int above_standard_streams(int descriptor) {
  if (descriptor < 0 || descriptor > STDERR_FILENO) return descriptor;
  const int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  close(descriptor);
  return moved;
}

// A copy shares the position and the mode of the stream, which opening its name again would not.
int copy_for_writing(int descriptor) {
  const bool is_inherited = !owns_process() || fcntl(descriptor, F_GETFD) == 0;
  if (is_inherited && (fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY) {
    return fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  }
  errno = EBADF;
  return -1;
}

}  // namespace

// It delegates so that the destructor tidies up after a refusal.
OutputFile::OutputFile(const std::optional<std::string>& path, std::string* captured) : OutputFile() {
  captured_ = captured;
  if (!path || *path == "-" || *path == "/dev/stdout") return;
  name_ = *path;
  is_named_ = true;
  open_outlet();
  if (descriptor_ < 0) refuse();
}

void OutputFile::require_other_than(const std::string& input) const {
  std::error_code unknown;
  if (!is_named_ || !fs::equivalent(input, name_, unknown)) return;
  throw usage_error(fmt::format("the result would replace {}, which this command reads", name_),
                    "name another file");
}

OutputFile::OutputFile() { open_results.push_back(this); }

void OutputFile::open_outlet() {
  const Outlet outlet = outlet_of(name_);
  if (outlet.descriptor) {
    if (*outlet.descriptor != STDOUT_FILENO) descriptor_ = copy_for_writing(*outlet.descriptor);
    return;
  }
  // The system is asked too, since it refuses loops, and links that are not to be trusted.
  struct stat existing{};
  const bool exists = stat(name_.c_str(), &existing) == 0;
  if (!exists && (errno != ENOENT || name_.empty())) refuse();
  if (outlet.is_stream || (exists && !S_ISREG(existing.st_mode))) {
    descriptor_ =
        above_standard_streams(open(name_.c_str(), O_WRONLY | O_CLOEXEC | (outlet.is_stream ? O_APPEND : 0)));
    return;
  }
  target_ = outlet.path;
  if (exists && access(target_.c_str(), W_OK) != 0) refuse();
  // The system applies the umask, which cannot be read without changing it for every thread.
  open_beside_target(exists ? 0600 : 0666);
  if (exists && descriptor_ >= 0) fchmod(descriptor_, existing.st_mode & 0777U);
}

void OutputFile::open_beside_target(mode_t mode) {
  std::random_device random;
  std::string name = (target_.parent_path() / fmt::format(".epic-{:08x}{:08x}", random(), random())).string();
  const SignalHold hold;
  const int opened = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (opened < 0) refuse();
  temporary_ = std::move(name);
  remove_on_signals(temporary_.c_str());
  descriptor_ = above_standard_streams(opened);
}

OutputFile::~OutputFile() {
  if (descriptor_ > STDOUT_FILENO) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
  keep_on_signals(temporary_.c_str());
  std::erase(open_results, this);
}

void OutputFile::refuse() const { refuse_to_write(name_); }

void OutputFile::write(std::string_view text) {
  constexpr std::size_t chunk = 1U << 16U;
  buffer_ += text;
  if (buffer_.size() >= chunk) flush();
}

void OutputFile::flush() {
  if (descriptor_ == STDOUT_FILENO && captured_ != nullptr) {
    *captured_ += buffer_;
  } else {
    has_failed_ = true;
    write_all(descriptor_, buffer_, name_);
    has_failed_ = false;
  }
  buffer_.clear();
}

void OutputFile::commit() {
  flush();
  if (!temporary_.empty() && close(std::exchange(descriptor_, -1)) != 0) refuse();
  is_whole_ = true;
  if (!std::ranges::all_of(open_results, &OutputFile::is_whole_) ||
      std::ranges::all_of(open_results, [](const OutputFile* it) { return it->temporary_.empty(); })) {
    return;
  }
  const SignalHold hold;
  for (OutputFile* result : open_results) result->put_in_place();
}

void OutputFile::put_in_place() {
  if (temporary_.empty()) return;
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) refuse();
  keep_on_signals(temporary_.c_str());
  temporary_.clear();
}

void OutputFile::abandon() {
  if (temporary_.empty()) flush();
}

bool is_same_outlet(const std::string& path, const std::string& other) {
  return !path.empty() && !other.empty() && outlet_of(path).path == outlet_of(other).path;
}

}  // namespace epic
