#pragma once

#include <optional>
#include <string>
#include <vector>

#include "data/records/data_file.hpp"
#include "data/tables/table_file.hpp"

// Functions throw TaskError for an option that makes no sense.
namespace epic {

/// How to read a table, as the user has written it in a command's options or in a model's text.
struct ReadingOptions {
  std::optional<std::string> sheet{};
  HashLines hash_lines = HashLines::Unsaid;
  /// As `Country=Japan` or `age>=65`.
  std::vector<std::string> conditions{};
  std::optional<std::string> time_column{};
  std::optional<std::string> date_format{};
  std::optional<WeekCalendar> weeks{};
  std::optional<char> decimal_mark{};
  std::vector<std::string> missing_marks{};
  std::optional<std::string> as_of{};
  bool counts_rows = false;

  bool operator==(const ReadingOptions&) const = default;
};

/// Reads one condition, which the option has given.
Filter filter_from(const std::string& option, const std::string& text);

std::vector<Filter> filters_from(const ReadingOptions& options);

/// The heading, which may be empty, helps to find the header.
DataLayout layout_from(const ReadingOptions& options, const std::string& known_heading);

}  // namespace epic
