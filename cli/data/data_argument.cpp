#include "cli/data/data_argument.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "cli/ensemble/crew.hpp"
#include "cli/model_argument.hpp"
#include "cli/output/terminal.hpp"
#include "compiler/bundled.hpp"
#include "grammar/limits.hpp"
#include "grammar/text.hpp"

namespace epic::cli {
namespace {

// Only the order of the parts matters, so dmy, dd/mm/yyyy and %d/%m/%Y say the same.
DateForm date_form_of(const std::string& given) {
  const std::string text = fold_lookalikes(given);
  const std::string bare = bare_label(text);
  if (bare == "dayfirst") return DateForm::DayFirst;
  if (bare == "monthfirst") return DateForm::MonthFirst;
  if (bare == "iso") return DateForm::YearFirst;
  if (bare == "week" || bare == "isoweek") return DateForm::Week;
  if (bare == "month") return DateForm::Month;
  if (bare == "serial" || bare == "excel") return DateForm::Serial;
  std::string order;
  for (const char letter : bare.substr(0, bare.find_first_of("ht"))) {
    const std::size_t code = std::string_view("ygmbdewvu").find(letter);
    const char known = code != std::string_view::npos ? "yymmddwww"[code] : '?';
    if (!order.ends_with(known)) order += known;
  }
  for (const auto& [name, form] :
       {std::pair("dmy", DateForm::DayFirst), std::pair("mdy", DateForm::MonthFirst),
        std::pair("ymd", DateForm::YearFirst), std::pair("yw", DateForm::Week),
        std::pair("ym", DateForm::Month)}) {
    if (order == name) return form;
  }
  throw Refusal(Status::Usage, fmt::format("--date-format cannot be '{}'", given),
                "choose dmy, mdy, ymd, week, month, serial or number, or give a pattern such as %d/%m/%Y");
}

}  // namespace

Filter filter_from(const std::string& flag, const std::string& text) {
  const std::string decoded = flag_source(flag, text)->text();
  const std::size_t sign = decoded.find('=');
  if (sign == std::string::npos || sign == 0) {
    throw Refusal(Status::Usage, fmt::format("{} cannot be '{}'", flag, text),
                  "write COLUMN=VALUE or COLUMN!=VALUE, as in Country=Japan");
  }
  const bool excludes = decoded[sign - 1] == '!';
  const std::string_view whole = decoded;
  std::string_view value = trim(whole.substr(sign + (whole.substr(sign).starts_with("==") ? 2 : 1)));
  if (value.size() > 1 && value.starts_with('"') && value.ends_with('"')) {
    value = value.substr(1, value.size() - 2);
  }
  return {std::string(trim(whole.substr(0, sign - (excludes ? 1 : 0)))), std::string(value), excludes};
}

Selection selection_from(const Arguments& arguments) {
  const DataFlags& flags = arguments.data;
  Selection selection = flags.selection;
  for (const std::string& text : flags.conditions) selection.filters.push_back(filter_from("--where", text));
  if (flags.rows) selection.rows = count_in("--rows", *flags.rows);
  if (!flags.populations.empty()) selection.population = flags.populations.front();
  return selection;
}

std::string read_data_bytes(const std::string& path) {
  std::error_code unknown;
  const auto bundled = std::ranges::find(bundled_tables(), path, &BundledFile::name);
  if (bundled != bundled_tables().end() &&
      !std::filesystem::exists(std::filesystem::symlink_status(path, unknown))) {
    print_note("using the bundled data " + path);
    return std::string(bundled->text);
  }
  return read_bytes(path == "-" ? "/dev/stdin" : path, limits::table_bytes);
}

Refusal unreadable_data(const std::string& path, const UnreadableText& fault) {
  return {Status::Fault, fmt::format("cannot read {}: {}", path, fault.what()),
          "data are a text file such as CSV, or an .xlsx workbook"};
}

DataFile open_data(const Arguments& arguments, const std::string& known_heading, WarningLog& log) {
  const DataFlags& flags = arguments.data;
  if (flags.file.empty()) throw Refusal(Status::Usage, "no data given", "name a CSV or .xlsx file");
  DataLayout layout{.time_column = flags.time_column,
                    .has_plain_times = flags.date_format == "number",
                    .known_heading = known_heading};
  if (flags.decimal_mark != 0) layout.conventions.decimal_mark = flags.decimal_mark;
  if (flags.date_format && !layout.has_plain_times) {
    layout.conventions.date_form = date_form_of(*flags.date_format);
  }
  if (known_heading.empty() && !flags.conditions.empty()) {
    layout.known_heading = filter_from("--where", flags.conditions[0]).column;
  }
  try {
    std::vector<Diagnostic> warnings;
    Table table =
        table_from_bytes(flags.file == "-" ? "standard input" : flags.file,
                         flags.given_bytes != nullptr ? *flags.given_bytes : read_data_bytes(flags.file),
                         flags.sheet, warnings);
    log.add(warnings);
    if (const auto note = note_below_values(table)) log.add({*note});
    return {std::move(table), std::move(layout)};
  } catch (const UnreadableText& fault) {
    throw unreadable_data(flags.file, fault);
  }
}

void WarningLog::add(const std::vector<Diagnostic>& warnings, const std::string& prefix) {
  for (Diagnostic warning : warnings) {
    warning.message = prefix + warning.message;
    const auto is_same = [&](const Diagnostic& it) {
      return it.message == warning.message && it.span.location() == warning.span.location();
    };
    if (std::ranges::any_of(all_, is_same)) continue;
    print_diagnostics({warning});
    all_.push_back(std::move(warning));
  }
}

}  // namespace epic::cli
