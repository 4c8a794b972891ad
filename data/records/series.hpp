#pragma once

#include <vector>

#include "support/diagnostic.hpp"

namespace epic {

class DataFile;
struct Selection;
struct SeriesSource;

/// Values at rising times.
struct Series {
  std::vector<double> times;
  std::vector<double> values;
  /// The cells of the earliest and the latest value.
  Span first;
  Span last;
};

/// The rows' times, in the calendar of the file's layout. Throws TableFault.
std::vector<double> read_model_times(const DataFile& file, const std::vector<std::size_t>& rows,
                                     std::vector<Diagnostic>& warnings);

/// Reads an input of the model whose calendar the file's layout has. Rows without a value are left out, with
/// a warning. Throws TableFault.
Series read_series(const DataFile& file, const SeriesSource& source, Selection selection,
                   std::vector<Diagnostic>& warnings);

}  // namespace epic
