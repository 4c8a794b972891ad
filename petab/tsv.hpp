#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "data/tables/table.hpp"

// PEtab's tables, whose form leaves nothing to be guessed. Functions throw FileFault.
namespace epic::petab {

class TsvRow {
 public:
  TsvRow(std::shared_ptr<const Table> table, std::size_t row) : table_(std::move(table)), row_(row) {}

  std::vector<Span> headings() const;
  /// An empty span where the column is missing, or the cell is empty or NaN.
  Span operator[](std::string_view heading) const;
  Span required(std::string_view heading) const;
  /// One that is required, and can be a name in a formula.
  Span id(std::string_view heading) const;

 private:
  std::shared_ptr<const Table> table_;
  std::size_t row_;
};

std::vector<TsvRow> rows_in(const SourcePtr& source);

/// It may be `inf` or `-inf`.
double number_in(const Span& cell);
/// The parts between semicolons.
std::vector<Span> list_in(const Span& cell);

}  // namespace epic::petab
