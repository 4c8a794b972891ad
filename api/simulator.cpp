#include <fmt/core.h>

#include <algorithm>

#include <set>
#include "analysis/restart.hpp"
#include "api/bridge.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/capture.hpp"
#include "cli/solver_flags.hpp"
#include "cli/warm_model.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"
#include "runtime/failure.hpp"
#include "runtime/simulation.hpp"

namespace epic {
namespace {

// The settings as flags. Their numbers go into `values`, since they may differ between the runs of one
// WarmRun.
cli::Arguments flags_of(const RunSettings& settings, cli::WarmModel::Values& values) {
  const auto text_or = [](const Quantity& it, const char* stand_in) {
    return it.value.index() == 1 ? std::get<std::string>(it.value) : stand_in;
  };
  cli::Arguments flags;
  flags.end = text_or(settings.t, "0");
  flags.row_step = text_or(settings.step, "1");
  flags.scenarios = settings.scenarios;
  flags.columns = settings.show;
  flags.relative_tolerance = settings.rtol;
  flags.absolute_tolerance = settings.atol;
  // An array is set before its elements, so if any of them is text, all are.
  const auto array_of = [](const std::string& name) { return name.substr(0, name.find('[')); };
  std::set<std::string> in_text;
  for (const auto& [name, quantity] : settings.set) {
    if (quantity.value.index() == 1) in_text.insert(array_of(name));
  }
  for (const auto& [name, quantity] : settings.set) {
    if (in_text.contains(array_of(name))) {
      flags.settings.push_back(std::visit(
          [&key = name](const auto& it) { return fmt::format("{} = {}", key, it); }, quantity.value));
    } else {
      values[name] = std::get<double>(quantity.value);
    }
  }
  const std::map<std::string, Method> methods{
      {"auto", Method::Auto}, {"dopri5", Method::Dopri5}, {"bdf", Method::Bdf}};
  if (!methods.contains(settings.method)) {
    throw cli::Refusal(cli::Status::Usage, fmt::format("the method cannot be '{}'", settings.method),
                       "choose auto, dopri5 or bdf, or use epic::command");
  }
  flags.method = methods.at(settings.method);
  return flags;
}

Request request_for(const cli::Arguments& flags) {
  Request request = cli::request_from(flags);
  cli::request_run(flags, request);
  return request;
}

Simulator checked(ModelFile file) {
  // The process may change its folder before the next run reads the model's tables.
  if (file.folder) file.folder = std::filesystem::current_path() / *file.folder;
  LoadedModel loaded = load_model(file);
  if (!loaded.model) throw cli::Refusal(cli::Status::Fault, loaded.diagnostics);
  auto state = std::make_shared<SimulatorState>();
  state->warnings = messages_from(loaded.diagnostics);
  for (const std::string& path : loaded.files) {
    if (path != file.identity && path != file.source->name()) state->stamps[path] = stamp_of(path);
  }
  state->file = std::move(file);
  state->loaded = std::move(loaded);
  return Simulator(std::move(state));
}

}  // namespace

/// A model compiled for one set of flags. It serves one thread at a time.
class WarmRun {
 public:
  WarmRun(const ModelFile& file, cli::Arguments flags, const cli::WarmModel::Values& values)
      : flags_(std::move(flags)),
        warm_(file, request_for(flags_), values),
        loaded_(warm_.loaded()),
        compiled_(*loaded_.model, {loaded_.model->columns}),
        restart_(*loaded_.model, compiled_, warm_.varied()),
        headings_(OutputReader(compiled_, 0).headings()) {
    headings_.insert(headings_.begin(), "t");
  }

  bool takes(const cli::Arguments& flags, const cli::WarmModel::Values& values) const {
    const auto shape_of = [](const cli::Arguments& it) {
      return std::tie(it.end, it.row_step, it.scenarios, it.columns, it.settings);
    };
    return shape_of(flags) == shape_of(flags_) && warm_.takes(values);
  }

  const std::vector<Diagnostic>& warnings() const { return loaded_.diagnostics; }

  Solution run(const RunSettings& settings, const cli::Arguments& flags,
               const cli::WarmModel::Values& values) {
    constexpr std::size_t most_values = 500'000'000;
    loaded_.quantities = warm_.loaded().quantities;
    if (const auto* end = std::get_if<double>(&settings.t.value)) loaded_.quantities[0] = *end;
    if (const auto* step = std::get_if<double>(&settings.step.value)) loaded_.quantities[1] = *step;
    const cli::RunPlan plan = cli::plan_quietly(flags, loaded_);
    const std::size_t length = plan.rows.size();
    if (length * headings_.size() > most_values) {
      throw cli::Refusal(cli::Status::Usage,
                         fmt::format("the rows would hold more values than the limit of {}", most_values),
                         "use a larger step, or show fewer columns");
    }
    Solution solution{headings_, std::vector<double>(length * headings_.size()), {}, {}};
    std::size_t row = 0;
    RowSampler rows(compiled_, 0, plan.rows, [&](double t, std::span<const double> outputs) {
      solution.values[row] = t;
      for (std::size_t i = 0; i < outputs.size(); ++i) solution.values[(i + 1) * length + row] = outputs[i];
      if (const auto date = loaded_.model->calendar.date_at(t)) solution.dates.push_back(format_date(*date));
      ++row;
    });
    solution.warnings =
        messages_from(simulate(compiled_, start_with(values, plan.options), {&rows}).warnings);
    return solution;
  }

 private:
  // Values that the checker refuses are a fault in the model, as they are under --set.
  RunOptions start_with(const cli::WarmModel::Values& values, const RunOptions& options) {
    try {
      return restart_.with(warm_.pick(values), options);
    } catch (const NumericalFailure& failure) {
      throw cli::Refusal(cli::Status::Fault, {failure.diagnostic});
    }
  }

  cli::Arguments flags_;
  cli::WarmModel warm_;
  LoadedModel loaded_;
  CompiledModel compiled_;
  Restart restart_;
  std::vector<std::string> headings_;
};

std::span<const double> Solution::operator[](const std::string& column) const {
  const auto found = std::ranges::find(columns, column);
  if (found == columns.end()) {
    throw std::out_of_range(fmt::format("there is no column '{}', only {}", column, join_words(columns)));
  }
  const std::size_t length = values.size() / columns.size();
  return std::span(values).subspan(static_cast<std::size_t>(found - columns.begin()) * length, length);
}

const std::string& Simulator::name() const { return state_->file.source->name(); }
const std::string& Simulator::source() const { return state_->file.source->text(); }
const std::vector<Message>& Simulator::warnings() const { return state_->warnings; }
const std::vector<std::string>& Simulator::scenarios() const { return state_->loaded.scenarios; }

std::vector<std::pair<std::string, double>> Simulator::values() const {
  const Model& model = *state_->loaded.model;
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
  constexpr std::size_t most_idle = 8;
  Solution solution;
  guarded(settings.should_stop, [&] {
    cli::WarmModel::Values values;
    const cli::Arguments flags = flags_of(settings, values);
    std::unique_lock lock(state_->mutex);
    const auto idle =
        std::ranges::find_if(state_->idle, [&](const auto& it) { return it->takes(flags, values); });
    const bool is_new = idle == state_->idle.end();
    std::shared_ptr<WarmRun> warm = is_new ? nullptr : *idle;
    if (!is_new) state_->idle.erase(idle);
    lock.unlock();
    if (is_new) warm = std::make_shared<WarmRun>(state_->unchanged_file(), flags, values);
    solution = warm->run(settings, flags, values);
    for (const Message& it : is_new ? messages_from(warm->warnings()) : std::vector<Message>{}) {
      if (std::ranges::count(state_->warnings, it.rendered, &Message::rendered) == 0) {
        solution.warnings.push_back(it);
      }
    }
    lock.lock();
    state_->idle.push_front(std::move(warm));
    if (state_->idle.size() > most_idle) state_->idle.pop_back();
  });
  return solution;
}

Simulator load(const std::string& path) {
  std::optional<Simulator> loaded;
  guarded({}, [&] {
    const cli::Capture unheard;
    cli::Arguments arguments;
    arguments.model = path;
    loaded = checked(cli::find_model(arguments));
  });
  return *loaded;
}

Simulator compile(const std::string& text, const std::string& path) {
  std::optional<Simulator> compiled;
  guarded({}, [&] {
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
