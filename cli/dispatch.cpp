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

}  // namespace

void refusing_faults(const std::function<void()>& work) {
  try {
    work();
  } catch (const NumericalFailure& failure) {
    throw Refusal(Status::Numerical, {failure.diagnostic});
  } catch (const TableFault& fault) {
    throw Refusal(status_of({fault.diagnostic}), {fault.diagnostic});
  } catch (const std::bad_alloc&) {
    throw Refusal(Status::Fault, "out of memory", "use fewer or smaller indices");
  }
}

Status carry_out(int count, const char* const* words, const std::function<void(Arguments&)>& amend) {
  std::optional<Arguments> arguments;
  Status status = Status::Done;
  try {
    refusing_faults([&] {
      arguments = parse_arguments(count, words);
      if (!arguments) return;
      amend(*arguments);
      status = arguments->command(*arguments);
    });
  } catch (const Refusal& refusal) {
    print_diagnostics(refusal.diagnostics);
    if (arguments && arguments->json && !arguments->output) {
      print_result(json_line({{"diagnostics", diagnostics_json(refusal.diagnostics)}}));
    }
    return refusal.status;
  }
  return status;
}

Status dispatch(int count, const char* const* words, Cluster* cluster) noexcept {
  try {
    return carry_out(count, words, [&](Arguments& arguments) {
      if (cluster != nullptr) join(*cluster, arguments);
    });
  } catch (const std::exception& error) {
    std::fprintf(stderr, "epic: error: %s\n", error.what());
    return Status::Fault;
  }
}

}  // namespace epic::cli
