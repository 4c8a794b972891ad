// Feeds arbitrary bytes to the readers of data. Bytes that begin with `<` become the rows of a workbook.

#include <cmath>
#include <cstdlib>
#include <string>

#include "data/records/description.hpp"
#include "data/records/reading.hpp"
#include "data/records/row_filter.hpp"
#include "data/records/selection.hpp"
#include "data/records/series.hpp"
#include "data/tables/array.hpp"
#include "data/tables/headings.hpp"
#include "support/task_error.hpp"
#include "support/text.hpp"
#include "tests/support/workbook.hpp"

namespace epic::test {
namespace {

template <class Work>
void expect_success_or_advice(const Work& work) {
  try {
    work();
  } catch (const TableFault& fault) {
    if (render(fault.diagnostic, false).empty() || fault.diagnostic.advice.empty()) std::abort();
  }
}

void select_from(const DataFile& file, const std::vector<Filter>& filters, std::size_t variant) {
  std::vector<Diagnostic> warnings;
  const auto repeats = static_cast<Selection::Repeats>(file.layout().counts_rows ? 0 : variant % 4);
  const bool has_replicates = repeats == Selection::Repeats::Kept;
  const Dataset data = select_data(
      file, {{file.implied_column().value_or(file.columns().headings().back())}},
      {.filters = filters, .differences = variant % 3 == 0 && !has_replicates, .repeats = repeats}, warnings);
  for (const Diagnostic& warning : warnings) render(warning, false);
  for (std::size_t row = 0; row < data.times.size(); ++row) {
    const bool rises = row == 0 || data.times[row] > data.times[row - 1] ||
                       (has_replicates && data.times[row] == data.times[row - 1]);
    if (!std::isfinite(data.times[row]) || !rises) std::abort();
    if (data.has_dates && parse_iso_date(data.when(row)) != data.times[row]) std::abort();
  }
}

// The first line serves as the text of each option too.
std::vector<Filter> read_as_options(std::string_view bytes) {
  const std::string line(bytes.substr(0, bytes.find('\n')));
  for (int form = 0; form <= static_cast<int>(DateForm::DecimalYear); ++form) {
    parse_date(line, static_cast<DateForm>(form));
  }
  parse_season(line);
  words_of(line);
  labels_agree(line.substr(0, line.size() / 2), line.substr(line.size() / 2));
  try {
    const Filter filter = filter_from("⟨where⟩", line);
    layout_from({.date_format = filter.value}, "");
    return {filter};
  } catch (const TaskError&) {
    return {};
  }
}

void read_arrays(const Table& table) {
  const Axis labelled{"place", {"A", "06", "<5"}};
  const Axis range{"age", {"1", "2"}, true};
  std::vector<Diagnostic> warnings;
  for (const std::vector<Axis>& axes :
       {std::vector{labelled}, {range}, {range, range}, {labelled, range}, {}}) {
    if (!axes.empty()) expect_success_or_advice([&] { read_array(table, axes, std::nullopt, {}, warnings); });
    expect_success_or_advice([&] { read_array(table, axes, "value", {}, warnings); });
  }
}

void read_in_every_way(std::string_view bytes) {
  const std::vector<Filter> given = read_as_options(bytes);
  std::vector<Diagnostic> warnings;
  const std::string packed = bytes.starts_with('<') ? workbook_with(bytes) : std::string(bytes);
  const auto table = std::make_shared<const Table>(table_from_bytes("fuzz", packed, std::nullopt, warnings));
  read_arrays(*table);
  expect_success_or_advice([&] {
    read_series(DataFile(table, {.known_heading = "value", .model_calendar = Calendar{TimeUnit::Day, 0}}),
                {"value"}, {}, warnings);
  });
  const std::vector<DataLayout> layouts{{},
                                        {.as_of = "2021-03-05"},
                                        {.counts_rows = true},
                                        {.conventions = {.weeks = WeekCalendar::Mmwr}},
                                        {.times = TimeKind::Rows}};
  for (const DataLayout& layout : layouts) {
    const DataFile file(table, layout);
    describe_columns(file, file.all_rows());
    expect_success_or_advice([&] { select_from(file, {}, bytes.size()); });
    for (const std::vector<Filter>& filters : {given,
                                               {{"place", "A"}},
                                               {{"value", "5", Filter::Relation::Above}},
                                               {{"date", "2021-W09", Filter::Relation::AtMost}}}) {
      expect_success_or_advice([&] { read_arrays(file.part(rows_where(file, filters, warnings), {0})); });
      expect_success_or_advice([&] { select_from(file, filters, bytes.size()); });
    }
  }
}

}  // namespace
}  // namespace epic::test

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    epic::test::expect_success_or_advice(
        [&] { epic::test::read_in_every_way({reinterpret_cast<const char*>(data), size}); });
  } catch (const epic::UnreadableText&) {
    return 0;
  }
  return 0;
}
