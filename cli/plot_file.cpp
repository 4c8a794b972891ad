#include "cli/plot_file.hpp"

#include <fmt/core.h>

#include <filesystem>

#include "analysis/reproduction.hpp"
#include "cli/ensemble/crew.hpp"
#include "cli/model_argument.hpp"
#include "grammar/text.hpp"

namespace epic::cli {

PlotFile::PlotFile(const Arguments& arguments, const std::vector<std::string>& inputs)
    : arguments_(arguments) {
  if (!arguments.plot) {
    if (arguments.phase) {
      throw Refusal(Status::Usage, "--phase needs a file to draw in", "add --plot phase.svg");
    }
    return;
  }
  namespace fs = std::filesystem;
  extension_ = fold_lookalikes(fs::path(*arguments.plot).extension().string());
  if (extension_ != ".svg" && extension_ != ".png" && extension_ != ".html") {
    throw Refusal(Status::Usage, fmt::format("--plot cannot write '{}'", *arguments.plot),
                  "end the name in .svg, .png or .html");
  }
  require_apart("-o", arguments.output, "--plot", arguments.plot);
  if (arguments.cluster == nullptr || arguments.cluster->is_leader()) file_.emplace(arguments.plot, inputs);
}

plot::Run PlotFile::run_of(const ModelFile& file, Request request, const RunPlan& plan) const {
  if (arguments_.phase) request.columns = {flag_source("--phase", *arguments_.phase)};
  request.measures.clear();
  LoadedModel loaded = load_quietly(file, request);
  if (arguments_.phase && loaded.model->columns.size() != 2) {
    throw Refusal(Status::Usage, "--phase takes two expressions", "write --phase S,I");
  }
  plot::Run run{std::move(*loaded.model), plan.options, plan.rows};
  run.options.annotate = nullptr;
  supply_reproduction_numbers(run.model, run.options);
  return run;
}

plot::Figure PlotFile::figure_of(std::vector<plot::Run> runs) const {
  plot::Figure figure;
  if (arguments_.phase) {
    figure = plot::phase_figure(std::move(runs));
  } else {
    figure = runs.size() > 1 ? plot::comparison_figure(std::move(runs)) : plot::time_figure(runs.front());
  }
  figure.logarithmic = arguments_.logarithmic;
  return figure;
}

void PlotFile::write(const plot::Figure& figure, const LoadedModel& loaded,
                     std::vector<plot::ResultTable> results, std::vector<std::string> notes) {
  const plot::Scene scene = plot::lay_out(figure);
  if (is_report()) {
    for (const Diagnostic& warning : loaded.diagnostics) {
      const std::string place = warning.span.source ? " at " + warning.span.location() : "";
      notes.push_back(fmt::format("Warning{}: {}", place, warning.message));
    }
    file_->write(plot::to_html({loaded.model ? &*loaded.model : nullptr, scene, std::move(results),
                                std::move(notes), loaded.sources, arguments_.command_line}));
  } else {
    file_->write(extension_ == ".png" ? plot::to_png(scene) : plot::to_svg(scene));
  }
}

void PlotFile::commit() {
  if (file_) file_->commit();
}

}  // namespace epic::cli
