#include "services/model_request.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "services/varied_names.hpp"
#include "support/limits.hpp"
#include "support/spelling.hpp"
#include "support/text.hpp"

namespace epic::services {

OpenModel::OpenModel(ModelFile model_file, LoadedModel as_loaded)
    : file(std::move(model_file)), loaded(std::move(as_loaded)) {
  for (const std::string& path : loaded.files) {
    if (path != file.identity && path != file.source->name()) stamps_[path] = stamp_of(path);
  }
}

const ModelFile& OpenModel::unchanged_file() const {
  for (const auto& [path, stamp] : stamps_) {
    if (stamp_of(path) != stamp) {
      throw file_error(path + " has changed since the model was loaded", "load the model again");
    }
  }
  return file;
}

ModelFile find_model(const ModelRequest& model, const Context& context) {
  namespace fs = std::filesystem;
  if (model.opened) return model.opened->unchanged_file();
  const std::string& name = model.path;
  if (name.empty()) {
    throw usage_error("no model given", "name a .epi file, or one that 'epic models' lists");
  }
  std::error_code unknown;
  const bool is_file = fs::exists(fs::symlink_status(name, unknown)) && !fs::is_directory(name, unknown);
  if (const BundledFile* bundled = is_file ? nullptr : find_bundled(name)) {
    const bool has_namesake = fs::exists(name + ".epi", unknown);
    context.note(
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
    throw file_error(fmt::format("cannot read {}: {}", name, fault.what()), advice);
  }
}

Request request_from(const ModelRequest& model, const Context& context) {
  context.has_read(model.parameter_files);
  Request request{.scenarios = model.scenarios, .origin = model.origin};
  for (const std::string& path : model.parameter_files) {
    try {
      request.settings.push_back(make_source(path, decode_text(read_bytes(path, limits::model_bytes))));
    } catch (const UnreadableText& fault) {
      throw file_error(fmt::format("cannot read {}: {}", path, fault.what()),
                       "⟨params⟩ takes a text file of 'name = value' lines");
    }
  }
  for (const std::string& setting : model.settings) {
    request.settings.push_back(option_source("⟨set⟩", setting));
  }
  // An element's name may need quotation marks, which only the model can place.
  const Model* known = model.opened && model.opened->loaded.model ? &*model.opened->loaded.model : nullptr;
  for (const auto& [name, value] : model.values) {
    request.settings.push_back(option_source(
        "⟨set⟩", known != nullptr ? setting_of(*known, name, value) : fmt::format("{} = {}", name, value)));
  }
  return request;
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
  if (!loaded.model) throw TaskError(status_of(loaded.diagnostics), loaded.diagnostics);
  return loaded;
}

LoadedModel load_and_report(const ModelFile& file, const Request& request, Context& context) {
  LoadedModel loaded = load_quietly(file, request);
  context.report(loaded.diagnostics);
  context.report(origin_warnings(request, loaded.model->calendar));
  context.has_read(loaded.files);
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
    const bool is_about_the_name = message.span.source && message.span.source->name() == "⟨scenario⟩";
    if (!scenario.empty() && !is_about_the_name) {
      message.message = fmt::format("in scenario {}: {}", scenario, message.message);
    }
    all.push_back(std::move(message));
  }
}

}  // namespace epic::services
