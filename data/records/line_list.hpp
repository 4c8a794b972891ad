#pragma once

#include <vector>

#include "data/records/data_file.hpp"

namespace epic {

/// Counts the cases of a line list by their times. Methods throw TableFault.
class CaseCounter {
 public:
  /// The times that are counted run from the first case to the last in the whole file, whichever labels the
  /// filters pick, so that a stratum has its zeros at both ends too.
  CaseCounter(const DataFile& file, const std::vector<Filter>& filters, std::vector<Diagnostic>& warnings);

  /// Takes in the times up to these limits, which may be infinite.
  void extend(double from, double to);

  /// An entry for each of those times.
  std::vector<DataFile::Entry> count(RowList rows) const;

 private:
  RowList with_times(RowList rows, std::vector<Diagnostic>& warnings) const;
  double step_from(double time, int direction) const;
  void warn_of_repeated_cases(const RowList& rows) const;

  const DataFile& file_;
  std::vector<Diagnostic>& warnings_;
  /// Each row's time, or NaN if it has none or a condition on the times leaves it out.
  std::vector<double> times_;
  Period period_ = Period::Day;
  double first_ = 0;
  double last_ = 0;
};

}  // namespace epic
