#include <cstdio>
#include <new>

#include "cli/arguments.hpp"
#include "cli/output/json.hpp"
#include "cli/output/terminal.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

Status dispatch(int count, const char* const* words) {
  std::optional<Arguments> arguments;
  try {
    try {
      arguments = parse_arguments(count, words);
      return arguments ? arguments->command(*arguments) : Status::Done;
    } catch (const NumericalFailure& failure) {
      throw Refusal(Status::Numerical, {failure.diagnostic});
    } catch (const std::bad_alloc&) {
      throw Refusal(Status::Fault, "out of memory", "use fewer or smaller indices");
    }
  } catch (const Refusal& refusal) {
    print_diagnostics(refusal.diagnostics);
    if (arguments && arguments->json && !arguments->output) {
      std::fputs(json_line({{"diagnostics", diagnostics_json(refusal.diagnostics)}}).c_str(), stdout);
    }
    return refusal.status;
  }
}

}  // namespace
}  // namespace epic::cli

int main(int count, char** words) {
  try {
    return static_cast<int>(epic::cli::dispatch(count, words));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "epic: error: %s\n", error.what());
    return static_cast<int>(epic::cli::Status::Fault);
  }
}
