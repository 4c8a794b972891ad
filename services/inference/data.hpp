#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/records/description.hpp"
#include "data/records/selection.hpp"
#include "services/table_source.hpp"
#include "support/text.hpp"

namespace epic::services {

/// Which file of surveillance data, how to read it, and which rows to use.
struct DataRequest {
  TableSource table{};
  std::optional<double> rows{};
  std::optional<double> last{};
  /// What to do with the rows that share a time: one of these at most.
  bool sums = false;
  bool averages = false;
  bool keeps_replicates = false;
  /// The parts that need no further reading.
  Selection selection{};
};

struct DataResult {
  /// Nothing if no column was named, and the file has been described instead.
  std::optional<Dataset> series{};
  std::vector<ColumnDescription> description{};
  std::size_t described_rows = 0;
};

// These throw TaskError or TableFault.

/// If a column is given to go by, there is a series for each of its labels.
DataResult read_data(const DataRequest& request, const std::vector<std::string>& columns,
                     const std::optional<std::string>& by, Context& context);

/// Its columns, even where it has a series that needs no name.
DataResult describe_data(const DataRequest& request, Context& context);

/// Those of a column to go by.
std::vector<std::string> labels_in(const DataFile& file, const std::string& column, const RowList& rows);

Selection selection_from(const DataRequest& request);

/// For what needs one value for each time.
void refuse_replicates(const DataRequest& request, const std::string& task);

/// The heading helps to find the header.
DataFile open_data(const DataRequest& request, const std::string& known_heading, Context& context);
TaskError unreadable_data(const std::string& path, const UnreadableText& fault);

}  // namespace epic::services
