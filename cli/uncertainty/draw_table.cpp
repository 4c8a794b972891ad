#include "cli/uncertainty/draw_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/ensemble/measure_table.hpp"
#include "cli/ensemble/varied_names.hpp"
#include "runtime/failure.hpp"

namespace epic::cli {
namespace {

Diagnostic with_its_values(const Outcomes::Remark& remark, const Factor& sets) {
  std::vector<double> values(sets.varied.size());
  sets.fill(remark.member, values);
  std::vector<std::string> settings;
  for (std::size_t k = 0; k < values.size(); ++k) {
    settings.push_back(sets.varied[k].name + " = " + exact(values[k]));
  }
  Diagnostic diagnostic = remark.diagnostic;
  if (!settings.empty()) diagnostic.message.insert(0, "with " + join_words(settings) + ": ");
  return diagnostic;
}

}  // namespace

DrawTable DrawTable::taken_by(const Model& scenario, const Model& baseline,
                              std::vector<Diagnostic>& warnings) const {
  DrawTable taken{{}, {values.rows, 0}};
  for (std::size_t k = 0; k < names.size(); ++k) {
    const auto varied = find_varied(scenario, names[k]);
    if (!varied) continue;
    if (is_declared_anew(baseline, scenario, names[k])) {
      warnings.push_back(
          {Severity::Warning, scenario.symbols[varied->symbol].span,
           fmt::format("{} has this value in place of its draws", names[k]),
           fmt::format("to change each draw instead, use an event, as in 'at 0: {0} = 0.8*{0}'", names[k])});
      continue;
    }
    taken.names.push_back(names[k]);
    ++taken.values.columns;
    std::ranges::copy(std::span(values.entries).subspan(k * values.rows, values.rows),
                      std::back_inserter(taken.values.entries));
  }
  return taken;
}

std::vector<double> DrawTable::draw(std::size_t row) const {
  std::vector<double> own(values.columns);
  for (std::size_t k = 0; k < own.size(); ++k) own[k] = values(row, k);
  return own;
}

std::vector<Varied> DrawTable::pinned_in(Model& model) const {
  std::vector<Varied> all;
  for (const std::string& name : names) {
    pin(model, all.emplace_back(*find_varied(model, name)));
    require_fixed_shape(model, all.back());
  }
  return all;
}

DrawTable read_draws(const std::string& path, const std::vector<const Model*>& models) {
  const Factor sets = factor_from_table(
      path, models, {}, "use the model and scenarios that the draws were made with, or delete the column");
  if (sets.size < 2) {
    throw Refusal(Status::Fault, fmt::format("{} has too few rows to give an interval", path),
                  "'epic sample --save FILE' writes draws");
  }
  DrawTable draws{{}, {sets.size, sets.varied.size()}};
  for (const Varied& it : sets.varied) draws.names.push_back(it.name);
  std::vector<double> row(sets.varied.size());
  for (std::size_t i = 0; i < sets.size; ++i) {
    sets.fill(i, row);
    for (std::size_t k = 0; k < row.size(); ++k) draws.values(i, k) = row[k];
  }
  return draws;
}

void require_fixed_shape(const Model& model, const Varied& varied) {
  if (!changes_shape(model, {varied})) return;
  throw Refusal(Status::Usage,
                fmt::format("{} cannot vary here: it decides a size, a subscript, a loop's condition or --t",
                            varied.name),
                "fix it with --set, or vary it with 'epic sweep'");
}

MeasuredSets measure_sets(const Arguments& arguments, const Model& model, const Factor& sets,
                          const RunPlan& plan) {
  EnsembleOptions options{.run = plan.options, .rows = plan.rows};
  supply_to_members(model, options);
  const Ensemble ensemble(model, sets.varied, options);
  MeasuredSets measured{ensemble.measure_names(), {}, {}};
  constexpr double most_values = 2e8;
  if (static_cast<double>(sets.size) * static_cast<double>(measured.names.size()) > most_values) {
    throw Refusal(Status::Usage,
                  fmt::format("there would be more values than the limit of {:.0e}", most_values),
                  "use fewer sets or fewer measures");
  }
  measured.columns.resize(measured.names.size());
  const auto new_worker = [&] {
    return [&sets, worker = ensemble.new_worker()](Stretch stretch) {
      const std::size_t width = sets.varied.size();
      std::vector<double> values(stretch.count * width);
      for (std::size_t i = 0; i < stretch.count; ++i) {
        sets.fill(stretch.first + i, std::span(values).subspan(i * width, width));
      }
      return Portion{{}, worker(stretch.first, stretch.count, values)};
    };
  };
  // A cluster shares out only one ensemble for each command.
  Arguments alone = arguments;
  alone.cluster = nullptr;
  share_out(alone, {{0, sets.size}, ensemble.uses_lanes() ? 256U : 1U, 4096, new_worker},
            [&](Stretch, const Portion& portion) {
              for (const Outcomes::Remark& remark : portion.outcomes.remarks) {
                const Diagnostic it = with_its_values(remark, sets);
                if (it.severity == Severity::Error) throw NumericalFailure(0, it.span, it.message, it.advice);
                if (measured.warnings.empty()) measured.warnings.push_back(it);
              }
              for (std::size_t i = 0; i < portion.outcomes.values.size(); ++i) {
                measured.columns[i % measured.columns.size()].push_back(portion.outcomes.values[i]);
              }
            });
  return measured;
}

}  // namespace epic::cli
