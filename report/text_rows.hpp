#pragma once

#include <cstdint>
#include <deque>

#include "report/json.hpp"
#include "report/table.hpp"
#include "services/rows.hpp"
#include "support/output_file.hpp"

namespace epic::report {

/// The form in which a front wants a result.
enum class Format : std::uint8_t {
  /// Summaries, aligned tables and plots, for people.
  Text,
  Csv,
  JsonObject,
  /// Rows of numbers, for a program in the same process.
  Arrays,
};

/// Writes rows of any number: as CSV, as the rows of a JSON object, or for people the two ends of their
/// table.
class TextRows final : public services::RowSink {
 public:
  TextRows(OutputFile& file, Format format) : file_(file), format_(format) {}

  void begin(services::RowLayout layout) override;
  void encode(std::string& bytes, std::span<const double> row) const override;
  void write(std::string_view bytes) override;

  bool has_begun() const { return !headings_.empty(); }
  bool has_written() const { return has_begun() && opening_.empty(); }
  /// The members go only into JSON.
  void finish(const Json& members = {}, const Screen& screen = {});

 private:
  std::string table_for_people(const Screen& screen) const;

  OutputFile& file_;
  Format format_;
  services::RowLayout layout_;
  Row headings_;
  /// It waits for the first row, so that a refusal before then leaves no half an object behind.
  std::string opening_;
  std::deque<std::string> kept_lines_;
  std::uint64_t dropped_lines_ = 0;
};

/// Says how to get the rows that a summary stands for.
std::string rows_hint(const Screen& screen, std::optional<std::uint64_t> count = {});

}  // namespace epic::report
