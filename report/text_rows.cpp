#include "report/text_rows.hpp"

#include <fmt/core.h>

#include <cmath>

#include "support/text.hpp"

namespace epic::report {
namespace {

constexpr std::size_t lines_at_each_end = 60;

}  // namespace

void TextRows::begin(services::RowLayout layout) {
  layout_ = std::move(layout);
  headings_ = layout_.names;
  if (layout_.has_dates()) {
    headings_.insert(headings_.begin() + static_cast<std::ptrdiff_t>(*layout_.time_column) + 1, "date");
  }
  opening_ = format_ == Format::JsonObject ? R"({"model":)" + json_text(layout_.model) + R"(,"columns":)" +
                                                 json_text(headings_) + R"(,"rows":[)"
                                           : csv_line(headings_);
}

// A row of JSON begins with the comma that parts it from the one before.
void TextRows::encode(std::string& bytes, std::span<const double> row) const {
  const bool is_json = format_ == Format::JsonObject;
  if (is_json) bytes += ",\n[";
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (i > 0) bytes += ',';
    if (i == 0 && !layout_.labels.empty()) {
      const std::string& label = layout_.labels[static_cast<std::size_t>(row[0])];
      bytes += is_json ? json_text(label) : csv_line({inert_text(label)});
      if (!is_json) bytes.pop_back();
    } else if (!std::isfinite(row[i])) {
      bytes += is_json ? "null" : (std::isnan(row[i]) ? "NaN" : (row[i] > 0 ? "inf" : "-inf"));
    } else if (format_ == Format::Text) {
      bytes += rounded(row[i]);
    } else {
      append_number(bytes, row[i]);
    }
    if (const auto date = layout_.time_column == i ? layout_.calendar.date_at(row[i]) : std::nullopt) {
      bytes += fmt::format(",{0}{1}{0}", is_json ? "\"" : "", format_date(*date));
    }
  }
  bytes += is_json ? ']' : '\n';
}

void TextRows::write(std::string_view bytes) {
  if (bytes.empty()) return;
  if (format_ != Format::Text) {
    if (format_ == Format::JsonObject && !opening_.empty()) bytes.remove_prefix(1);
    file_.write(std::exchange(opening_, {}));
    return file_.write(bytes);
  }
  for (std::size_t end = 0; !bytes.empty(); bytes.remove_prefix(end + 1)) {
    end = bytes.find('\n');
    kept_lines_.emplace_back(bytes.substr(0, end));
    if (kept_lines_.size() <= 2 * lines_at_each_end) continue;
    kept_lines_.erase(kept_lines_.begin() + lines_at_each_end);
    ++dropped_lines_;
  }
}

std::string TextRows::table_for_people(const Screen& screen) const {
  constexpr std::size_t few = 10;
  std::vector<Row> rows{headings_};
  for (const std::string& line : kept_lines_) rows.push_back(split_outside_brackets(line, ','));
  if (dropped_lines_ == 0) return aligned_table(rows, screen);
  rows.insert(rows.erase(rows.begin() + 1 + few, rows.end() - few), Row(headings_.size(), "..."));
  return aligned_table(rows, screen) + '\n' + rows_hint(screen, kept_lines_.size() + dropped_lines_);
}

void TextRows::finish(const Json& members, const Screen& screen) {
  if (format_ == Format::Text) return file_.write(table_for_people(screen));
  file_.write(opening_);
  if (format_ == Format::JsonObject) file_.write("\n]," + json_line(members).substr(1));
}

std::string rows_hint(const Screen& screen, std::optional<std::uint64_t> count) {
  return screen.hint(fmt::format("For {} rows as CSV, add ⟨output FILE⟩ or ⟨csv⟩, or pipe the output.",
                                 count ? fmt::format("all {}", *count) : "the"));
}

}  // namespace epic::report
