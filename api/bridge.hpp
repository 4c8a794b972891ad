#pragma once

#include <list>
#include <mutex>

#include "api/epic/epic.hpp"
#include "compiler/load.hpp"

// Between the public types and the program's own.
namespace epic {

class WarmRun;

struct SimulatorState {
  ModelFile file;
  LoadedModel loaded;
  std::vector<Message> warnings;
  /// Of the imports and tables, which are read again for each new set of flags.
  std::map<std::string, std::string> stamps;
  std::mutex mutex;
  /// Those that no thread is using, the latest first.
  std::list<std::shared_ptr<WarmRun>> idle;

  /// Throws Refusal if one of those has changed, lest the model mix the old with the new.
  const ModelFile& unchanged_file() const;
};

std::vector<Message> messages_from(const std::vector<Diagnostic>& diagnostics);

/// Does the work, asking whether to stop, and turns whatever goes wrong into an Error.
void guarded(const StopQuestion& should_stop, const std::function<void()>& work);

}  // namespace epic
