#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "data/tables/calendar.hpp"

namespace epic::services {

struct RowLayout {
  std::string model;
  std::vector<std::string> names;
  /// If the calendar has an origin, a sink adds the date after this column.
  std::optional<std::size_t> time_column{};
  Calendar calendar{};
  /// How many rows are sure to come.
  double count = 0;
  /// If there are any, the first column holds positions among them.
  std::vector<std::string> labels{};

  bool has_dates() const { return time_column && calendar.origin; }
};

/// Where a service's rows of numbers go, as they come. Methods may throw TaskError.
class RowSink {
 public:
  virtual ~RowSink() = default;

  virtual void begin(RowLayout layout) = 0;
  /// Appends a row in the sink's own form. It may be called in any thread, or in another process.
  virtual void encode(std::string& bytes, std::span<const double> row) const = 0;
  /// Takes whole encoded rows, in order.
  virtual void write(std::string_view bytes) = 0;

  void add(std::span<const double> row) {
    scratch_.clear();
    encode(scratch_, row);
    write(scratch_);
  }

 private:
  std::string scratch_;
};

/// A column of a table in memory, which has either numbers or texts. NaN and "" are missing.
struct DataColumn {
  std::string name;
  std::vector<double> numbers{};
  std::vector<std::string> texts{};
};

/// Keeps the rows, as an array for each column.
class ColumnSink final : public RowSink {
 public:
  void begin(RowLayout given) override;
  void encode(std::string& bytes, std::span<const double> row) const override;
  void write(std::string_view bytes) override;

  RowLayout layout;
  std::vector<std::vector<double>> columns;
};

}  // namespace epic::services
