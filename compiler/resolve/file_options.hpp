#pragma once

#include <optional>
#include <string>

#include "data/records/reading.hpp"
#include "data/records/selection.hpp"
#include "grammar/syntax.hpp"

namespace epic {

/// What follows the file's name in `table`, `series` or `schedule`.
struct FileOptions {
  std::optional<std::string> column;
  ReadingOptions reading;
  Selection selection;
  bool linear = true;
  /// The loop variable whose members name the columns or, if a column is named, label its rows.
  std::optional<std::string> strata;
};

/// The options have the names of the commands' own. Throws FileFault.
FileOptions file_options_of(const syntax::Expr& call);

}  // namespace epic
