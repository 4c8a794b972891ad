#include "cli/output/result_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <system_error>
#include <utility>

#include "cli/output/capture.hpp"
#include "cli/output/terminal.hpp"

namespace epic::cli {
namespace {

namespace fs = std::filesystem;

// One each for -o, --plot, --save and --hub.
std::array<std::atomic<const char*>, 4> unfinished_files{};

void swap_unfinished_file(const char* old_path, const char* new_path) {
  const auto slot =
      std::ranges::find(unfinished_files, old_path, [](const auto& path) { return path.load(); });
  if (slot != unfinished_files.end()) *slot = new_path;
}

void remove_unfinished_file_and_die(int signal) {
  for (const auto& file : unfinished_files) {
    if (const char* path = file.load()) unlink(path);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void remove_on_signals(const char* path) {
  swap_unfinished_file(nullptr, path);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    if (std::signal(signal, remove_unfinished_file_and_die) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  // A limit on file size then shows as a failed write.
  std::signal(SIGXFSZ, SIG_IGN);
}

bool is_standard_output(const std::string& path) { return path == "-" || path == "/dev/stdout"; }

}  // namespace

ResultFile::ResultFile(const Arguments& arguments, const std::vector<std::string>& inputs)
    : ResultFile(arguments.output, inputs) {
  for_people_ = !arguments.output && !arguments.json && !arguments.csv && is_terminal(STDOUT_FILENO);
  colour_ = for_people_ && cli::shows_colour(STDOUT_FILENO);
}

ResultFile::ResultFile(const std::optional<std::string>& path, const std::vector<std::string>& inputs) {
  if (!path || is_standard_output(*path)) return;
  name_ = *path;
  std::error_code unknown;
  for (const std::string& input : inputs) {
    if (!fs::equivalent(input, name_, unknown)) continue;
    throw Refusal(Status::Usage, fmt::format("the result would replace {}, which this command reads", name_),
                  "name another file");
  }
  if (fs::exists(name_, unknown) && !fs::is_regular_file(name_, unknown)) {
    descriptor_ = open(name_.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) refuse();
  } else {
    open_beside_target();
  }
}

void ResultFile::open_beside_target() {
  std::error_code unresolved;
  target_ = fs::weakly_canonical(name_, unresolved);
  if (unresolved) target_ = name_;
  struct stat existing{};
  const bool replaces = stat(target_.c_str(), &existing) == 0;
  if (replaces && access(target_.c_str(), W_OK) != 0) refuse();

  std::string pattern = (target_.parent_path() / ".epic-XXXXXX").string();
  descriptor_ = mkostemp(pattern.data(), O_CLOEXEC);
  if (descriptor_ < 0) refuse();
  temporary_ = std::move(pattern);
  if (Capture::current == nullptr) remove_on_signals(temporary_.c_str());
  const mode_t mask = umask(0);
  umask(mask);
  fchmod(descriptor_, replaces ? existing.st_mode & 0777U : 0666U & ~mask);
}

ResultFile::~ResultFile() {
  if (descriptor_ > STDOUT_FILENO) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
  swap_unfinished_file(temporary_.c_str(), nullptr);
}

void ResultFile::refuse() const {
  throw Refusal(Status::Fault,
                fmt::format("cannot write {}: {}", name_, std::generic_category().message(errno)),
                "check that the folder exists, may be written to, and has room");
}

void ResultFile::write(std::string_view text) {
  constexpr std::size_t chunk = 1U << 16U;
  buffer_ += text;
  if (buffer_.size() >= chunk) flush();
}

void ResultFile::flush() {
  if (descriptor_ == STDOUT_FILENO && Capture::current != nullptr) {
    return print_result(std::exchange(buffer_, {}));
  }
  for (std::string_view rest = buffer_; !rest.empty();) {
    const auto written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) refuse();
    if (written > 0) rest.remove_prefix(static_cast<std::size_t>(written));
  }
  buffer_.clear();
}

void ResultFile::commit() {
  flush();
  if (temporary_.empty()) return;
  if (close(std::exchange(descriptor_, -1)) != 0 || std::rename(temporary_.c_str(), target_.c_str()) != 0) {
    refuse();
  }
  swap_unfinished_file(temporary_.c_str(), nullptr);
  temporary_.clear();
}

void ResultFile::abandon() {
  if (temporary_.empty()) flush();
}

void require_apart(std::string_view flag, const std::optional<std::string>& path, std::string_view other_flag,
                   const std::optional<std::string>& other_path) {
  const auto resolved = [](const std::string& name) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(name));
  };
  if (!path || !other_path || path->empty() || other_path->empty() ||
      resolved(*path) != resolved(*other_path)) {
    return;
  }
  throw Refusal(Status::Usage, fmt::format("{} and {} name the same file", flag, other_flag),
                "give each its own");
}

}  // namespace epic::cli
