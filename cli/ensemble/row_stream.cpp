#include "cli/ensemble/row_stream.hpp"

#include <fmt/core.h>

#include <cmath>

#include "cli/ensemble/flag_text.hpp"
#include "cli/output/terminal.hpp"

namespace epic::cli {
namespace {

constexpr std::size_t lines_at_each_end = 60;

}  // namespace

RowStream::RowStream(const Arguments& arguments, ResultFile& result, const std::string& model, Row headings)
    : result_(result),
      is_json_(arguments.json),
      is_for_people_(result.is_for_people()),
      headings_(std::move(headings)),
      opening_(is_json_ ? R"({"model":)" + json_text(model) + R"(,"columns":)" + json_text(headings_) +
                              R"(,"rows":[)"
                        : csv_line(headings_)) {}

// A row of JSON begins with the comma that parts it from the one before.
void RowStream::open_cell(std::string& text) const {
  if (!text.empty() && text.back() != (is_json_ ? ']' : '\n')) {
    text += ',';
  } else if (is_json_) {
    text += ",\n[";
  }
}

void RowStream::add_cells(std::string& text, std::span<const double> values) const {
  for (const double value : values) {
    open_cell(text);
    if (!std::isfinite(value)) {
      text += is_json_ ? "null" : "NaN";
    } else if (is_for_people_) {
      text += rounded(value);
    } else {
      append_number(text, value);
    }
  }
}

void RowStream::add_time(std::string& text, const Calendar& calendar, double t) const {
  add_cells(text, {&t, 1});
  if (const auto date = calendar.date_at(t)) {
    text += fmt::format(",{0}{1}{0}", is_json_ ? "\"" : "", format_date(*date));
  }
}

void RowStream::end_row(std::string& text) const { text += is_json_ ? ']' : '\n'; }

void RowStream::write(std::string_view text) {
  if (text.empty()) return;
  if (!is_for_people_) {
    if (is_json_ && !opening_.empty()) text.remove_prefix(1);
    result_.write(std::exchange(opening_, {}));
    return result_.write(text);
  }
  for (std::size_t end = 0; !text.empty(); text.remove_prefix(end + 1)) {
    end = text.find('\n');
    kept_lines_.emplace_back(text.substr(0, end));
    if (kept_lines_.size() <= 2 * lines_at_each_end) continue;
    kept_lines_.erase(kept_lines_.begin() + lines_at_each_end);
    ++dropped_lines_;
  }
}

std::string RowStream::table_for_people() const {
  constexpr std::size_t few = 10;
  std::vector<Row> rows{headings_};
  for (const std::string& line : kept_lines_) rows.push_back(split_outside_brackets(line, ','));
  if (dropped_lines_ == 0) return aligned_table(rows, result_.shows_colour());
  rows.insert(rows.erase(rows.begin() + 1 + few, rows.end() - few), Row(headings_.size(), "..."));
  return aligned_table(rows, result_.shows_colour()) + '\n' +
         painted(fmt::format("For all {} rows as CSV, add -o FILE or --csv, or pipe the output.",
                             kept_lines_.size() + dropped_lines_),
                 "2", result_.shows_colour()) +
         '\n';
}

void RowStream::finish(const Json& members) {
  if (is_for_people_) return result_.write(table_for_people());
  result_.write(opening_);
  if (is_json_) result_.write("\n]," + json_line(members).substr(1));
}

}  // namespace epic::cli
