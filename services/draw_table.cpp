#include "services/draw_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <set>

#include "analysis/reproduction.hpp"
#include "compiler/check/path_use.hpp"
#include "compiler/model/path.hpp"
#include "data/records/row_filter.hpp"
#include "data/tables/headings.hpp"
#include "runtime/failure.hpp"
#include "services/model_request.hpp"
#include "services/parallel.hpp"
#include "services/varied_names.hpp"
#include "support/number_text.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

// As written or, failing that, whatever a spreadsheet or R has made of its case and punctuation.
std::vector<Varied> values_headed(const Model& model, const std::string& heading) {
  if (auto exact = find_varied(model, heading)) return {*exact};
  const std::string bare = bare_label(heading);
  std::vector<Varied> alike;
  for (const Symbol& symbol : model.symbols) {
    if (symbol.is_in_path) continue;
    for (std::size_t i = 0;
         i < symbol.size && symbol.can_be_set() && bare.starts_with(bare_label(symbol.name)); ++i) {
      const std::string name = model.element_name(symbol.name, symbol.binders, i);
      if (labels_agree(name, heading)) alike.push_back(*find_varied(model, name));
    }
  }
  return alike;
}

std::optional<Varied> find_by_heading(const Model& model, const std::string& heading,
                                      const Context& context) {
  if (auto exact = find_varied(model, heading)) return exact;
  const std::vector<Varied> alike = values_headed(model, heading);
  if (alike.size() != 1) return std::nullopt;
  context.note(fmt::format("taking column '{}' for {}", heading, alike[0].name));
  return alike[0];
}

// R reads `x@14[north]` as `x.14.north.`, which is taken back only if it can mean nothing else.
std::string as_path_name(const Model& model, const std::string& heading) {
  const std::size_t dot = heading.find('.');
  if (dot == std::string::npos || parts_of_path_name(heading)) return heading;
  const auto whole = find_varied(model, heading.substr(0, dot));
  const auto draws_it = [&](const Event& event) {
    return std::ranges::any_of(event.assignments, [&](const Assignment& it) {
      return is_random(it) && it.target->id == whole->symbol;
    });
  };
  if (!whole || std::ranges::none_of(model.events, draws_it)) return heading;
  const Symbol& symbol = model.symbols[whole->symbol];
  std::string name = heading;
  name[dot] = '@';
  if (!symbol.binders.empty()) {
    if (!name.ends_with('.')) return heading;
    name.back() = ']';
    for (std::size_t left = symbol.binders.size(); left-- > 0 && name.find('.') != std::string::npos;) {
      name[name.rfind('.')] = left > 0 ? ',' : '[';
    }
  }
  return target_in_path(model, name) ? name : heading;
}

// As epic, Stan, ArviZ and R's posterior write them.
bool is_bookkeeping(const std::string& heading) {
  constexpr std::array<std::string_view, 4> counters{"chain", "iteration", "draw", "lp"};
  return heading.ends_with("__") || std::ranges::count(counters, bare_label(heading)) > 0;
}

// What the sampler's own columns say of its draws.
void read_sampler_columns(const Table& table, const Columns& columns, const Calendar& calendar,
                          std::vector<Diagnostic>& warnings) {
  const auto column = [&](const std::string& heading) {
    const auto place = std::ranges::find(columns.headings(), heading);
    return place == columns.headings().end()
               ? std::vector<double>{}
               : read_numbers(table,
                              columns.cells(static_cast<std::size_t>(place - columns.headings().begin())), {},
                              warnings);
  };
  if (const auto diverged = std::ranges::count(column("divergent__"), 1); diverged > 0) {
    warnings.push_back(
        {Severity::Warning, columns.header_span(),
         fmt::format("{} of these draws diverged, so they may not be the posterior's", diverged),
         "sample again, and heed its warnings"});
  }
  const std::vector<double> origins = column(std::string(origin_heading));
  if (origins.empty() || !calendar.origin || origins.front() == date_as_number(*calendar.origin)) return;
  const std::string saved = fmt::format("{:08.0f}", origins.front()).insert(6, "-").insert(4, "-");
  warnings.push_back(other_origin_warning(columns.header_span(), saved, calendar));
}

Factor factor_from(const Table& table, const Conventions& conventions, const std::vector<Model*>& models,
                   std::vector<Varied> varied, std::string_view remedy, Context& context) {
  const Columns columns(table, varied.empty() ? "" : varied.front().name);
  std::vector<std::size_t> places;
  for (const Varied& it : varied) places.push_back(columns.find(it.name));
  const bool takes_all = varied.empty();
  std::set<std::string> taken;
  for (std::size_t i = 0; i < columns.headings().size() && takes_all; ++i) {
    const std::string& heading = columns.headings()[i];
    // R and pandas put row names under an empty heading.
    if (heading.empty() && i == 0) continue;
    std::optional<Varied> named;
    for (Model* model : models) {
      if (named) break;
      const std::string name = as_path_name(*model, heading);
      add_path_columns(*model, {name});
      named = is_bookkeeping(name) || parts_of_path_name(name) ? find_varied(*model, name)
                                                               : find_by_heading(*model, name, context);
    }
    if (!named && is_bookkeeping(heading)) continue;
    if (!named) {
      throw TableFault(columns.header_span(),
                       fmt::format("column '{}' is not a parameter or an initial value", heading),
                       fmt::format("{}; {}", advice_on_varied(*models.front(), heading), remedy));
    }
    if (!taken.insert(named->name).second) {
      throw TableFault(columns.header_span(), fmt::format("{} is varied twice", named->name),
                       "give it one column");
    }
    varied.push_back(*named);
    places.push_back(i);
  }
  if (varied.empty()) {
    throw TableFault(columns.header_span(), "no column names a parameter or an initial value",
                     "add a column for each");
  }
  std::vector<Cell> cells(columns.cells(0).size() * places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    const std::vector<Cell> column = columns.cells(places[i]);
    for (std::size_t row = 0; row < column.size(); ++row) cells[row * places.size() + i] = column[row];
  }
  std::vector<Diagnostic> warnings;
  std::vector<double> values = read_numbers(table, cells, conventions, warnings);
  read_sampler_columns(table, columns, models.front()->calendar, warnings);
  for (const Varied& it : varied) {
    const auto own = find_varied(*models.front(), it.name);
    const Span setting = own ? models.front()->symbols[own->symbol].set_at : Span{};
    if (!setting.source || setting.source->name() != "⟨set⟩" || own->element) continue;
    warnings.push_back({Severity::Warning, setting,
                        fmt::format("the table's values of {} replace this one", it.name),
                        "to fix it, delete its column"});
  }
  context.report(warnings);
  context.report(warn_of_unused_path(*models.front()));
  return listed_factor(std::move(varied), std::move(values));
}

// A column that only picks the rows need not name a parameter.
Table chosen_sets(const DataFile& file, const ReadingOptions& reading, const std::vector<Model*>& models,
                  Context& context) {
  const std::vector<Filter> filters = filters_from(reading);
  std::vector<Diagnostic> warnings;
  const RowList rows = rows_where(file, filters, warnings);
  context.report(warnings);
  std::vector<std::size_t> dropped;
  if (const auto as_of = find_as_of_column(file)) dropped.push_back(*as_of);
  for (const Filter& filter : filters) {
    const std::size_t column = file.columns().find(filter.column);
    const auto has_it = [&](const Model* model) {
      return !values_headed(*model, file.heading(column)).empty() ||
             target_in_path(*model, file.heading(column));
    };
    if (std::ranges::none_of(models, has_it) && !is_bookkeeping(file.heading(column))) {
      dropped.push_back(column);
    }
  }
  return file.part(rows, dropped);
}

Diagnostic with_its_values(const Outcomes::Message& message, const Factor& sets) {
  std::vector<double> values(sets.varied.size());
  sets.fill(message.member, values);
  std::vector<std::string> settings;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (parts_of_path_name(sets.varied[k].name)) continue;
    settings.push_back(sets.varied[k].name + " = " + exact(values[k]));
  }
  Diagnostic diagnostic = message.diagnostic;
  if (!settings.empty()) diagnostic.message.insert(0, "with " + join_words(settings) + ": ");
  return diagnostic;
}

}  // namespace

double date_as_number(Date date) {
  const auto [year, month, day] = parts_of(date);
  return 10000 * year + 100 * month + day;
}

Factor factor_from_table(const TableSource& source, const std::vector<Model*>& models,
                         std::vector<Varied> picked, std::string_view remedy, Context& context) {
  try {
    if (source.columns.empty()) refuse_special_file(source.path);
    const DataFile file = open_table(source, picked.empty() ? "" : picked.front().name, context);
    const bool is_whole = source.reading.conditions.empty() && !source.reading.as_of;
    const auto part =
        is_whole ? std::nullopt : std::optional(chosen_sets(file, source.reading, models, context));
    return factor_from(part ? *part : file.table(), file.layout().conventions, models, std::move(picked),
                       remedy, context);
  } catch (const UnreadableText& fault) {
    throw file_error(fmt::format("cannot read {}: {}", source.path, fault.what()),
                     "it should be a table with a column for each parameter");
  } catch (const TableFault& fault) {
    throw TaskError(ExitStatus::Fault, {fault.diagnostic});
  }
}

DrawTable DrawTable::taken_by(const Model& scenario, const Model& baseline,
                              std::vector<Diagnostic>& warnings) const {
  DrawTable taken{{}, {values.rows, 0}};
  for (std::size_t k = 0; k < names.size(); ++k) {
    const auto varied = find_varied(scenario, names[k]);
    if (!varied && !target_in_path(scenario, names[k])) continue;
    if (varied && is_declared_anew(baseline, scenario, names[k])) {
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
  std::ranges::copy(warn_of_path_in_scenario(scenario, baseline, taken.names), std::back_inserter(warnings));
  return taken;
}

std::vector<Diagnostic> warn_of_path_in_scenario(Model scenario, Model baseline,
                                                 const std::vector<std::string>& names) {
  add_path_columns(scenario, names);
  add_path_columns(baseline, names);
  std::vector<Diagnostic> warnings = warn_of_unused_path(scenario);
  const std::vector<Diagnostic> told = warn_of_unused_path(baseline);
  std::erase_if(warnings, [&](const Diagnostic& it) {
    return std::ranges::count(told, it.message, &Diagnostic::message) > 0;
  });
  const auto is_new = [&](const Event& event) {
    return std::ranges::none_of(baseline.events,
                                [&](const Event& it) { return it.span.location() == event.span.location(); });
  };
  std::ranges::copy(warn_of_changes_undone_by_path(scenario, is_new), std::back_inserter(warnings));
  return warnings;
}

std::vector<double> DrawTable::draw(std::size_t row) const {
  std::vector<double> own(values.columns);
  for (std::size_t k = 0; k < own.size(); ++k) own[k] = values(row, k);
  return own;
}

std::vector<Varied> DrawTable::pinned_in(Model& model) const {
  add_path_columns(model, names);
  std::vector<Varied> all;
  for (const std::string& name : names) {
    pin(model, all.emplace_back(*find_varied(model, name)));
    require_fixed_shape(model, all.back());
  }
  return all;
}

DrawTable read_draws(const TableSource& source, const std::vector<const Model*>& models, Context& context) {
  std::vector<Model> copies;
  copies.reserve(models.size());
  std::vector<Model*> own;
  own.reserve(models.size());
  for (const Model* model : models) own.push_back(&copies.emplace_back(*model));
  const Factor sets = factor_from_table(
      source, own, {}, "use the model and scenarios that the draws were made with, or delete the column",
      context);
  if (sets.size < 2) {
    throw file_error(fmt::format("{} has too few rows to give an interval", source.name()),
                     "⟨sample(save FILE)⟩ writes draws");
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
  throw usage_error(
      fmt::format("{} cannot vary here: it decides a size, a subscript, a loop's condition or ⟨t⟩",
                  varied.name),
      "fix it with ⟨set⟩, or vary it with ⟨sweep()⟩");
}

MeasuredSets measure_sets(const Model& model, const Factor& sets, const RunPlan& plan,
                          const Context& context) {
  const Ensemble ensemble(model, sets.varied, plan.options, reproduction_numbers_of(model));
  MeasuredSets measured{ensemble.measure_names(), {}, {}};
  constexpr double max_values = 2e8;
  if (static_cast<double>(sets.size) * static_cast<double>(measured.names.size()) > max_values) {
    throw usage_error(fmt::format("there would be more values than the limit of {:.0e}", max_values),
                      "use fewer sets or fewer measures");
  }
  measured.columns.resize(measured.names.size());
  const auto new_worker = [&] {
    return [&sets, worker = ensemble.new_worker(
                       {plan.options, plan.rows, plan.options.draws.value_or(DrawStream()).seed})](
               MemberRange range) {
      const std::size_t width = sets.varied.size();
      std::vector<double> values(range.count * width);
      for (std::size_t i = 0; i < range.count; ++i) {
        sets.fill(range.first + i, std::span(values).subspan(i * width, width));
      }
      return Batch{{}, worker(range.first, range.count, values)};
    };
  };
  share_out(context, {{0, sets.size}, ensemble.uses_lanes() ? 256U : 1U, 4096, new_worker, false},
            [&](MemberRange, const Batch& batch) {
              for (const Outcomes::Message& message : batch.outcomes.messages) {
                const Diagnostic it = with_its_values(message, sets);
                if (it.severity == Severity::Error) throw NumericalFailure(0, it.span, it.message, it.advice);
                if (measured.warnings.empty()) measured.warnings.push_back(it);
              }
              for (std::size_t i = 0; i < batch.outcomes.values.size(); ++i) {
                measured.columns[i % measured.columns.size()].push_back(batch.outcomes.values[i]);
              }
            });
  return measured;
}

}  // namespace epic::services
