#pragma once

#include <vector>

#include "data/records/data_file.hpp"

// Functions throw TableFault.
namespace epic {

/// The rows that meet the conditions, less those that a later one revises or that were not yet known on the
/// layout's date. There may be none, but a value that is nowhere in its column is refused.
RowList rows_passing(const DataFile& file, const std::vector<Filter>& filters,
                     std::vector<Diagnostic>& warnings);

/// Whether any row has the value that a condition picks or leaves out.
bool has_label(const DataFile& file, const Filter& filter);

/// The dates on which the rows with those labels were published, the earliest first, up to the layout's date.
/// Nothing if there is no such date and no row is revised.
std::vector<Date> release_dates(const DataFile& file, const std::vector<Filter>& filters);

/// Warns of a label such as `F` that the conditions do not name, where they name `f`.
void warn_of_other_spellings(const DataFile& file, const std::vector<Filter>& filters,
                             std::vector<Diagnostic>& warnings);

/// The rows that pass, where there must be some. It warns of other spellings too.
RowList rows_where(const DataFile& file, const std::vector<Filter>& filters,
                   std::vector<Diagnostic>& warnings);

}  // namespace epic
