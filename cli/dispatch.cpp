#include "cli/dispatch.hpp"

#include <cstdio>
#include <new>

#include "cli/ensemble/crew.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/json.hpp"
#include "cli/output/terminal.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

void join(Cluster& cluster, Arguments& arguments) {
  arguments.cluster = &cluster;
  // The launcher's pipe looks like a terminal.
  arguments.csv = !arguments.json;
  if (cluster.is_leader()) return;
  arguments.output = "/dev/null";
  arguments.save.reset();
  arguments.forecast.hub_file.reset();
}

Status carry_out(int count, const char* const* words, Cluster* cluster) {
  std::optional<Arguments> arguments;
  try {
    try {
      arguments = parse_arguments(count, words);
      if (arguments && cluster != nullptr) join(*cluster, *arguments);
      return arguments ? arguments->command(*arguments) : Status::Done;
    } catch (const NumericalFailure& failure) {
      throw Refusal(Status::Numerical, {failure.diagnostic});
    } catch (const TableFault& fault) {
      throw Refusal(status_of({fault.diagnostic}), {fault.diagnostic});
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

Status dispatch(int count, const char* const* words, Cluster* cluster) noexcept {
  try {
    return carry_out(count, words, cluster);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "epic: error: %s\n", error.what());
    return Status::Fault;
  }
}

}  // namespace epic::cli
