#include "cli/format.hpp"

#include <fmt/core.h>

#include "editor/format.hpp"
#include "support/limits.hpp"
#include "support/outlet.hpp"
#include "support/output_file.hpp"
#include "support/text.hpp"

namespace epic::cli {
namespace {

struct Reformatted {
  std::string before;
  std::string after;
};

bool is_utf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::size_t before = bytes.size();
    const char32_t taken = take_code_point(bytes);
    if (taken == 0 || (taken == 0xFFFD && before - bytes.size() != 3)) return false;
  }
  return true;
}

// Windows line ends are kept; the text is always UTF-8.
Reformatted reformat(const std::string& path, bool is_rewritten) {
  try {
    Reformatted file{read_bytes(path == "-" ? "/dev/stdin" : path, limits::model_bytes), ""};
    if (is_rewritten && !is_utf8(file.before)) {
      throw file_error(fmt::format("{} is not UTF-8, and rewriting it might spoil its letters", path),
                       "save it as UTF-8 first");
    }
    std::vector<Diagnostic> faults;
    const auto text = editor::formatted(
        make_source(path == "-" ? "standard input" : path, decode_text(file.before)), faults);
    if (!text) throw TaskError(ExitStatus::Fault, faults);
    const bool has_returns = file.before.find("\r\n") != std::string::npos;
    for (const char c : *text) file.after.append(c == '\n' && has_returns ? 1 : 0, '\r') += c;
    return file;
  } catch (const UnreadableText& fault) {
    throw file_error(fmt::format("cannot read {}: {}", path, fault.what()), "'epic fmt' takes .epi files");
  }
}

// A file that was read through a descriptor is to be replaced, and not added to.
std::string file_behind(const std::string& path) {
  if (!outlet_of(path).is_stream) return path;
  std::error_code unnamed;
  const std::filesystem::path file = std::filesystem::canonical(path, unnamed);
  if (!unnamed && std::filesystem::is_regular_file(file, unnamed)) return file.string();
  throw file_error(fmt::format("cannot rewrite {}: it is a stream, and not a file", path),
                   "leave out --write to have the text printed");
}

}  // namespace

ExitStatus format_files(const FormatFlags& flags, Console& console) {
  if (flags.files.empty()) {
    throw usage_error("no file given", "name a .epi file, or - for standard input");
  }
  if (flags.files.size() > 1 && !flags.writes && !flags.checks) {
    throw usage_error("only one file can be printed", "add --write or --check");
  }
  ExitStatus status = ExitStatus::Done;
  for (const std::string& path : flags.files) {
    try {
      const Reformatted file = reformat(path, flags.writes && path != "-");
      const bool is_printed = !flags.checks && (!flags.writes || path == "-");
      if (file.after == file.before && !is_printed) continue;
      if (flags.checks) {
        console.print_note(path + " would change; 'epic fmt --write' rewrites it");
        status = ExitStatus::Fault;
        continue;
      }
      OutputFile result(is_printed ? std::nullopt : std::optional(file_behind(path)),
                        console.captured_output());
      result.write(file.after);
      result.commit();
    } catch (const TaskError& error) {
      for (const Diagnostic& it : error.diagnostics) console.print(it);
      status = error.status;
    }
  }
  return status;
}

}  // namespace epic::cli
