#include <fmt/core.h>

#include <algorithm>

#include "api/bridge.hpp"
#include "services/simulation/run.hpp"
#include "support/limits.hpp"
#include "support/text.hpp"

namespace epic {
namespace {

Simulator checked(ModelFile file) {
  // The process may change its folder before the next run reads the model's tables.
  if (file.folder) file.folder = std::filesystem::current_path() / *file.folder;
  LoadedModel loaded = load_model(file);
  if (!loaded.model) throw TaskError(ExitStatus::Fault, loaded.diagnostics);
  std::vector<Message> warnings = messages_from(spell(loaded.diagnostics, Dialect::Keywords));
  return Simulator(std::make_shared<SimulatorState>(SimulatorState{
      std::make_shared<services::OpenModel>(std::move(file), std::move(loaded)), std::move(warnings)}));
}

Method adaptive_method(const std::string& name) {
  for (const Method method : {Method::Auto, Method::Dopri5, Method::Bdf}) {
    if (name == method_names[static_cast<std::size_t>(method)]) return method;
  }
  throw usage_error(fmt::format("the method cannot be '{}'", name),
                    "choose auto, dopri5 or bdf, or use epic::command");
}

}  // namespace

std::span<const double> Solution::operator[](const std::string& column) const {
  const auto found = std::ranges::find(columns, column);
  if (found == columns.end()) {
    throw std::out_of_range(fmt::format("there is no column '{}', only {}", column, join_words(columns)));
  }
  const std::size_t length = values.size() / columns.size();
  return std::span(values).subspan(static_cast<std::size_t>(found - columns.begin()) * length, length);
}

const std::string& Simulator::name() const { return state_->model->file.source->name(); }
const std::string& Simulator::source() const { return state_->model->file.source->text(); }
const std::vector<Message>& Simulator::warnings() const { return state_->warnings; }
const std::vector<std::string>& Simulator::scenarios() const { return state_->model->loaded.scenarios; }

std::vector<std::pair<std::string, double>> Simulator::values() const {
  const Model& model = *state_->model->loaded.model;
  std::vector<std::pair<std::string, double>> all;
  for (const Symbol& symbol : model.symbols) {
    const std::vector<double>& storage = symbol.is_declared_state() ? model.initial_state : model.constants;
    for (std::size_t i = 0; i < symbol.size && symbol.can_be_set(); ++i) {
      all.emplace_back(model.element_name(symbol.name, symbol.binders, i), storage[symbol.offset + i]);
    }
  }
  return all;
}

Solution Simulator::run(const RunSettings& settings) const {
  Solution solution;
  guarded(settings.should_stop, [&](services::Context& context) {
    services::ColumnSink rows;
    run_equations({.model = request_for(*this, settings.set, settings.scenarios),
                   .solver = {settings.t.value,
                              settings.step.value,
                              adaptive_method(settings.method),
                              {},
                              settings.rtol,
                              settings.atol},
                   .outputs = {.columns = settings.show},
                   .ensemble = {.seed = settings.seed}},
                  context, rows);
    solution.seed = context.seed();
    solution.columns = std::move(rows.layout.names);
    for (const std::vector<double>& column : rows.columns) {
      solution.values.insert(solution.values.end(), column.begin(), column.end());
    }
    for (const double t : rows.columns.front()) {
      if (const auto date = rows.layout.calendar.date_at(t)) solution.dates.push_back(format_date(*date));
    }
    solution.warnings = new_messages(*this, context);
  });
  return solution;
}

Simulator load(const std::string& path) {
  std::optional<Simulator> loaded;
  guarded({}, [&](services::Context& context) { loaded = checked(services::find_model({path}, context)); });
  return *loaded;
}

Simulator compile(const std::string& text, const std::string& path) {
  std::optional<Simulator> compiled;
  guarded({}, [&](services::Context&) {
    const std::size_t limit = trim(text).starts_with('<') ? limits::sbml_bytes : limits::model_bytes;
    if (text.size() > limit) {
      throw UnreadableText(fmt::format("the text is larger than the limit of {} MB", limit / 1'000'000));
    }
    ModelFile file = model_file_at(path, text);
    // It may well import a real file of its own name.
    file.identity = "text";
    compiled = checked(std::move(file));
  });
  return *compiled;
}

}  // namespace epic
