#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/records/dataset.hpp"

namespace epic {

/// Which rows of a file to use, and what to make of them.
struct Selection {
  enum class Negatives : std::uint8_t { Kept, Zero, Missing };
  /// What a longer stretch between two counts means: that counts are missing, or that the next one covers it.
  enum class Gaps : std::uint8_t { Unsaid, Missing, Covered };
  /// Which day of its week or month a row's date is.
  enum class Dating : std::uint8_t { Unsaid, Start, End };
  /// What becomes of the rows that share a time.
  enum class Repeats : std::uint8_t { Refused, Summed, Averaged, Kept };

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
  Repeats repeats = Repeats::Refused;
  /// Rows without a value are passed over before their times are read.
  bool skips_blanks = false;
  Negatives negatives = Negatives::Kept;
  Gaps gaps = Gaps::Unsaid;
  Dating dating = Dating::Unsaid;
  /// Only so many of the last rows are used, beside any that are held out.
  std::optional<std::size_t> last{};
  /// So many of the last rows in use are to be predicted, and nothing is inferred from them.
  std::size_t held_out = 0;
};

[[noreturn]] void refuse_empty_column(const DataFile& file, const std::string& column);

/// Throws TableFault.
Dataset select_data(const DataFile& file, const std::vector<SeriesSource>& sources,
                    const Selection& selection, std::vector<Diagnostic>& warnings);

}  // namespace epic
