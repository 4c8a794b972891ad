#include "editor/format.hpp"

#include <fmt/core.h>

#include "cli/commands/commands.hpp"
#include "cli/output/result_file.hpp"
#include "cli/output/terminal.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"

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
      throw Refusal(Status::Fault,
                    fmt::format("{} is not UTF-8, and rewriting it might spoil its letters", path),
                    "save it as UTF-8 first");
    }
    std::vector<Diagnostic> faults;
    const auto text = editor::formatted(
        make_source(path == "-" ? "standard input" : path, decode_text(file.before)), faults);
    if (!text) throw Refusal(Status::Fault, faults);
    const bool has_returns = file.before.find("\r\n") != std::string::npos;
    for (const char c : *text) file.after.append(c == '\n' && has_returns ? 1 : 0, '\r') += c;
    return file;
  } catch (const UnreadableText& fault) {
    throw Refusal(Status::Fault, fmt::format("cannot read {}: {}", path, fault.what()),
                  "'epic fmt' takes .epi files");
  }
}

}  // namespace

Status format_command(const Arguments& arguments) {
  const FormatFlags& flags = arguments.format;
  if (flags.files.empty()) {
    throw Refusal(Status::Usage, "no file given", "name a .epi file, or - for standard input");
  }
  if (flags.files.size() > 1 && !flags.writes && !flags.checks) {
    throw Refusal(Status::Usage, "only one file can be printed", "add --write or --check");
  }
  Status status = Status::Done;
  for (const std::string& path : flags.files) {
    try {
      const Reformatted file = reformat(path, flags.writes && path != "-");
      const bool is_printed = !flags.checks && (!flags.writes || path == "-");
      if (file.after == file.before && !is_printed) continue;
      if (flags.checks) {
        print_note(path + " would change; 'epic fmt --write' rewrites it");
        status = Status::Fault;
        continue;
      }
      ResultFile result(is_printed ? std::nullopt : std::optional(path), {});
      result.write(file.after);
      result.commit();
    } catch (const Refusal& refusal) {
      print_diagnostics(refusal.diagnostics);
      status = refusal.status;
    }
  }
  return status;
}

}  // namespace epic::cli
