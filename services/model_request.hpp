#pragma once

#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "compiler/load.hpp"
#include "services/context.hpp"

namespace epic::services {

class PreparedRun;

/// A model that a front has read once, for any number of tasks. Threads may share it.
class OpenModel {
 public:
  OpenModel(ModelFile model_file, LoadedModel as_loaded);

  /// Throws TaskError if an import or a table has changed, lest the model mix the old with the new.
  const ModelFile& unchanged_file() const;

  const ModelFile file;
  const LoadedModel loaded;
  /// Guards the compiled runs that no thread is using, of which the latest comes first.
  std::mutex mutex;
  std::list<std::shared_ptr<PreparedRun>> idle_runs;

 private:
  std::map<std::string, std::string> stamps_;
};

/// By the name of a parameter or an initial value, or of one of its elements.
using Values = std::map<std::string, double>;

/// Which model, with which changes. Later changes replace earlier ones.
struct ModelRequest {
  /// A file, or the name of a bundled model.
  std::string path{};
  /// If given, it stands in for the path.
  std::shared_ptr<OpenModel> opened{};
  std::vector<std::string> scenarios{};
  std::vector<std::string> parameter_files{};
  /// Lists of `name = expression`.
  std::vector<std::string> settings{};
  /// Runs of an open model that differ only in these share their machine code.
  Values values{};
  /// The date at t = 0, if the model gives none.
  std::optional<Date> origin{};
};

// These throw TaskError.

ModelFile find_model(const ModelRequest& model, const Context& context);

/// The changes, in the compiler's terms.
Request request_from(const ModelRequest& model, const Context& context);

LoadedModel load_quietly(const ModelFile& file, const Request& request);

/// Also reports its warnings, and the files that it has read.
LoadedModel load_and_report(const ModelFile& file, const Request& request, Context& context);

/// A fault in any scenario is a fault in the file. It does not throw.
LoadedModel load_with_every_scenario(const ModelFile& file, Request request);

/// Adds those of a scenario's messages that are new, saying where they come from. The baseline has an empty
/// name.
void add_from_scenario(const std::string& scenario, const std::vector<Diagnostic>& messages,
                       std::vector<Diagnostic>& all);

/// For values that were saved under another date at t = 0 than the calendar's.
Diagnostic other_origin_warning(const Span& span, std::string_view saved, const Calendar& calendar);

/// For each file of saved values that has another date at t = 0.
std::vector<Diagnostic> origin_warnings(const Request& request, const Calendar& calendar);

}  // namespace epic::services
