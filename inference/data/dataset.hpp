#pragma once

#include <optional>
#include <string>
#include <vector>

#include "inference/data/data_file.hpp"
#include "tables/calendar.hpp"

namespace epic {

/// Which rows of a file to use, and what to make of them.
struct Selection {
  enum class Negatives : std::uint8_t { Kept, Zero, Missing };
  /// What a longer stretch between two counts means: that counts are missing, or that the next one covers it.
  enum class Gaps : std::uint8_t { Unsaid, Missing, Covered };

  std::vector<Filter> filters{};
  std::optional<std::string> from{};
  std::optional<std::string> to{};
  /// Compared with the first series as the file has it.
  std::optional<double> start_at{};
  std::optional<std::size_t> rows{};
  /// A number, or the name of a column that holds one.
  std::optional<std::string> population{};
  bool differences = false;
  /// Turns new counts into running totals, before anything else.
  bool cumulates = false;
  bool sums = false;
  Negatives negatives = Negatives::Kept;
  Gaps gaps = Gaps::Unsaid;
};

/// A column, in the rows that pass these filters as well as the selection's.
struct SeriesSource {
  std::string column;
  std::vector<Filter> filters{};
};

struct DataSeries {
  SeriesSource source;
  /// NaN where it is missing.
  std::vector<double> values{};
  /// When the interval begins that each value would cover as a count.
  std::vector<double> since{};
  std::vector<Span> cells{};
};

/// Series over common, rising times. It also holds the rows before and after those in use.
struct Dataset {
  bool has_dates = false;
  std::string time_heading;
  /// Dates, or numbers as the file has them.
  std::vector<double> times;
  std::vector<DataSeries> series;
  /// The rows in use.
  std::size_t first = 0;
  std::size_t end = 0;
  /// The usual time from one row to the next.
  double spacing = 1;
  /// What the values have been divided by.
  std::optional<double> population;
  /// Due if the values are read as counts over intervals, and those had to be guessed.
  std::optional<Diagnostic> gap_warning;

  /// One row's spacing before the first row in use, if there are dates.
  std::optional<Date> origin;

  /// The date, or as "t = 3".
  std::string when(std::size_t row) const;
};

/// Throws TableFault.
Dataset select_data(const DataFile& file, const std::vector<SeriesSource>& sources,
                    const Selection& selection, std::vector<Diagnostic>& warnings);

}  // namespace epic
