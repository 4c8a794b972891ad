#pragma once

#include <string>
#include <vector>

#include "cli/arguments.hpp"
#include "compiler/load.hpp"

namespace epic::cli {

/// The file at the given path, or else the bundled model of that name. Throws Refusal.
ModelFile find_model(const Arguments& arguments);

/// What the flags that every command shares ask of the model. Throws Refusal.
Request request_from(const Arguments& arguments);

/// The text of a flag, as a source that messages can point into.
SourcePtr flag_source(const std::string& flag, const std::string& text);

/// Usage if every error lies in a flag, and otherwise Fault.
Status status_of(const std::vector<Diagnostic>& diagnostics);

/// For values that were saved under another date at t = 0 than the calendar's.
Diagnostic other_origin_warning(const Span& span, std::string_view saved, const Calendar& calendar);

/// For each file of saved values that has another date at t = 0.
std::vector<Diagnostic> origin_warnings(const Request& request, const Calendar& calendar);

/// Throws Refusal if the model has errors.
LoadedModel load_quietly(const ModelFile& file, const Request& request);

/// Loads the model and prints its warnings. Throws Refusal if it has errors.
LoadedModel load_or_refuse(const ModelFile& file, const Request& request);

/// A fault in any scenario is a fault in the file.
LoadedModel load_with_every_scenario(const ModelFile& file, Request request);

/// Adds those of a scenario's messages that are new, saying where they come from. The baseline has an empty
/// name.
void add_from_scenario(const std::string& scenario, const std::vector<Diagnostic>& messages,
                       std::vector<Diagnostic>& all);

/// The files that a command has read, which its result must not replace.
std::vector<std::string> inputs_of(const Arguments& arguments, const LoadedModel& loaded);

}  // namespace epic::cli
