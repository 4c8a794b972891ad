#pragma once

#include "data/records/data_file.hpp"

namespace epic {

/// Where the file has an `as_of` column: for each time and series, the last of these rows that was known on
/// the layout's date, or else the last of all. Throws TableFault.
RowList rows_as_known(const DataFile& file, RowList rows, std::vector<Diagnostic>& warnings);

}  // namespace epic
