#include "services/simulation/prepared_run.hpp"

#include <algorithm>

#include "runtime/failure.hpp"
#include "services/varied_names.hpp"

namespace epic::services {
namespace {

// All in a request that the loaded model or the machine code rests on.
std::string kind_of(const RunRequest& request) {
  const auto text_of = [](const Quantity& it) { return it.index() == 1 ? std::get<std::string>(it) : ""; };
  const SolverRequest& solver = request.solver;
  const Recording& recording = request.recording;
  std::string kind{static_cast<char>(solver.method), static_cast<char>(recording.rows),
                   static_cast<char>(recording.r0), static_cast<char>(request.outputs.observations),
                   recording.trajectory ? static_cast<char>(*recording.trajectory) : '-'};
  for (const std::string& text : {text_of(solver.end.value_or(0.0)), text_of(solver.row_step),
                                  solver.step.value_or(""), request.outputs.phase.value_or("")}) {
    kind.append(text) += '\0';
  }
  for (const auto* list : {&request.model.scenarios, &request.model.settings, &request.outputs.columns,
                           &request.outputs.measures}) {
    for (const std::string& text : *list) kind.append(text) += '\0';
    kind += '\1';
  }
  return kind;
}

// A file of parameters may change, and laws and limits on cases are worked out for one set of values.
bool can_be_kept(const RunRequest& request) {
  const Recording& recording = request.recording;
  return request.model.parameter_files.empty() && !recording.summary && !recording.overview &&
         !(recording.trajectory && is_stochastic(request.solver.method));
}

}  // namespace

PreparedModel::PreparedModel(const ModelFile& file, const Request& request, const Values& values,
                             Context& context)
    : loaded(std::make_shared<const LoadedModel>(load_and_report(file, request, context))) {
  const Model& model = *loaded->model;
  for (const auto& [name, value] : values) {
    const auto own = find_varied(model, name);
    const bool is_partly_set = own && !own->element && !model.symbols[own->symbol].overrides.empty();
    if (!own || is_partly_set || changes_shape(model, {*own})) {
      built_in_[name] = value;
    } else {
      varied.push_back(*own);
      names_.push_back(name);
    }
  }
}

bool PreparedModel::takes(const Values& values) const {
  return values.size() == names_.size() + built_in_.size() && std::ranges::includes(values, built_in_) &&
         std::ranges::all_of(names_, [&](const std::string& name) { return values.contains(name); });
}

std::vector<double> PreparedModel::pick(const Values& values) const {
  std::vector<double> picked;
  for (const std::string& name : names_) picked.push_back(values.at(name));
  return picked;
}

const Start& PreparedModel::bind(ValueBinding& binding, const Values& values) const {
  try {
    return binding.bind(pick(values));
  } catch (const RefusedValues& refusal) {
    throw TaskError(ExitStatus::Fault, {refusal.diagnostic});
  }
}

RunLease::RunLease(const RunRequest& request, Context& context)
    : owner_(can_be_kept(request) ? request.model.opened.get() : nullptr) {
  require_end(request.solver);
  if (!request.outputs.columns.empty() && !request.outputs.measures.empty() &&
      !request.recording.trajectory) {
    throw usage_error("⟨show⟩ gives rows, and ⟨measure⟩ one value for the whole run", "use one of them");
  }
  std::string kind = kind_of(request);
  if (owner_ != nullptr) {
    require_consistent(request.solver);
    const std::lock_guard lock(owner_->mutex);
    const auto idle = std::ranges::find_if(owner_->idle_runs, [&](const auto& it) {
      return it->kind == kind && it->takes(request.model.values);
    });
    if (idle != owner_->idle_runs.end()) {
      run_ = std::move(*idle);
      owner_->idle_runs.erase(idle);
      return;
    }
  }
  const Request asked = with_run(request_from(request.model, context), request.solver, request.outputs);
  run_ =
      std::make_shared<PreparedRun>(find_model(request.model, context), asked, request.model.values, context);
  run_->kind = std::move(kind);
}

RunLease::~RunLease() {
  constexpr std::size_t max_idle = 8;
  if (owner_ == nullptr) return;
  const std::lock_guard lock(owner_->mutex);
  owner_->idle_runs.push_front(std::move(run_));
  if (owner_->idle_runs.size() > max_idle) owner_->idle_runs.pop_back();
}

}  // namespace epic::services
