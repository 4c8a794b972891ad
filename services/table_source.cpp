#include "services/table_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "compiler/bundled.hpp"
#include "support/limits.hpp"
#include "support/number_text.hpp"
#include "support/text.hpp"

namespace epic::services {
namespace {

void append_quoted(std::string& line, const std::string& text) {
  line += '"';
  for (const char c : text) line.append(c == '"' ? 2 : 1, c);
  line += '"';
}

// A table's cells are places in a text, so that messages can quote their rows. Row 1 is the header.
Table table_of_columns(const std::string& name, const std::vector<DataColumn>& columns) {
  const auto size_of = [](const DataColumn& it) { return std::max(it.numbers.size(), it.texts.size()); };
  for (const DataColumn& it : columns) {
    if (size_of(it) == size_of(columns.front())) continue;
    throw usage_error(fmt::format("columns '{}' and '{}' differ in length", columns.front().name, it.name),
                      "mark the values that are missing");
  }
  std::string text;
  for (std::size_t row = 0; row <= size_of(columns.front()); ++row) {
    for (const DataColumn& it : columns) {
      if (row > 0 && it.texts.empty()) {
        text += exact_or_blank(it.numbers[row - 1]);
      } else {
        append_quoted(text, row == 0 ? it.name : it.texts[row - 1]);
      }
      text += &it == &columns.back() ? '\n' : ',';
    }
  }
  return {make_source(name, decode_in_place(std::move(text))), ','};
}

}  // namespace

std::string TableSource::name() const {
  return !columns.empty() ? "the table" : (path == "-" ? "standard input" : path);
}

void TableSource::require_if_read(const std::string& option) const {
  if (is_given() || reading == ReadingOptions{}) return;
  throw usage_error(
      "⟨sheet⟩, ⟨where⟩ and the like say how to read the table of " + option,
      R"(name one; a model's own tables take them in its text, as in table("f.xlsx", sheet="2020"))");
}

std::string read_table_bytes(const std::string& path, const Context& context) {
  std::error_code unknown;
  const auto bundled = std::ranges::find(bundled_tables(), path, &BundledFile::name);
  if (bundled != bundled_tables().end() &&
      !std::filesystem::exists(std::filesystem::symlink_status(path, unknown))) {
    context.note("using the bundled data " + path);
    return std::string(bundled->text);
  }
  return read_bytes(path == "-" ? "/dev/stdin" : path, limits::table_bytes);
}

DataFile open_table(const TableSource& source, const std::string& known_heading, Context& context) {
  const ReadingOptions& reading = source.reading;
  DataLayout layout = layout_from(reading, known_heading);
  if (source.opened) return {source.opened, std::move(layout)};
  std::vector<Diagnostic> warnings;
  if (source.columns.empty()) context.has_read({source.path});
  auto table = std::make_shared<const Table>(
      !source.columns.empty()
          ? table_of_columns(source.name(), source.columns)
          : table_from_bytes(source.name(),
                             source.bytes ? *source.bytes : read_table_bytes(source.path, context),
                             reading.sheet, warnings, reading.hash_lines));
  context.report(warnings);
  if (const auto note = note_below_values(*table)) context.report({*note});
  return {std::move(table), std::move(layout)};
}

}  // namespace epic::services
