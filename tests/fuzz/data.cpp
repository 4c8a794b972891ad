// Feeds arbitrary bytes to the readers of data. Bytes that begin with `<` become the rows of a workbook.

#include <cmath>
#include <cstdlib>
#include <string>

#include "grammar/text.hpp"
#include "inference/data/dataset.hpp"
#include "inference/data/description.hpp"
#include "tables/dates.hpp"
#include "tables/series.hpp"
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

void select_from(const DataFile& file, const std::string& column, std::size_t variant) {
  std::vector<Diagnostic> warnings;
  const Dataset data = select_data(
      file, {{column}}, {.differences = (variant & 1U) != 0, .sums = (variant & 2U) != 0}, warnings);
  for (const Diagnostic& warning : warnings) render(warning, false);
  for (std::size_t row = 0; row < data.times.size(); ++row) {
    if (!std::isfinite(data.times[row]) || (row > 0 && data.times[row] <= data.times[row - 1])) std::abort();
    if (data.has_dates && parse_iso_date(data.when(row)) != data.times[row]) std::abort();
  }
}

void read_in_every_way(std::string_view bytes) {
  for (const DateForm form :
       {DateForm::DayFirst, DateForm::YearFirst, DateForm::Week, DateForm::Month, DateForm::Serial}) {
    parse_date(bytes, form);
  }
  std::vector<Diagnostic> warnings;
  const std::string packed = bytes.starts_with('<') ? workbook_with(bytes) : std::string(bytes);
  const Table table = table_from_bytes("fuzz", packed, std::nullopt, warnings);
  expect_success_or_advice([&] { read_series(table, "value", {TimeUnit::Day, 0}, {}, warnings); });
  const DataFile file(table, {});
  describe_columns(file, file.rows_where({}));
  expect_success_or_advice([&] { file.rows_where({{"place", "A"}}); });
  select_from(file, file.is_wide() ? "value" : file.columns().headings().back(), bytes.size());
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
