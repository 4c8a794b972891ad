#include "explorer/live_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/infection/infection.hpp"
#include "analysis/sensitivity/elasticities.hpp"
#include "editor/rewrite.hpp"
#include "inference/fit/fit.hpp"
#include "inference/fit/scale.hpp"
#include "plot/axis.hpp"
#include "plot/data_figures.hpp"
#include "plot/diagram.hpp"
#include "plot/run_figures.hpp"
#include "plot/scene.hpp"
#include "services/varied_names.hpp"
#include "support/number_text.hpp"
#include "support/shared_library.hpp"

namespace epic::explorer {
namespace {

Json slider_json(const Model& model, const Varied& varied) {
  const double value = declared_value(model, varied);
  const auto [lower, upper] = bounds_of(model, varied, {model, {}});
  const double reach = value != 0 ? plot::round_step(2.5 * std::abs(value)) : 1;
  const double lowest = std::isfinite(lower) ? lower : (value < 0 ? -reach : 0);
  const double highest = std::isfinite(upper) ? upper : (value < 0 ? 0 : reach);
  return {{"name", varied.name},
          {"value", value},
          {"min", lowest},
          {"max", highest},
          {"logarithmic", lowest > 0 && highest >= 100 * lowest},
          {"whole", changes_shape(model, {varied}) && value == std::round(value)},
          {"initial", model.symbols[varied.symbol].is_declared_state()}};
}

std::string svg_of(plot::Figure figure, const LiveModel::View& view) {
  figure.width = view.width;
  return plot::to_svg(plot::lay_out(figure));
}

Problem with_model(Problem problem, const services::PreparedModel& prepared) {
  problem.model = *prepared.loaded->model;
  problem.estimated = prepared.varied;
  return problem;
}

}  // namespace

LiveModel::Overlay::Overlay(services::PreparedModel model, const Problem& paired)
    : prepared(std::move(model)), problem(with_model(paired, prepared)), compiled(problem) {}

LiveModel::LiveModel(const ModelFile& file, ServeRequest request)
    : data_name_(std::filesystem::path(request.problem.data.table.path).filename().string()) {
  request.problem.model.opened = std::make_shared<services::OpenModel>(file, LoadedModel{});
  const std::vector<Diagnostic> about_data = pair_with_data(request.problem);
  run_ = {request.problem.model,
          request.problem.solver,
          {.columns = request.columns},
          // The draws stay put while sliders move and the text is edited.
          {.seed = request.seed.value_or(1)},
          {.trajectory = TrajectoryLayout::Kind::ByStratumWithTotals, .r0 = true}};
  if (paired_) {
    run_.model.origin = paired_->request.origin;
    paired_->problem.run.draws = {*run_.ensemble.seed};
  }
  if (!run_.solver.end) run_.solver.end = paired_ ? exact(paired_->problem.data.back().t) : "200";
  run_.model.opened = std::make_shared<services::OpenModel>(file, load_model(file, request_with({})));
  diagnostics_ = loaded().diagnostics;
  if (!loaded().model) return;
  std::ranges::copy(about_data, std::back_inserter(diagnostics_));
  constexpr std::size_t max_sliders = 200;
  sliders_ = free_values(*loaded().model);
  std::erase_if(sliders_, [&](const Varied& it) {
    return !it.element && !loaded().model->symbols[it.symbol].binders.empty();
  });
  sliders_.resize(std::min(sliders_.size(), max_sliders));
}

Request LiveModel::request_with(const Values& values) const {
  services::ModelRequest model = run_.model;
  model.values = values;
  return with_run(request_from(model, {}), run_.solver, run_.outputs);
}

// A model that cannot be paired with the data can still be explored.
std::vector<Diagnostic> LiveModel::pair_with_data(const services::ProblemRequest& request) {
  if (!request.data.table.is_given()) return {};
  services::Context context;
  context.dialect = Dialect::Flags;
  try {
    context.perform([&] {
      paired_ =
          std::move(services::ProblemBuilder(request, services::Unknowns::Given, context).build().front());
    });
    return context.diagnostics();
  } catch (TaskError& error) {
    for (Diagnostic& it : error.diagnostics) {
      it.severity = Severity::Warning;
      it.message.insert(0, "the data are not drawn: ");
    }
    return error.diagnostics;
  }
}

Json LiveModel::description() const {
  const Model& model = *loaded().model;
  Json all{{"t", std::get<std::string>(*run_.solver.end)},
           {"scenarios", loaded().scenarios},
           {"sliders", Json::array()},
           {"nodes", Json::object()},
           {"infected", Json::array()},
           {"observations", Json::array()},
           {"diagram", nullptr}};
  for (const Varied& it : sliders_) all["sliders"].push_back(slider_json(model, it));
  for (const SymbolId id :
       attempt([&] { return find_infection(model).infected_with_dead_ends(); }).value.value_or(Symbols{})) {
    all["infected"].push_back(model.symbols[id].name);
  }
  Request observing = request_with({});
  observing.keeps_observations = true;
  if (const LoadedModel whole = load_model(run_.model.opened->file, observing); whole.model) {
    for (const Observation& it : whole.model->observations) {
      all["observations"].push_back(it.name);
      if (!it.binders.empty()) all["observes_strata"] = true;
    }
  }
  if (!plot::fits_a_diagram(model)) return all;
  for (const SymbolId id : model.states) all["nodes"][plot::node_name(id)] = model.symbols[id].name;
  try {
    all["diagram"] = plot::diagram_svg(model);
  } catch (const MissingLibrary& missing) {
    all["no_diagram"] = missing.what();
  }
  return all;
}

Values LiveModel::with_declared(const Values& moved) const {
  Values values;
  for (const Varied& it : sliders_) {
    values[it.name] = moved.contains(it.name) ? moved.at(it.name) : declared_value(*loaded().model, it);
  }
  return values;
}

void LiveModel::run(const Values& moved, const View& view, Json& reply, services::Context& context) {
  services::RunRequest request = run_;
  request.model.values = with_declared(moved);
  request.recording.width = view.width;
  services::ColumnSink no_rows;
  const services::RunResult result = run_equations(request, context, no_rows);
  const Model& model = *result.loaded->model;
  plot::Figure figure = plot::time_figure(model, *result.trajectory);
  figure.logarithmic = view.logarithmic;
  reply["plot"] = svg_of(std::move(figure), view);
  reply["R0"] = result.r0.value ? Json{{"value", *result.r0.value}}
                                : Json{{"value", nullptr}, {"why", spell(result.r0.reason, context.dialect)}};
  reply["curves"] = Json::array();
  for (const Trajectory::Series& it : result.trajectory->series) {
    reply["curves"].push_back({{"name", it.heading},
                               {"peak", it.total->peak.value},
                               {"peak_time", it.total->peak.t},
                               {"peak_date", report::date_json(model.calendar, it.total->peak.t)},
                               {"final", it.total->samples.back().value}});
  }
  if (paired_) draw_data(request.model.values, view, reply);
}

void LiveModel::draw_data(const Values& values, const View& view, Json& reply) {
  if (!overlay_ || !overlay_->prepared.takes(values)) {
    Request request = paired_->request;
    request.settings = request_with(values).settings;
    services::Context unheard;
    overlay_ = std::make_unique<Overlay>(services::PreparedModel(paired_->file, request, values, unheard),
                                         paired_->problem);
  }
  const Problem& problem = overlay_->problem;
  Fit fit;
  for (const double value : overlay_->prepared.pick(values)) fit.estimates.push_back({"", value});
  fit.arguments = predict(overlay_->compiled, fit.values(), problem.data);
  fit.curves = fitted_curves(overlay_->compiled, fit.values());
  double squares = 0;
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    squares +=
        std::pow(problem.data[i].value - centre_of(problem.family_of(problem.data[i]), fit.arguments[i]), 2);
  }
  plot::Figure figure = plot::fit_figure(std::array{plot::FittedModel{"", &problem, &fit}}, view.logarithmic);
  std::erase_if(figure.panels, [](const plot::Panel& residuals) { return !residuals.levels.empty(); });
  figure.title = data_name_;
  figure.legend.back() = "model";
  figure.columns.reset();
  if (figure.panels.size() == 1) figure.y_label = std::exchange(figure.panels[0].title, {});
  reply["data_plot"] = svg_of(std::move(figure), view);
  reply["rmse"] = std::sqrt(squares / static_cast<double>(problem.data.size()));
}

// The new text is loaded to see whether it comes to the same: an imported scenario may overrule it.
Json LiveModel::text_with(const Values& moved) const {
  if (!loaded().model) throw TaskError(ExitStatus::Fault, loaded().diagnostics);
  const ModelFile& own = run_.model.opened->file;
  const LoadedModel wanted = services::load_quietly(own, request_with(with_declared(moved)));
  const Model& model = *wanted.model;
  Request unset = request_with({});
  unset.settings.clear();
  const auto lacking_in = [&](const ModelFile& file) {
    const LoadedModel loaded = load_model(file, unset);
    if (!loaded.model) throw TaskError(ExitStatus::Fault, loaded.diagnostics);
    return editor::set_apart(model, *loaded.model);
  };
  ModelFile rewritten = own;
  rewritten.source = make_source(own.source->name(), editor::with_values(wanted, lacking_in(own)));
  Json unwritten = Json::array();
  for (const Varied& it : lacking_in(rewritten)) {
    unwritten.push_back(services::setting_of(model, it, declared_value(model, it)));
  }
  return {{"text", rewritten.source->text()}, {"unwritten", unwritten}};
}

}  // namespace epic::explorer
