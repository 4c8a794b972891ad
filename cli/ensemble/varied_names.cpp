#include "cli/ensemble/varied_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/exit.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/terminal.hpp"
#include "grammar/spelling.hpp"
#include "grammar/text.hpp"
#include "tables/columns.hpp"
#include "tables/numbers.hpp"

namespace epic::cli {
namespace {

std::string without_spaces(std::string text) {
  std::erase(text, ' ');
  return text;
}

// As written or, failing that, whatever a spreadsheet or R has made of its case and punctuation.
std::optional<Varied> find_by_heading(const Model& model, const std::string& heading) {
  if (auto exact = find_varied(model, heading)) return exact;
  const std::string bare = bare_label(heading);
  std::vector<Varied> alike;
  for (const Symbol& symbol : model.symbols) {
    for (std::size_t i = 0;
         i < symbol.size && symbol.can_be_set() && bare.starts_with(bare_label(symbol.name)); ++i) {
      const std::string name = model.element_name(symbol.name, symbol.binders, i);
      if (!bare.empty() && bare_label(name) == bare) alike.push_back(*find_varied(model, name));
    }
  }
  if (alike.size() != 1) return std::nullopt;
  print_note(fmt::format("taking column '{}' for {}", heading, alike[0].name));
  return alike[0];
}

// As epic, Stan, ArviZ and R's posterior write them.
bool is_bookkeeping(const std::string& heading) {
  constexpr std::array<std::string_view, 4> counters{"chain", "iteration", "draw", "lp"};
  return heading.ends_with("__") || std::ranges::count(counters, bare_label(heading)) > 0;
}

// What the sampler's own columns say of its draws.
void heed_sampler(const Table& table, const Columns& columns, const Calendar& calendar,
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

Factor factor_from(const Table& table, const std::vector<const Model*>& models, std::vector<Varied> varied,
                   std::string_view remedy) {
  const Columns columns(table, varied.empty() ? "" : varied.front().name);
  std::vector<std::size_t> places;
  for (const Varied& it : varied) places.push_back(columns.find(it.name));
  const bool takes_all = varied.empty();
  for (std::size_t i = 0; i < columns.headings().size() && takes_all; ++i) {
    const std::string& heading = columns.headings()[i];
    // R and pandas put row names under an empty heading.
    if (heading.empty() && i == 0) continue;
    std::optional<Varied> named;
    for (const Model* model : models) {
      if (!named) {
        named = is_bookkeeping(heading) ? find_varied(*model, heading) : find_by_heading(*model, heading);
      }
    }
    if (!named && is_bookkeeping(heading)) continue;
    if (!named) {
      throw TableFault(columns.header_span(),
                       fmt::format("column '{}' is not a parameter or an initial value", heading),
                       fmt::format("{}; {}", advice_on_varied(*models.front(), heading), remedy));
    }
    if (std::ranges::count(varied, named->name, &Varied::name) > 0) {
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
  std::vector<double> values = read_numbers(table, cells, {}, warnings);
  if (const auto note = note_below_values(table)) warnings.push_back(*note);
  heed_sampler(table, columns, models.front()->calendar, warnings);
  for (const Varied& it : varied) {
    const auto own = find_varied(*models.front(), it.name);
    const Span setting = own ? models.front()->symbols[own->symbol].set_at : Span{};
    if (!setting.source || setting.source->name() != "--set" || own->element) continue;
    warnings.push_back({Severity::Warning, setting,
                        fmt::format("the table's values of {} replace this one", it.name),
                        "to fix it, delete its column"});
  }
  print_diagnostics(warnings);
  return listed_factor(std::move(varied), std::move(values));
}

}  // namespace

std::optional<Varied> find_varied(const Model& model, const std::string& name) {
  const std::string bare = without_spaces(name);
  for (SymbolId id = 0; id < model.symbols.size(); ++id) {
    const Symbol& symbol = model.symbols[id];
    if (!symbol.can_be_set() || bare.substr(0, bare.find('[')) != symbol.name) continue;
    if (bare == symbol.name) return Varied{symbol.name, id};
    for (std::size_t element = 0; element < symbol.size; ++element) {
      std::string own = model.element_name(symbol.name, symbol.binders, element);
      if (without_spaces(own) == bare) return Varied{std::move(own), id, element};
    }
  }
  return std::nullopt;
}

std::string advice_on_varied(const Model& model, const std::string& name) {
  const std::string base = without_spaces(name.substr(0, name.find('[')));
  std::vector<std::string> known;
  for (const Symbol& symbol : model.symbols) {
    if (symbol.name == base && symbol.can_be_set()) {
      return fmt::format("its first element is {}", model.element_name(base, symbol.binders, 0));
    }
    if (symbol.name == base) return "vary the parameters that it is made of";
    if (symbol.can_be_set()) known.push_back(symbol.name);
  }
  return suggest(base, known, "the model has " + join_words(known));
}

std::string setting_of(const Model& model, const Varied& varied, double value) {
  const Symbol& symbol = model.symbols[varied.symbol];
  if (!varied.element || symbol.binders.empty()) return fmt::format("{} = {}", symbol.name, value);
  std::string members;
  const std::vector<std::size_t> positions = model.positions(symbol.binders, *varied.element);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const Index& index = model.index_of(symbol.binders[i]);
    members += fmt::format("{0}{1}{2}{1}", i > 0 ? "," : "", index.labels.empty() ? "" : "\"",
                           index.member(positions[i]));
  }
  return fmt::format("{}[{}] = {}", symbol.name, members, value);
}

double date_as_number(Date date) {
  const auto [year, month, day] = parts_of(date);
  return 10000 * year + 100 * month + day;
}

void pin(Model& model, const Varied& varied) {
  const Expr value = number(declared_value(model, varied));
  Symbol& symbol = model.symbols[varied.symbol];
  if (varied.element && !symbol.binders.empty()) {
    symbol.overrides[*varied.element] = value;
  } else {
    symbol.value = value;
    symbol.overrides.clear();
  }
}

bool is_declared_anew(const Model& baseline, const Model& scenario, const std::string& name) {
  const auto before = find_varied(baseline, name);
  const auto after = find_varied(scenario, name);
  return before && after &&
         baseline.symbols[before->symbol].span.location() != scenario.symbols[after->symbol].span.location();
}

Factor factor_from_table(const std::string& path, const std::vector<const Model*>& models,
                         std::vector<Varied> picked, std::string_view remedy) {
  try {
    std::vector<Diagnostic> warnings;
    const Table table = read_table(path, warnings);
    print_diagnostics(warnings);
    return factor_from(table, models, std::move(picked), remedy);
  } catch (const UnreadableText& fault) {
    throw Refusal(Status::Fault, fmt::format("cannot read {}: {}", path, fault.what()),
                  "it should be a table with a column for each parameter");
  } catch (const TableFault& fault) {
    throw Refusal(Status::Fault, {fault.diagnostic});
  }
}

}  // namespace epic::cli
