#include "cli/model_argument.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "cli/output/terminal.hpp"
#include "grammar/limits.hpp"
#include "grammar/spelling.hpp"
#include "grammar/text.hpp"

namespace epic::cli {

ModelFile find_model(const Arguments& arguments) {
  namespace fs = std::filesystem;
  if (arguments.given_model != nullptr) return *arguments.given_model;
  const std::string& name = arguments.model;
  if (name.empty()) {
    throw Refusal(Status::Usage, "no model given", "name a .epi file, or one that 'epic models' lists");
  }
  std::error_code unknown;
  const bool is_file = fs::exists(fs::symlink_status(name, unknown)) && !fs::is_directory(name, unknown);
  if (const BundledFile* bundled = is_file ? nullptr : find_bundled(name)) {
    const bool has_namesake = fs::exists(name + ".epi", unknown);
    print_note(
        fmt::format("using the bundled model {}.epi{}", bundled->name,
                    has_namesake ? fmt::format(", not the file here; for that, write {}.epi", name) : ""));
    return bundled_model_file(*bundled);
  }
  try {
    return read_model_file(name);
  } catch (const UnreadableText& fault) {
    std::string advice = "a model is a text file; 'epic models sird' prints one to start from";
    if (!is_file) {
      advice = suggest(fs::path(name).stem().string(), bundled_names(),
                       "check the path; 'epic models' lists the bundled models");
    }
    if (!is_file && fs::exists(name + ".epi", unknown)) advice = fmt::format("did you mean '{}.epi'?", name);
    throw Refusal(Status::Fault, fmt::format("cannot read {}: {}", name, fault.what()), advice);
  }
}

SourcePtr flag_source(const std::string& flag, const std::string& text) {
  try {
    return make_source(flag, decode_text(text));
  } catch (const UnreadableText& fault) {
    throw Refusal(Status::Usage, fmt::format("cannot read {}: {}", flag, fault.what()), "type it as UTF-8");
  }
}

Request request_from(const Arguments& arguments) {
  Request request{.scenarios = arguments.scenarios};
  for (const std::string& path : arguments.parameter_files) {
    try {
      request.settings.push_back(make_source(path, decode_text(read_bytes(path, limits::model_bytes))));
    } catch (const UnreadableText& fault) {
      throw Refusal(Status::Fault, fmt::format("cannot read {}: {}", path, fault.what()),
                    "--params takes a text file of 'name = value' lines");
    }
  }
  for (const std::string& setting : arguments.settings) {
    request.settings.push_back(flag_source("--set", setting));
  }
  return request;
}

Status status_of(const std::vector<Diagnostic>& diagnostics) {
  const bool in_file = std::ranges::any_of(diagnostics, [](const Diagnostic& it) {
    return it.severity == Severity::Error && !(it.span.source && it.span.source->name().starts_with("--"));
  });
  return in_file ? Status::Fault : Status::Usage;
}

Diagnostic other_origin_warning(const Span& span, std::string_view saved, const Calendar& calendar) {
  return {Severity::Warning, span,
          fmt::format("these values are for t = 0 on {}, and here that is {}", saved,
                      format_date(*calendar.origin)),
          fmt::format(
              "initial values and times hold only for their own date; write 'time {} from {}' in the model",
              name_of(calendar.unit), saved)};
}

// A wave starts at its first row, and a fit one day before it.
std::vector<Diagnostic> origin_warnings(const Request& request, const Calendar& calendar) {
  constexpr std::string_view mark = "# t = 0 is ";
  std::vector<Diagnostic> warnings;
  for (const SourcePtr& source : request.settings) {
    const std::size_t at = source->text().find(mark);
    if (at == std::string::npos || !calendar.origin) continue;
    const Span span{source, at + mark.size(), source->line_end(at)};
    const auto saved = parse_iso_date(span.text());
    if (!saved || std::abs(*saved - *calendar.origin) <= 1) continue;
    warnings.push_back(other_origin_warning(span, span.text(), calendar));
  }
  return warnings;
}

LoadedModel load_quietly(const ModelFile& file, const Request& request) {
  LoadedModel loaded = load_model(file, request);
  if (!loaded.model) throw Refusal(status_of(loaded.diagnostics), loaded.diagnostics);
  return loaded;
}

LoadedModel load_or_refuse(const ModelFile& file, const Request& request) {
  LoadedModel loaded = load_quietly(file, request);
  std::ranges::copy(origin_warnings(request, loaded.model->calendar), std::back_inserter(loaded.diagnostics));
  print_diagnostics(loaded.diagnostics);
  return loaded;
}

LoadedModel load_with_every_scenario(const ModelFile& file, Request request) {
  request.keeps_observations = true;
  LoadedModel loaded = load_model(file, request);
  if (!loaded.model || !request.scenarios.empty()) return loaded;
  for (const std::string& scenario : loaded.scenarios) {
    request.scenarios = {scenario};
    const LoadedModel variant = load_model(file, request);
    add_from_scenario(scenario, variant.diagnostics, loaded.diagnostics);
    loaded.files.insert(loaded.files.end(), variant.files.begin(), variant.files.end());
    if (!variant.model) loaded.model.reset();
  }
  return loaded;
}

void add_from_scenario(const std::string& scenario, const std::vector<Diagnostic>& messages,
                       std::vector<Diagnostic>& all) {
  for (Diagnostic message : messages) {
    const auto is_same = [&](const Diagnostic& known) {
      return known.span.location() == message.span.location() && known.message.ends_with(message.message);
    };
    if (std::ranges::any_of(all, is_same)) continue;
    const bool is_about_the_name = message.span.source && message.span.source->name() == "--scenario";
    if (!scenario.empty() && !is_about_the_name) {
      message.message = fmt::format("in scenario {}: {}", scenario, message.message);
    }
    all.push_back(std::move(message));
  }
}

std::vector<std::string> inputs_of(const Arguments& arguments, const LoadedModel& loaded) {
  std::vector<std::string> inputs = loaded.files;
  inputs.insert(inputs.end(), arguments.parameter_files.begin(), arguments.parameter_files.end());
  return inputs;
}

}  // namespace epic::cli
