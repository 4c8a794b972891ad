#include "inference/hub/forecast_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "data/tables/headings.hpp"

namespace epic {
namespace {

std::size_t required_column(const DataFile& file, std::initializer_list<const char*> names) {
  if (const auto column = column_among(file, names)) return *column;
  throw TableFault(file.columns().header_span(),
                   fmt::format("a hub's forecast has a column {}", *names.begin()),
                   "it needs reference_date, horizon, output_type, output_type_id and value");
}

std::optional<std::size_t> end_column(const DataFile& file) {
  return column_among(file, {"target_end_date", "target_date"});
}

std::size_t reference_column(const DataFile& file) {
  return required_column(file, {"reference_date", "origin_date"});
}

std::vector<double> times_in(const DataFile& file, std::size_t column, const RowList& rows,
                             std::vector<Diagnostic>& warnings) {
  if (!forecasts_dates(file, rows)) return file.numbers(column, rows, warnings);
  std::vector<double> times;
  for (const Moment& it : file.dates(column, rows, warnings)) times.push_back(it.date);
  return times;
}

std::vector<double> numbers_in(const DataFile& file, std::size_t column, const RowList& rows,
                               std::vector<Diagnostic>& warnings) {
  std::vector<double> numbers = file.numbers(column, rows, warnings);
  const auto blank = std::ranges::find_if(numbers, [](double it) { return std::isnan(it); });
  if (blank == numbers.end()) return numbers;
  throw TableFault(file.span(rows[static_cast<std::size_t>(blank - numbers.begin())], column),
                   fmt::format("this quantile has no {}", file.heading(column)), "fill it in");
}

struct QuantileRow {
  double level;
  double value;
  Span span;
};

void take_quantiles(std::vector<QuantileRow> rows, QuantileForecast& forecast) {
  std::ranges::stable_sort(rows, {}, &QuantileRow::level);
  for (std::size_t i = 1; i < rows.size(); ++i) {
    const auto& [level, value, span] = rows[i];
    if (level - rows[i - 1].level < 1e-9) {
      throw TableFault(span, fmt::format("this forecast has the quantile {} twice", level),
                       "delete the repeat; if the rows differ in another column, pick one with ⟨where⟩");
    }
    if (value < rows[i - 1].value - 1e-9 * (1 + std::abs(value))) {
      throw TableFault(span, fmt::format("the quantile at {} is below that at {}", level, rows[i - 1].level),
                       "quantiles must not fall as their levels rise");
    }
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const double level = rows[i].level;
    const auto is_partner = [&](const QuantileRow& it) { return std::abs(it.level + level - 1) < 1e-9; };
    if (level < 0 || level > 1 || std::ranges::none_of(rows, is_partner)) {
      throw TableFault(
          rows[i].span,
          fmt::format("this forecast has a quantile at {}, and none at {:.9g}", level, 1 - level),
          "the weighted interval score needs both ends of each interval");
    }
    forecast.levels.push_back(std::round(level * 1e8) / 1e8);
    forecast.quantiles.push_back(rows[i].value);
  }
  if (rows.size() % 2 == 1) return;
  throw TableFault(rows.front().span, "this forecast has no median", "add its quantile at 0.5");
}

}  // namespace

std::optional<std::size_t> column_among(const DataFile& file, std::initializer_list<const char*> names) {
  const auto* name = std::ranges::find_if(names, [&](const char* it) { return file.columns().has(it); });
  return name != names.end() ? std::optional(file.columns().find(*name)) : std::nullopt;
}

std::string location_key(std::string_view code) {
  const bool is_number = !code.empty() && code.find_first_not_of("0123456789") == std::string_view::npos;
  return std::string(is_number ? code.substr(std::min(code.find_first_not_of('0'), code.size() - 1)) : code);
}

RowList quantile_rows(const DataFile& file, RowList rows) {
  const std::size_t type = required_column(file, {"output_type"});
  const std::size_t end = end_column(file).value_or(required_column(file, {"horizon"}));
  std::erase_if(rows, [&](std::size_t row) {
    return file.text(row, type) != "quantile" || file.lacks_value(file.text(row, end));
  });
  return rows;
}

bool forecasts_dates(const DataFile& file, const RowList& rows) {
  const std::string_view first = file.text(rows.front(), reference_column(file));
  return looks_like_date(first) || !looks_like_number(first);
}

std::vector<QuantileForecast> read_forecasts(const DataFile& file, const RowList& rows,
                                             std::optional<int> step_days,
                                             std::vector<Diagnostic>& warnings) {
  const std::size_t value_column = required_column(file, {"value"});
  const std::vector<double> references = times_in(file, reference_column(file), rows, warnings);
  const std::vector<double> horizons = numbers_in(file, required_column(file, {"horizon"}), rows, warnings);
  if (!end_column(file) && !step_days) {
    throw TableFault(file.columns().header_span(),
                     "without a column target_end_date, the length of a horizon is not known",
                     "add ⟨horizon_unit week⟩ or ⟨horizon_unit day⟩");
  }
  std::vector<double> ends =
      end_column(file) ? times_in(file, *end_column(file), rows, warnings) : references;
  for (std::size_t i = 0; i < ends.size() && !end_column(file); ++i) ends[i] += *step_days * horizons[i];
  const std::vector<double> levels =
      numbers_in(file, required_column(file, {"output_type_id"}), rows, warnings);
  const std::vector<double> values = numbers_in(file, value_column, rows, warnings);
  const auto label = [&](std::size_t row, std::optional<std::size_t> column) {
    return column ? file.table().label(file.columns().cell(row, *column)) : "";
  };
  const auto models = column_among(file, {"model_id", "model"});
  const auto locations = column_among(file, {"location"});
  std::map<std::pair<std::string, ForecastTask>, std::pair<QuantileForecast, std::vector<QuantileRow>>> found;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::string location = label(rows[i], locations);
    QuantileForecast own{
        label(rows[i], models), {references[i], location_key(location), ends[i]}, location, horizons[i]};
    auto& [forecast, quantiles] = found[{own.model, own.task}];
    if (quantiles.empty()) forecast = std::move(own);
    quantiles.push_back({levels[i], values[i], file.span(rows[i], value_column)});
  }
  std::vector<QuantileForecast> all;
  for (auto& [key, it] : found) take_quantiles(std::move(it.second), all.emplace_back(std::move(it.first)));
  return all;
}

std::vector<std::size_t> further_task_columns(const DataFile& file) {
  constexpr std::array known{"model_id",        "model",
                             "reference_date",  "origin_date",
                             "target",          "horizon",
                             "location",        "location_name",
                             "target_end_date", "target_date",
                             "output_type",     "output_type_id",
                             "value",           ""};
  std::vector<std::size_t> columns;
  for (std::size_t i = 0; i < file.columns().headings().size(); ++i) {
    if (std::ranges::count(known, bare_label(file.heading(i)), bare_label) == 0) columns.push_back(i);
  }
  return columns;
}

ObservedValues read_observed(const DataFile& file, const RowList& rows, std::size_t values,
                             std::optional<std::size_t> locations, std::vector<Diagnostic>& warnings) {
  ObservedValues observed;
  for (const DataFile::Entry& it : file.entries(file.columns().name_of(values), rows, warnings)) {
    if (std::isnan(it.value)) continue;
    const std::string location =
        locations ? location_key(file.table().label(file.columns().cell(file.row_of(it.cell), *locations)))
                  : "";
    if (observed.try_emplace({location, it.time}, it.value).first->second == it.value) continue;
    throw TableFault(
        file.table().span(it.cell),
        fmt::format("an earlier row has another value for {}", time_text(it.time, file.has_dates())),
        "name the column of locations with ⟨locations⟩, or pick rows with ⟨where⟩");
  }
  return observed;
}

}  // namespace epic
