#include "tests/support/models.hpp"

#include <stdexcept>

#include "runtime/observers/peaks.hpp"
#include "runtime/observers/rows.hpp"
#include "runtime/simulation.hpp"

namespace epic::test {

Request request_of(const Flags& flags) {
  Request request;
  if (!flags.set.empty()) request.settings = {make_source("--set", flags.set)};
  if (!flags.show.empty()) request.columns = {make_source("--show", flags.show)};
  if (!flags.scenario.empty()) request.scenarios = {flags.scenario};
  return request;
}

ModelFile file_of(const std::string& model) {
  const BundledFile* bundled = find_bundled(model);
  return bundled != nullptr ? bundled_model_file(*bundled) : model_file_from_text("test.epi", model);
}

LoadedModel load(const ModelFile& file, const Flags& flags) { return load_model(file, request_of(flags)); }

LoadedModel load(const std::string& model, const Flags& flags) { return load(file_of(model), flags); }

std::string messages_of(const std::vector<Diagnostic>& diagnostics) {
  std::string text;
  for (const Diagnostic& diagnostic : diagnostics) text += render(diagnostic, false);
  return text;
}

Model model_of(const LoadedModel& loaded) {
  if (!loaded.model) throw std::runtime_error(messages_of(loaded.diagnostics));
  return *loaded.model;
}

Trajectory run(const Model& model, const Flags& flags) {
  const CompiledModel compiled(model, {model.columns});
  const std::vector<std::string> names = OutputReader(compiled, 0).headings();
  RunOptions options = flags.options;
  options.end = flags.t;
  Trajectory result;
  PeakTracker peaks(compiled, 0, flags.t);
  RowSampler rows(compiled, 0, RowTimes(flags.step, flags.t), [&](double t, std::span<const double> values) {
    result.times.push_back(t);
    for (std::size_t i = 0; i < names.size(); ++i) result.columns[names[i]].push_back(values[i]);
    peaks.observe_row(t, values);
  });
  RunReport report = simulate(compiled, options, {&rows, &peaks});
  for (std::size_t i = 0; i < names.size(); ++i) result.peaks[names[i]] = peaks.peaks()[i];
  result.steps = report.steps;
  result.stiff_from = report.stiff_from;
  result.warnings = std::move(report.warnings);
  return result;
}

}  // namespace epic::test
