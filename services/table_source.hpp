#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/records/reading.hpp"
#include "services/context.hpp"
#include "services/rows.hpp"

namespace epic::services {

/// A table that a request names.
struct TableSource {
  /// A file, a bundled table, or `-` for standard input.
  std::string path{};
  /// Either of these stands in for the file.
  std::optional<std::string> bytes{};
  std::vector<DataColumn> columns{};
  ReadingOptions reading{};
  /// What has been read of them already, for a task that selects from it many times.
  std::shared_ptr<const Table> opened{};

  bool is_given() const { return !path.empty() || !columns.empty() || opened; }
  /// The same, to be read no more.
  TableSource reopening(const DataFile& file) const { return {path, {}, {}, reading, file.shared_table()}; }
  /// Throws TaskError if it is said how to read a table, and the option has not given one.
  void require_if_read(const std::string& option) const;
  /// For messages and titles.
  std::string name() const;
};

/// Throws UnreadableText.
std::string read_table_bytes(const std::string& path, const Context& context);

/// The heading, which may be empty, helps to find the header. Reports its warnings. Throws UnreadableText,
/// TableFault or TaskError.
DataFile open_table(const TableSource& source, const std::string& known_heading, Context& context);

}  // namespace epic::services
