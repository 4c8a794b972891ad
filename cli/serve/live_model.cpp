#include "cli/serve/live_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "analysis/reproduction.hpp"
#include "analysis/sensitivity/elasticities.hpp"
#include "analysis/timeline.hpp"
#include "cli/dispatch.hpp"
#include "cli/ensemble/varied_names.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/table.hpp"
#include "compiler/model/stages.hpp"
#include "editor/rewrite.hpp"
#include "grammar/shared_library.hpp"
#include "inference/fit/scale.hpp"
#include "plot/axis.hpp"
#include "plot/data_figures.hpp"
#include "plot/diagram.hpp"

namespace epic::cli {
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

Json basic_number_json(const Model& model) {
  const auto number = attempt([&] {
    const Model started = after_start(expand_stages(model));
    return Reproduction(started).basic_number();
  });
  return number.value ? Json{{"value", *number.value}} : Json{{"value", nullptr}, {"why", number.reason}};
}

Problem with_model(Problem problem, const WarmModel& warm) {
  problem.model = *warm.loaded().model;
  problem.estimated = warm.varied();
  return problem;
}

}  // namespace

LiveModel::Curves::Curves(WarmModel model, const Arguments& arguments)
    : warm(std::move(model)),
      plan(plan_quietly(arguments, warm.loaded())),
      figure(*warm.loaded().model, true),
      restart(*warm.loaded().model, figure.compiled(), warm.varied()) {}

LiveModel::Overlay::Overlay(WarmModel model, const Problem& posed)
    : warm(std::move(model)), problem(with_model(posed, warm)), compiled(problem) {}

LiveModel::LiveModel(ModelFile file, Arguments arguments)
    : file_(std::move(file)), arguments_(std::move(arguments)), request_(request_from(arguments_)) {
  const std::vector<Diagnostic> about_data = pose();
  if (posed_) request_.origin = posed_->request.origin;
  if (arguments_.end.empty()) arguments_.end = posed_ ? exact(posed_->problem.data.back().t) : "200";
  request_run(arguments_, request_);
  loaded_ = load_model(file_, request_);
  if (!loaded_.model) return;
  for (const Diagnostic& it : about_data) {
    if (std::ranges::count(loaded_.diagnostics, it.message, &Diagnostic::message) == 0) {
      loaded_.diagnostics.push_back(it);
    }
  }
  constexpr std::size_t most_sliders = 200;
  sliders_ = free_values(*loaded_.model);
  std::erase_if(sliders_, [&](const Varied& it) {
    return !it.element && !loaded_.model->symbols[it.symbol].binders.empty();
  });
  sliders_.resize(std::min(sliders_.size(), most_sliders));
}

// A model that cannot be held against the data can still be explored.
std::vector<Diagnostic> LiveModel::pose() {
  if (arguments_.data.file.empty()) return {};
  Arguments arguments = arguments_;
  arguments.given_model = &file_;
  arguments.fit.models = {arguments.model};
  WarningLog log;
  try {
    refusing_faults([&] { posed_ = std::move(pose_problems(arguments, Unknowns::Given, log).front()); });
    return log.all();
  } catch (Refusal& refusal) {
    for (Diagnostic& it : refusal.diagnostics) {
      it.severity = Severity::Warning;
      it.message.insert(0, "the data are not drawn: ");
    }
    return refusal.diagnostics;
  }
}

Json LiveModel::description() const {
  const Model& model = *loaded_.model;
  Json all{{"t", arguments_.end},     {"scenarios", loaded_.scenarios}, {"sliders", Json::array()},
           {"nodes", Json::object()}, {"infected", Json::array()},      {"diagram", nullptr}};
  for (const Varied& it : sliders_) all["sliders"].push_back(slider_json(model, it));
  for (const SymbolId id :
       attempt([&] { return find_infection(model).infected; }).value.value_or(Symbols{})) {
    all["infected"].push_back(model.symbols[id].name);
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

WarmModel::Values LiveModel::with_declared(const WarmModel::Values& moved) const {
  WarmModel::Values values;
  for (const Varied& it : sliders_) {
    values[it.name] = moved.contains(it.name) ? moved.at(it.name) : declared_value(*loaded_.model, it);
  }
  return values;
}

void LiveModel::run(const WarmModel::Values& moved, const View& view, Json& reply,
                    std::vector<Diagnostic>& warnings) {
  const WarmModel::Values values = with_declared(moved);
  if (!curves_ || !curves_->warm.takes(values)) {
    curves_ = std::make_unique<Curves>(WarmModel(file_, request_, values), arguments_);
  }
  const RunOptions options = curves_->restart.with(curves_->warm.pick(values), curves_->plan.options);
  plot::TimeFigure::Drawing drawing = curves_->figure.draw(options, curves_->plan.rows, view.width);
  warnings.insert(warnings.end(), drawing.warnings.begin(), drawing.warnings.end());
  drawing.figure.logarithmic = view.logarithmic;
  reply["plot"] = svg_of(std::move(drawing.figure), view);
  const Model& model = curves_->restart.model();
  reply["R0"] = basic_number_json(model);
  reply["curves"] = Json::array();
  for (const auto& [heading, peak, last] : drawing.totals) {
    reply["curves"].push_back({{"name", heading},
                               {"peak", peak.value},
                               {"peak_time", peak.t},
                               {"peak_date", date_json(model.calendar, peak.t)},
                               {"final", last}});
  }
  if (posed_) draw_data(values, view, reply);
}

void LiveModel::draw_data(const WarmModel::Values& values, const View& view, Json& reply) {
  if (!overlay_ || !overlay_->warm.takes(values)) {
    overlay_ = std::make_unique<Overlay>(WarmModel(file_, posed_->request, values), posed_->problem);
  }
  const Problem& problem = overlay_->problem;
  Fit fit;
  for (const double value : overlay_->warm.pick(values)) fit.estimates.push_back({"", value});
  fit.arguments = predict(overlay_->compiled, fit.values(), problem.data);
  double squares = 0;
  for (std::size_t i = 0; i < problem.data.size(); ++i) {
    squares +=
        std::pow(problem.data[i].value - centre_of(problem.family_of(problem.data[i]), fit.arguments[i]), 2);
  }
  plot::Figure figure =
      plot::fit_figure(std::array{plot::FittedModel{"", &overlay_->compiled, &fit}}, view.logarithmic);
  std::erase_if(figure.panels, [](const plot::Panel& residuals) { return !residuals.levels.empty(); });
  figure.title = std::filesystem::path(arguments_.data.file).filename().string();
  figure.legend.back() = "model";
  figure.columns.reset();
  if (figure.panels.size() == 1) figure.y_label = std::exchange(figure.panels[0].title, {});
  reply["data_plot"] = svg_of(std::move(figure), view);
  reply["rmse"] = std::sqrt(squares / static_cast<double>(problem.data.size()));
}

// The new text is loaded to see whether it comes to the same: an imported scenario may overrule it.
Json LiveModel::text_with(const WarmModel::Values& moved) const {
  if (!loaded_.model) throw Refusal(Status::Fault, loaded_.diagnostics);
  const WarmModel wanted(file_, request_, with_declared(moved));
  const Model& model = *wanted.loaded().model;
  Request unset = request_;
  unset.settings.clear();
  const auto lacking_in = [&](const ModelFile& file) {
    const LoadedModel loaded = load_model(file, unset);
    if (!loaded.model) throw Refusal(Status::Fault, loaded.diagnostics);
    return editor::set_apart(model, *loaded.model);
  };
  ModelFile rewritten = file_;
  rewritten.source =
      make_source(file_.source->name(), editor::with_values(wanted.loaded(), lacking_in(file_)));
  Json unwritten = Json::array();
  for (const Varied& it : lacking_in(rewritten)) {
    unwritten.push_back(setting_of(model, it, declared_value(model, it)));
  }
  return {{"text", rewritten.source->text()}, {"unwritten", unwritten}};
}

}  // namespace epic::cli
