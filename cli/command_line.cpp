#include "cli/command_line.hpp"

#include <algorithm>
#include <cstdio>

#include "cli/program.hpp"
#include "support/fatal_signals.hpp"

namespace epic::cli {
namespace {

ExitStatus report_error(const TaskError& error, bool as_json, Console& console) {
  for (const Diagnostic& it : error.diagnostics) console.print(it);
  try {
    if (as_json) {
      console.print_result(report::json_line({{"diagnostics", report::diagnostics_json(error.diagnostics)}}));
    }
    return error.status;
  } catch (const TaskError& unwritten) {
    const Diagnostic& cause = unwritten.diagnostics.front();
    if (std::ranges::count(error.diagnostics, cause.message, &Diagnostic::message) == 0) console.print(cause);
    return unwritten.status;
  }
}

}  // namespace

ExitStatus carry_out(int count, const char* const* words, const Environment& environment) {
  Console console(environment.capture);
  services::Context context;
  console.attend_to(context);
  Program program(environment, console);
  ExitStatus status = ExitStatus::Done;
  bool is_parsed = false;
  try {
    context.perform([&] {
      is_parsed = program.parse(count, words);
      if (is_parsed) status = program.run();
    });
  } catch (const TaskError& error) {
    return report_error(error, is_parsed && program.prints_json(), console);
  }
  return status;
}

ExitStatus run_program(int count, const char* const* words, services::Cluster* cluster) noexcept {
  try {
    claim_process();
    return carry_out(count, words, {.cluster = cluster});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "epic: error: %s\n", error.what());
    return ExitStatus::Fault;
  }
}

}  // namespace epic::cli
