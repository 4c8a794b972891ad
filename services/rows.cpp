#include "services/rows.hpp"

#include <fmt/core.h>

#include <cstring>

#include "support/task_error.hpp"

namespace epic::services {
namespace {

void require_room(double values) {
  constexpr double max_values = 5e8;
  if (values <= max_values) return;
  throw usage_error(fmt::format("the rows would hold more values than the limit of {:.0f}", max_values),
                    "use a larger ⟨step⟩, or fewer rows or columns");
}

}  // namespace

void ColumnSink::begin(RowLayout given) {
  layout = std::move(given);
  require_room(layout.count * static_cast<double>(layout.names.size()));
  columns.assign(layout.names.size(), {});
  for (std::vector<double>& column : columns) column.reserve(static_cast<std::size_t>(layout.count));
}

void ColumnSink::encode(std::string& bytes, std::span<const double> row) const {
  bytes.append(reinterpret_cast<const char*>(row.data()), row.size_bytes());
}

void ColumnSink::write(std::string_view bytes) {
  const std::size_t width = columns.size() * sizeof(double);
  const std::size_t known = columns.front().size();
  const std::size_t count = bytes.size() / width;
  require_room(static_cast<double>((known + count) * columns.size()));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    for (std::size_t row = 0; row < count; ++row) {
      std::memcpy(&columns[i].emplace_back(), &bytes[row * width + i * sizeof(double)], sizeof(double));
    }
  }
}

}  // namespace epic::services
